using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>
/// Reads a fit back from the entries <c>fit.*</c> of a request, as far as the tasks on a fit need it. They may come
/// from a file, so their sizes are checked.
/// </summary>
internal sealed class SavedFit
{
    /// <summary>The version of a fit's layout. Every earlier one must stay readable.</summary>
    public const int Format = 1;

    private const string Prefix = "fit.";
    private readonly Request request;

    private SavedFit(Request request) => this.request = request;

    public static RegressionFit Read(Request request) => new SavedFit(request).Read();

    private static PanelDataException Damaged(string name) => new($"The fit's entry '{name}' is damaged.");

    private RegressionFit Read()
    {
        if (Number("format") != Format)
        {
            throw new PanelDataException(
                $"This fit has format {Wording.Show(Number("format"))}, which needs a newer PanelBridge."
            );
        }
        int width = request.Length(Prefix + "coef");
        double[] center = Numbers("center", width);
        double[] scale = Numbers("scale", width);
        double[] origin = Vectors.Generate(width, j => -center[j] / scale[j]);
        var fit = new RegressionFit
        {
            Method = OptionEntries.ReadMethod<Method>(request, Prefix + "method"),
            Variance = OptionEntries.ReadWord<Variance>(request, Prefix + "se_method"),
            Coefficients = Estimates("", "terms", Vectors.Generate(width, _ => ParameterBlock.Coefficient)),
            OtherParameters = Has("extra.block") ? Estimates("extra.", "extra.term", Blocks()) : [],
            ResidualDf = Number("df"),
            Baseline = new Baseline(Curve(), Numbers("curve.beta", width), origin),
            Used = Used(),
            Center = center,
            Scale = scale,
            Seed = Has("seed") ? (long)Number("seed") : null,
            Inputs = () => Tasks.ReadInputs(request),
        };
        if (fit.Definition.Outcome == Outcome.Measurement && fit.OtherParameters.Count == 0)
        {
            throw Damaged("extra.block");
        }
        return fit with { Covariance = Covariance(width, fit.OtherParameters.Count) };
    }

    private bool Has(string name) => request.Has(Prefix + name);

    private double Number(string name) => request.Number(Prefix + name);

    private double[] Numbers(string name) => request.Numbers(Prefix + name).ToArray();

    private double[] Numbers(string name, long length) =>
        request.Length(Prefix + name) == length ? Numbers(name) : throw Damaged(name);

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
        double df = Number("df");
        return [.. estimates.Zip(errors, (estimate, error) => estimate with { StandardError = error, Df = df })];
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
        );

    private Curve Curve()
    {
        var kind = OptionEntries.ReadWord<BaselineKind>(request, Prefix + "baseline.kind");
        if (kind == BaselineKind.Step)
        {
            double[] times = Numbers("curve.time");
            bool accelerated = request.Flag(Prefix + "curve.accelerated");
            return new StepCurve(times, Numbers("curve.value", times.Length)) { Accelerated = accelerated };
        }
        var basis = new BSpline(Numbers("curve.knots"), request.Whole(Prefix + "order", 0, 1, BSpline.MostOrder));
        double[] coefficients = Numbers("curve.coefficients", basis.Count);
        return kind == BaselineKind.Spline
            ? new MonotoneSplineCurve(basis, coefficients, Number("tau"))
            : new LogSplineCurve(new SplineQuadrature(basis), coefficients, Number("tau"));
    }
}
