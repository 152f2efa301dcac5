using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>
/// Fits a prepared estimator under case weights. Replicates call it from many threads, passing the full fit as
/// <paramref name="start"/>.
/// </summary>
internal delegate Solution Estimator(double[] weights, Solution? start, Solver solver);

/// <summary>
/// Refits under as many sets of case weights as a vector has lanes, or fewer. A null leaves that set to the
/// <see cref="Estimator"/>.
/// </summary>
internal delegate Solution?[] LaneEstimator(double[][] weights, Solver solver);

/// <summary>What an estimator is prepared from.</summary>
internal sealed record Setting(Panel Panel, FitOptions Options, Solver Solver, Remarks Remarks)
{
    /// <summary>Standard coefficients whose sizes add up to more than this start a solver where it overflows.</summary>
    private const double FarthestStart = 10;

    public Submodels Submodels { get; init; } = Submodels.None;

    /// <summary>Names an input row and its subject, for messages.</summary>
    public Func<int, string> Where { get; init; } = row => $"row {row + 1}";

    /// <summary>The splines that the preparation tried, if it searched for knots.</summary>
    public List<KnotCandidate> KnotSearch { get; } = [];

    /// <summary>The starting coefficients, on the standard scale.</summary>
    public double[] Start()
    {
        Design design = Panel.Design;
        double[] given = Options.StartingCoefficients ?? [0];
        if (given.Length != 1 && given.Length != design.Width)
        {
            throw new PanelDataException(
                $"'beta_init' has {Remarks.Count(given.Length, "value")}, "
                    + $"but the model has {Remarks.Count(design.Width, "coefficient")}."
            );
        }
        double[] start = Vectors.Generate(design.Width, j => given[j % given.Length] * design.Scale[j]);
        if (start.Sum(Math.Abs) > FarthestStart)
        {
            Remarks.Notes.Add(
                "The starting coefficients imply rate ratios too extreme to start from, so the solver started at 0."
            );
            Array.Clear(start);
        }
        return start;
    }
}
