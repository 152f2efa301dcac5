using PanelBridge.Data;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>Some strata, by their positions, and their joint likelihood.</summary>
internal sealed record SplineBlock(int[] Strata, IBlockLikelihood Likelihood);

/// <summary>
/// A fit with a spline for each stratum. Blocks of strata meet only in β and the extras. The influence on anything is
/// the subjects' score along the inverse information times its gradient.
/// </summary>
/// <param name="panel">The data.</param>
/// <param name="weights">The case weights.</param>
/// <param name="strata">Each stratum's likelihood.</param>
/// <param name="blocks">The blocks, which hold every stratum once.</param>
internal abstract class SplineSolution(Panel panel, double[] weights, IStratumLikelihood[] strata, SplineBlock[] blocks)
    : Solution
{
    /// <summary>From this many strata on, threads divide the strata and not the subjects in each.</summary>
    private const int ManyStrata = 8;

    /// <summary>The work of maximising a likelihood, for each visit.</summary>
    private const long WorkPerVisit = 40;

    /// <summary>[stratum]: its block, and where its parameters start there.</summary>
    private readonly (int Block, int First)[] places = Place(strata, blocks);
    private NewtonBlock[] terms = [];

    public SplineBlock[] Blocks => blocks;

    public BlockOptimum Optimum { get; private set; } = null!;

    public override Curve Baseline =>
        field ??= StratifiedCurve.For(panel, Vectors.Generate<Curve>(strata.Length, s => strata[s].Curve(At(s))));

    protected Panel Panel => panel;

    private TermScores TermScores =>
        field ??= new TermScores(panel, Array.ConvertAll(strata, own => own.Windows), this, weights);

    /// <summary>Who works within one stratum.</summary>
    public static Workers Within(Panel panel, Workers workers) =>
        panel.Strata.Length < ManyStrata ? workers : workers.Serial;

    /// <summary>Who works across the strata.</summary>
    public static Workers Across(Panel panel, Workers workers) =>
        panel.Strata.Length >= ManyStrata && Workers.Chunks(WorkPerVisit * panel.VisitCount) > 1
            ? workers
            : workers.Serial;

    /// <summary>Something for each stratum, made on as many threads as pay.</summary>
    public static T[] EachStratum<T>(Panel panel, Workers workers, Func<int, Workers, T> make)
    {
        var made = new T[panel.Strata.Length];
        Workers within = Within(panel, workers);
        Across(panel, workers).For(made.Length, s => made[s] = make(s, within));
        return made;
    }

    /// <summary>A stratum's parameters at the maximum: its baseline's, then the shared ones.</summary>
    public double[] At(int stratum)
    {
        var (block, first) = places[stratum];
        return [.. Optimum.Parts[block].X.AsSpan(first, strata[stratum].Own), .. Optimum.Shared];
    }

    public override double[][] Influence() =>
        Vectors.Generate(Beta.Length + Extras.Length, j => Scores(RespondToShared(j)));

    public override double[][] ModelCovariance()
    {
        int count = Beta.Length + Extras.Length;
        return Vectors.Generate(count, j => RespondToShared(j)[0].AsSpan(terms[0].Own, count).ToArray());
    }

    public override double[] CurveInfluence(CurvePoint[] points) => Scores(Respond(CurveGradient(points)));

    public override double[][] Score(ScoreTerm[] terms) => Array.ConvertAll(terms, TermScores.Of);

    /// <summary>The inverse information's variance for the baseline at one point.</summary>
    public double ModelVariance(CurvePoint point)
    {
        int block = places[point.Stratum].Block;
        double[]?[] gradient = CurveGradient([point]);
        return Vectors.Dot(gradient[block], Respond(gradient)[block].AsSpan(0, terms[block].Own));
    }

    public override double Profile(double[] beta, Solver solver)
    {
        NewtonBlock[] held = Array.ConvertAll(terms, term => term with { Box = term.Box.Holding(term.Own, beta) });
        BlockOptimum best = Solve(held, Array.ConvertAll(Optimum.Parts, part => part.X), solver);
        return best.Convergence.Converged ? best.Value : double.NaN;
    }

    /// <param name="starts">[stratum][parameter], as <see cref="At"/> gives them.</param>
    /// <param name="holdsFlat">As <see cref="NewtonBlock.HoldsFlat"/>.</param>
    /// <param name="solver">When to stop.</param>
    protected void Maximize(double[][] starts, bool holdsFlat, Solver solver)
    {
        double[] events = Array.ConvertAll(strata, stratum => EventsIn(stratum.Windows));

        // A stratum without events still needs a scale for its tolerance.
        double fewest = events.Sum() / panel.VisitCount;
        NewtonBlock Term(SplineBlock block)
        {
            IBlockLikelihood own = block.Likelihood;
            double size = Math.Max(fewest, block.Strata.Sum(s => events[s]));
            return new NewtonBlock(own.Evaluate, own.Own, own.Limits(), size, holdsFlat);
        }

        double[] shared = starts[0][strata[0].Own..];
        double[] Start(SplineBlock block) => [.. block.Strata.SelectMany(s => starts[s][..strata[s].Own]), .. shared];
        terms = Array.ConvertAll(blocks, Term);
        Optimum = Solve(terms, Array.ConvertAll(blocks, Start), solver);
        Beta = Optimum.Shared[..panel.Design.Width];
        Convergence = Optimum.Convergence;
    }

    private static (int Block, int First)[] Place(IStratumLikelihood[] strata, SplineBlock[] blocks)
    {
        var places = new (int, int)[strata.Length];
        for (int b = 0; b < blocks.Length; b++)
        {
            int first = 0;
            foreach (int s in blocks[b].Strata)
            {
                places[s] = (b, first);
                first += strata[s].Own;
            }
        }
        return places;
    }

    private double EventsIn(StratumWindows windows)
    {
        double[] totals = windows.FromOrigin ? windows.Panel.SumBySubject(windows.Least) : windows.Panel.Total;
        return Vectors.Dot(windows.Stratum.Take(weights), totals);
    }

    private BlockOptimum Solve(NewtonBlock[] parts, double[][] starts, Solver solver) =>
        new(parts, starts, solver with { Workers = Across(panel, solver.Workers) });

    /// <summary>
    /// [block][own parameter]: the derivative of a weighted sum of the baselines' values; null for zeros.
    /// </summary>
    private double[]?[] CurveGradient(CurvePoint[] points)
    {
        var gradient = new double[]?[blocks.Length];
        foreach (var own in points.GroupBy(point => point.Stratum))
        {
            var (block, first) = places[own.Key];
            double[] onCoefficients = ((SplineCurve)Baseline.In(own.Key)).Gradient([.. own]);
            strata[own.Key]
                .FromCoefficients(onCoefficients)
                .CopyTo(gradient[block] ??= new double[terms[block].Own], first);
        }
        return gradient;
    }

    private double[][] Respond(double[]?[] onOwn) => Optimum.Solve(onOwn, new double[Optimum.Shared.Length]);

    private double[][] RespondToShared(int j) =>
        Optimum.Solve(new double[]?[blocks.Length], Vectors.Unit(Optimum.Shared.Length, j));

    /// <summary>[subject]: the score along a change, given as [block][parameter].</summary>
    private double[] Scores(double[][] change)
    {
        (int[]?, double[]) Of(SplineBlock block, int b) =>
            (block.Likelihood.Subjects, block.Likelihood.Scores(Optimum.Parts[b].X, change[b]));
        return Stratum.Merge(panel.Count, blocks.Select(Of));
    }
}
