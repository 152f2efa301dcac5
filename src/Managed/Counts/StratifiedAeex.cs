using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// AEEX with a baseline for each stratum, or with offsets, under either shrinkage. Newton's method solves for β, and
/// each <see cref="AeexStratum"/> follows.
/// </summary>
/// <remarks>
/// A stratum's equations are scaled to the events seen in it. Otherwise a small one whose Λ(τ) is huge or infinite, for
/// want of late subjects, would decide β alone.
/// </remarks>
internal sealed class StratifiedAeex : Solution
{
    /// <summary>The longest step in a standardised coefficient over which a linear model is trusted.</summary>
    private const double LongestStep = 0.5;
    private const int MostRounds = 100;

    /// <summary>Equations for c that miss by less than this, on average over the events, hardly affect β.</summary>
    private const double HarmfulMiss = 0.1;

    private readonly Panel panel;
    private readonly AeexOptions options;
    private readonly Workers workers;
    private readonly double a;
    private readonly double events;

    /// <summary>Null for a stratum without events.</summary>
    private AeexStratum?[] strata;

    public StratifiedAeex(
        Panel panel,
        AeexOptions options,
        double[] weights,
        double[] start,
        StratifiedAeex? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        this.options = options;
        workers = solver.Workers;
        a = options.Constant(panel.Size);
        events = Vectors.Dot(weights, panel.Total);
        Beta = earlier?.Beta ?? Guess(weights, start, solver);
        strata = EachStratum.Of(panel, workers, (s, own) =>
            Open(panel.Strata[s], weights, earlier?.strata[s], solver with { Workers = own })
        );
        Convergence = events > 0 ? Iterate(solver) : new Convergence(Stop.Infinite, 0, 0);
        if (earlier is null && Convergence.Converged)
        {
            DescribeOrigin();
            DescribeEndless();
        }
    }

    public override Curve Baseline =>
        field ??= StratifiedCurve.For(panel, [.. strata.Select(own => own?.Baseline.Curve ?? new StepCurve([], []))]);

    private double[][] Influences => field ??= FindInfluences();

    public override double[] RowInformation() =>
        EachStratum.ByRow(panel, s => strata[s]?.Information ?? new double[panel.Strata[s].Panel.Count]);

