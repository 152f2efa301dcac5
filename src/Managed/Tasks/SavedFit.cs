namespace PanelBridge.Tasks;

/// <summary>A fit read back from the entries <c>fit.*</c> of a request. They may come from a file, so their sizes are checked.</summary>
internal sealed class SavedFit
{
    /// <summary>The version of a fit's layout. Every earlier one must stay readable.</summary>
    public const int Format = 1;
    private readonly Request request;

    public SavedFit(Request request)
    {
        this.request = request;
        if (request.Number("fit.format") != Format)
        {
            throw new PanelDataException(
                $"This fit has format {Request.Show(request.Number("fit.format"))}, which needs a newer PanelBridge."
            );
        }
        (Method, Coefficients) = (
            Methods.Find(Methods.Regressions, request, "fit.method"),
            request.Numbers("fit.coef").ToArray()
        );
    }

    public Method Method { get; }

    public double[] Coefficients { get; }

    public int Width => Coefficients.Length;

    /// <summary>The coefficients on the standard scale.</summary>
    public double[] Beta => Vectors.Product(Coefficients, Numbers("scale", Width));

    public double[] BaselineBeta => Numbers("curve.beta", Width);

    public Curve Curve => field ??= Curve.Load(request);

    public double Tau => request.Number("fit.tau");

    public double Df => request.Number("fit.df");

    public bool HasVariance => request.Has("fit.vcov");

    public long Seed => request.Has("fit.seed") ? new Request().Set("seed", request.Number("fit.seed")).Seed() : 0;

    public string[] Blocks => request.Has("fit.extra.block") ? request.Texts("fit.extra.block") : [];

    public double Number(string name) => request.Number("fit." + name);

    public double[] Numbers(string name, long length) =>
        request.Length("fit." + name) == length
            ? request.Numbers("fit." + name).ToArray()
            : throw new PanelDataException($"The fit's entry '{name}' is damaged.");

    /// <summary>The first extra in a block, or 0.</summary>
    public double Extra(string block) =>
        Array.IndexOf(Blocks, block) is >= 0 and int at ? Numbers("extra.coef", Blocks.Length)[at] : 0;

    public void RequireVariance()
    {
        if (!HasVariance)
        {
            throw new PanelDataException("This fit has no standard errors. Fit it again with an 'se' method.");
        }
    }

    /// <summary>Rows of covariates, moved to the standard scale.</summary>
    public double[][] Standardize(double[][] rows)
    {
        double[] center = Numbers("center", Width),
            scale = Numbers("scale", Width);
        return Array.ConvertAll(rows, row => Vectors.Generate(Width, j => (row[j] - center[j]) / scale[j]));
    }

    /// <summary>The rows of a column-major matrix with a column for each coefficient.</summary>
    public double[][] Rows(string name)
    {
        double[] values = request.Numbers(name).ToArray();
        int count = Width == 0 ? 1 : values.Length / Width;
        return values.Length == count * Width
            ? Vectors.Generate(count, row => Vectors.Generate(Width, j => values[j * count + row]))
            : throw new PanelDataException(
                $"'{name}' must have {Remarks.Count(Width, "column")}, one for each coefficient."
            );
    }
}
