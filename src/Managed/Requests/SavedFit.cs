using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>
/// Reads a fit back from the entries <c>fit.*</c> of a request, as far as the tasks on a fit need it. They may come
/// from a file, so their sizes are checked.
/// </summary>
internal sealed class SavedFit
{
    /// <summary>The version of a fit's layout. Every earlier one must stay readable.</summary>
    public const int Format = 2;

    private const string Prefix = "fit.";
    private readonly Request request;

    private SavedFit(Request request) => this.request = request;

    public static RegressionFit Read(Request request) => new SavedFit(request).Read();

    public static PanelDataException Damaged(string name) => new($"The fit's entry '{name}' is damaged.");

    private RegressionFit Read()
    {
        if (!double.IsInteger(Number("format")) || Number("format") is < 1 or > Format)
        {
            throw new PanelDataException(
                $"This fit has format {Wording.Show(Number("format"))}, which needs a newer PanelBridge."
            );
        }
        int width = request.Length(Prefix + "coef");
        double[] center = Numbers("center", width);
        double[] scale = Numbers("scale", width);
        double[] origin = Vectors.Generate(width, j => -center[j] / scale[j]);
        var kind = OptionEntries.ReadWord<BaselineKind>(request, Prefix + "baseline.kind");
        DataUsed used = Used();
        VaryingEffects? varying = VaryingEntries.Read(this, width);
        var fit = new RegressionFit
        {
            Method = OptionEntries.ReadMethod<Method>(request, Prefix + "method"),
            Variance = OptionEntries.ReadWord<Variance>(request, Prefix + "se_method"),
            Coefficients = Estimates("", "terms", Vectors.Generate(width, _ => ParameterBlock.Coefficient)),
            OtherParameters = Has("extra.block") ? Estimates("extra.", "extra.term", Blocks()) : [],
            ResidualDf = Number("df"),
            Baseline = new Baseline(
                BaselineEntries.Read(this, kind, used.Strata.Count),
                Numbers("curve.beta", width),
                origin
            )
            {
                Paths = varying is null ? null : new PeriodPaths(varying, center, scale),
            },
            Varying = varying,
            Used = used,
            Freedom = FreedomEntries.Read(this, width),
            MeanForm = MeasurementEntries.ReadForm(this),
            Center = center,
            Scale = scale,
            Seed = Has("seed") ? (long)Number("seed") : null,
            Inputs = Inputs,
        };
        if (
            fit.Definition.Outcome == Outcome.Measurement
            && fit.MeanForm.Trend is null
            && fit.OtherParameters.Count == 0
        )
        {
            throw Damaged("extra.block");
        }
        if (StripEntries.Read(this, fit) is { } remnant)
        {
            fit = fit with { Remnant = remnant, Freedom = remnant.Freedom, Inputs = () => throw Remnant.LacksRows() };
        }
        return fit with { Covariance = Covariance(width, fit.OtherParameters.Count) };
    }

    public bool Has(string name) => request.Has(Prefix + name);

    public double Number(string name) => request.Number(Prefix + name);

    public double[] Numbers(string name) => request.Numbers(Prefix + name).ToArray();

    public double[] Numbers(string name, long length) =>
        request.Length(Prefix + name) == length ? Numbers(name) : throw Damaged(name);

    public string[] Texts(string name) => request.Texts(Prefix + name);

    /// <summary>A fit in format 1 reads its data as it did then, so that its bands and residuals are its own.</summary>
    private FitInputs Inputs()
    {
        FitInputs inputs = Tasks.ReadInputs(request);
        return inputs with { Data = inputs.Data with { WholeCells = Number("format") == 1 } };
    }

    private ParameterBlock[] Blocks() =>
        Array.ConvertAll(request.Texts(Prefix + "extra.block"), word =>
            (ParameterBlock)(Words.Find(typeof(ParameterBlock), word) ?? throw Damaged("extra.block"))
        );

    private Estimate[] Estimates(string prefix, string names, ParameterBlock[] blocks)
    {
        string[] terms = request.Texts(Prefix + names);
        if (terms.Length != blocks.Length)
        {
            throw Damaged(names);
        }
        double[] values = Numbers(prefix + "coef", blocks.Length);
        Estimate[] estimates = Vectors.Generate(blocks.Length, j => new Estimate(blocks[j], terms[j], values[j]));
        if (!Has("vcov"))
        {
            return estimates;
        }
        double[] errors = Numbers(prefix + "se", blocks.Length);

        // In format 1 every parameter has the residual degrees of freedom, and its intervals stay as they were printed.
        double[] df =
            Number("format") == 1
                ? Vectors.Filled(blocks.Length, Number("df"))
                : Numbers(prefix + "coef.df", blocks.Length);
        return Vectors.Generate(blocks.Length, j => estimates[j] with { StandardError = errors[j], Df = df[j] });
    }

    private double[][]? Covariance(int width, int others)
    {
        if (!Has("vcov"))
        {
            return null;
        }
        int size = width + others;
        double[] flat = Numbers(others > 0 ? "joint.vcov" : "vcov", (long)size * size);
        return Vectors.Generate(size, j => flat[(j * size)..((j + 1) * size)]);
    }

    private DataUsed Used() =>
        new(
            (int)Number("subjects"),
            (int)Number("visits"),
            Has("events") ? Number("events") : null,
            Number("tau"),
            (int)Number("dropped_subjects"),
            (int)Number("dropped_rows")
        )
        {
            Clusters = Has("clusters") ? (int)Number("clusters") : null,
            EffectiveSubjects = Has("effective_subjects") ? Number("effective_subjects") : null,
            Strata = WindowEntries.ReadStrata(this),
            Unwatched = WindowEntries.ReadUnwatched(this),
            InfiniteJumps = WindowEntries.ReadInfiniteJumps(this),
        };
}