    public override double[][] Influence() => Influences;

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onBeta = new double[Beta.Length];
        var direct = new List<(int[]?, double[])>();
        foreach (var own in points.GroupBy(point => point.Stratum))
        {
            if (strata[own.Key]?.Respond([.. own]) is var (slopes, atFixedBeta))
            {
                Vectors.AddScaled(onBeta, 1, slopes);
                direct.Add((panel.Strata[own.Key].Subjects, atFixedBeta));
            }
        }
        double[] influence = Stratum.Merge(panel.Count, direct);
        Vectors.AddScaled(influence, 1, Vectors.Combine(Influences, onBeta, panel.Count));
        return influence;
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        LostSubjects.WarnOfUnseen(scrutiny, "AEEX");
        if (options.Shrink == ShrinkTarget.Subject || !WarnOfPullToOrigin(scrutiny))
        {
            AeexCheck.CompareWithHwz(scrutiny, this, a);
        }
    }

    /// <summary>Measures the pull against the fit that shrinks each subject towards its own rate.</summary>
    private bool WarnOfPullToOrigin(Scrutiny scrutiny)
    {
        if (Beta.Length == 0)
        {
            return false;
        }
        Solver solver = scrutiny.Setting.Solver with { Tolerance = AeexCheck.Tolerance };
        AeexOptions ownRates = options with { Shrink = ShrinkTarget.Subject };
        var unpulled = new StratifiedAeex(panel, ownRates, panel.Subjects.Weight, Beta, this, solver);
        return unpulled.Convergence.Converged
            && AeexCheck.WarnOfPull(scrutiny, this, a, Vectors.Difference(Beta, unpulled.Beta));
    }

    /// <summary>Coefficients to start from, with each baseline roughly proportional to time.</summary>
    private double[] Guess(double[] weights, double[] start, Solver solver)
    {
        StratifiedRegression.Part Describe(Stratum stratum)
        {
            Panel own = stratum.Panel;
            double[] ownWeights = stratum.Take(weights);
            double[] seen = Vectors.Product(Steps.StartingSteps.Guess(own.Grid, own.LastCell), ownWeights);
            double[] exposures = FixedOffsets.Apply(FixedOffsets.Factors(own), seen);
            return new(own.Design.X, Vectors.Product(own.Total, ownWeights), exposures);
        }

        var guess = new StratifiedRegression(Array.ConvertAll(panel.Strata, Describe), start, solver.Rough);
        return guess.Convergence.Converged ? guess.Beta : start;
    }

    private AeexStratum? Open(Stratum stratum, double[] weights, AeexStratum? earlier, Solver solver)
    {
        Panel own = stratum.Panel;
        double[]? origin = options.Shrink == ShrinkTarget.Origin ? panel.Design.Origin() : null;
        var prior = new ProjectionPrior(a, FixedOffsets.Factors(own), origin);
        var problem = new AeexStratum.Problem(own, stratum.Take(weights), prior, solver.Workers);
        return problem.Events > 0 ? AeexStratum.Start(problem, Beta, earlier, solver) : null;
    }

    private Convergence Iterate(Solver solver)
    {
        double lastGap = double.PositiveInfinity;
        for (int round = 1; ; round++)
        {
            Convergence inner = Outcome(strata);
            double gap = Gap(strata);
            if (!inner.Converged)
            {
                return inner;
            }
            if (gap <= solver.Tolerance || (gap <= Convergence.RoundingGap && gap > 0.5 * lastGap))
            {
                return inner.And(new Convergence(Stop.Converged, round, gap));
            }
            if (round >= Math.Min(solver.MaxRounds, MostRounds))
            {
                return new Convergence(round >= solver.MaxRounds ? Stop.RoundLimit : Stop.Stalled, round, gap);
            }
            lastGap = gap;
            if (!TryNewtonStep(gap, solver) && !TakePublishedStep(solver))
            {
                return new Convergence(Stop.Infinite, round, gap);
            }
        }
    }

    private bool TryNewtonStep(double gap, Solver solver)
    {
        double[] score = Score(strata);
        double[] step = Array.ConvertAll(InverseJacobian(), row => -Vectors.Dot(row, score));
        if (!Array.TrueForAll(step, double.IsFinite))
        {
            return false;
        }
        double[] beta = [.. Beta];
        Vectors.AddScaled(beta, Math.Min(1, LongestStep / step.Max(Math.Abs)), step);
        AeexStratum?[] trial = MoveTo(beta, solver);
        bool gains = Outcome(trial).Converged && Gap(trial) < Math.Max(gap, Convergence.RoundingGap);
        if (gains)
        {
            (Beta, strata) = (beta, trial);
        }
        return gains;
    }

    /// <summary>Slower than Newton's step, but not misled by the kinks at which jumps appear.</summary>
    private bool TakePublishedStep(Solver solver)
    {
        var regression = new StratifiedRegression(
            [.. strata.OfType<AeexStratum>().Select(s => s.Part())],
            Beta,
            solver
        );
        if (regression.Convergence.Converged)
        {
            (Beta, strata) = (regression.Beta, MoveTo(regression.Beta, solver));
        }
        return regression.Convergence.Converged;
    }

    private AeexStratum?[] MoveTo(double[] beta, Solver solver) =>
        EachStratum.Of(panel, workers, (s, own) => strata[s]?.MoveTo(beta, solver with { Workers = own }));

    private static Convergence Outcome(AeexStratum?[] fits) =>
        fits.OfType<AeexStratum>().Aggregate(default(Convergence), (all, own) => all.And(own.Convergence));

    private double[] Score(AeexStratum?[] fits) => Total(fits.OfType<AeexStratum>().Select(own => own.Score));

    private double Gap(AeexStratum?[] fits) => Score(fits).Select(Math.Abs).DefaultIfEmpty().Max() / events;

    private double[] Total(IEnumerable<double[]> byTerm)
    {
        var total = new double[Beta.Length];
        foreach (double[] own in byTerm)
        {
            Vectors.AddScaled(total, 1, own);
        }
        return total;
    }

    private double[][] InverseJacobian()
    {
        double[][][] parts = [.. EachStratum.Of(panel, workers, (s, _) => strata[s]?.Jacobian).OfType<double[][]>()];
        return Elimination.Invert(Vectors.Generate(Beta.Length, j => Total(parts.Select(part => part[j]))));
    }

    private double[][] FindInfluences()
    {
        double[] OnEquation(int term)
        {
            double[] Within(int s, Workers _) =>
                strata[s]?.InfluenceOnScore(term) ?? new double[panel.Strata[s].Panel.Count];
            return EachStratum.BySubject(panel, EachStratum.Of(panel, workers, Within));
        }

        double[][] onEquations = Vectors.Generate(Beta.Length, OnEquation);
        return Array.ConvertAll(InverseJacobian(), row =>
            Vectors.Combine(onEquations, Vectors.Scaled(row, -1), panel.Count)
        );
    }

    private void DescribeOrigin()
    {
        if (options.Shrink != ShrinkTarget.Origin || Beta.Length == 0)
        {
            return;
        }

        // Each stratum's whole baseline at zero covariates and its mean offset, averaged over the subjects.
        double sum = 0;
        foreach (var (s, stratum) in panel.Strata.Index())
        {
            double exposure = FixedOffsets.Factors(stratum.Panel)?.Sum() ?? stratum.Panel.Count;
            sum += exposure * Baseline.In(s).Value(stratum.Panel.Grid.Tau);
        }
        double atOrigin = sum / panel.Design.Rows * Math.Exp(Vectors.Dot(panel.Design.Origin(), Beta));
        Aeex.DescribeOrigin(a, atOrigin, Remarks);
    }

    private void DescribeEndless()
    {
        int[] endless = [.. Enumerable.Range(0, strata.Length).Where(s => strata[s]?.IsEndless == true)];
        if (endless is not [int first, .. var others])
        {
            return;
        }
        int Late(int s)
        {
            int end = strata[s]!.Baseline.LastFiniteCell;
            return panel.Strata[s].Panel.LastCell.Count(cell => cell > end);
        }

        bool manyLate = endless.Sum(Late) > LostSubjects.HarmfulShare * panel.Design.Rows;
        bool farFromRoot = endless.Sum(s => strata[s]!.Miss) > HarmfulMiss * events;
        string doubt = farFromRoot ? " The coefficients depend on how that limit is taken." : "";
        double time = panel.Strata[first].Panel.Grid.TimeOf(strata[first]!.Baseline.LastFiniteCell);
        string more = others.Length > 0 ? $" The like holds in {others.Length:N0} more." : "";
        (manyLate || farFromRoot ? Remarks.Warnings : Remarks.Notes).Add(
            Aeex.EndlessBaseline(EachStratum.Within(panel, first), time, Late(first))
                + $" It is held at its last finite value.{more}{doubt} HWZ avoids this."
        );
    }
}
