using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// AEEX (Wang, Ma and Yan 2013, §3.2, with the adjustment 3.8), solved at the user's own origin of the covariates.
/// </summary>
/// <remarks>
/// Given E = Σ exp(x'β), the equations for Λ are the optimality conditions of
/// Σ m log μ − Σ (m_i + a) log(Λ(y_i) + a) + a(n − E) log(Λ(τ) + a). Given Λ, β is a Poisson regression of the
/// projected totals. That leaves one equation in log E, solved by secants. The objective is unbounded from the first
/// cell g at which B_g = Σ over y_i ≥ s_g of (a + events before s_g) falls under a(n − E). The paper's iteration then
/// sends Λ to infinity from g on while β converges, and this class returns that limit.
/// </remarks>
internal sealed class Aeex : Solution, IImputable
{
    /// <summary>With log(E/n) past these, a is negligible beside Λ, or Λ beside a.</summary>
    private const double FarBelow = -14;
    private const double FarAbove = 30;

    /// <summary>The first baseline serves only to correct the guess at E.</summary>
    private const double FirstRoundTolerance = 1e-3;

    private readonly Panel panel;
    private readonly Workers workers;
    private readonly double a;
    private readonly DropoutCounts dropout;
    private readonly double[] weights;
    private readonly double[] origin;
    private readonly double size;
    private readonly double events;

    /// <summary>The subjects' last cells in ascending order, and their weighted m_i + a.</summary>
    private readonly int[] exitCells;
    private readonly double[] exitTotals;

    /// <summary>The last cell at which anybody is seen.</summary>
    private readonly int lastSeen;

    /// <summary>The last cell with a finite baseline.</summary>
    private int end;
    private StepFit steps = null!;

    /// <summary>z_i − a/(Λ(τ) + a): the projected totals, up to a factor that stays finite in the limit.</summary>
    private double[] projected = [];
    private PoissonRegression regression = null!;
    private double[][]? betaInfluence;

    private Aeex(
        Panel panel,
        int[] byExit,
        AeexOptions options,
        double[] weights,
        double[] start,
        StepFit? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        workers = solver.Workers;
        a = options.Constant(panel.Size);
        dropout = options.Dropout;
        this.weights = weights;
        origin = panel.Design.Origin();
        Beta = start;
        size = Vectors.Sum(weights);
        events = Vectors.Dot(weights, panel.Total);
        exitCells = Vectors.Gather(panel.LastCell, byExit);
        exitTotals = Array.ConvertAll(byExit, i => weights[i] * (panel.Total[i] + a));
        lastSeen = exitCells[Array.FindLastIndex(exitTotals, total => total > 0)];
        Convergence = Solve(earlier, solver);
        if (LogMeanRisk() is var reached && reached is FarBelow or FarAbove)
        {
            // The fit has reached its limit, so the origin is moved in to where it gives the same one without overflow.
            origin = Vectors.Scaled(origin, (LogCentredRisk() - reached) / Vectors.Dot(origin, Beta));
        }
        Describe();
    }

    public override Curve Baseline => field ??= steps.Curve(ToCentre);

    private Imputation Imputation =>
        field ??= new Imputation(panel, steps, new(a, Vectors.Filled(panel.Count, a), dropout));

    /// <summary>B_g.</summary>
    private double[] Backing => field ??= FindBacking();

    /// <summary>1/(Λ(τ) + a).</summary>
    private double TailInverse => end < lastSeen ? 0 : 1 / (steps.Levels[^1] + a);

    private double ToCentre => Math.Exp(-Vectors.Dot(origin, Beta));

    private Evidence Observed =>
        field ??= new Evidence(
            Vectors.Generate(panel.Count, Frailty),
            Vectors.Difference(projected, regression.Fitted(panel.Count)),
            (i, change) => steps.WindowScore(panel, i, change, end)
        );

    /// <summary>The influence on E, through each subject's own term and through β.</summary>
    private double[] RiskSumInfluence => field ??= FindRiskSumInfluence(Observed);

    public static MethodDefinition Definition =>
        new("AEEX", Prepare)
        {
            Variances = [.. MethodDefinition.Robust, Variance.Impute],
            Options = OptionSet.Of<AeexOptions>(),
            Takes = DataFeatures.Strata | DataFeatures.Offset,
            NeedsFixedOffset = true,
            Narrow = (panel, _) =>
                panel.IsPlain
                    ? null
                    : Definition with
                    {
                        Name = "AEEX with strata or an offset",
                        Variances = MethodDefinition.Robust,
                    },
        };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        var options = setting.Options.Own<AeexOptions>();
        if (options.Dropout != default && setting.Options.Variance != Variance.Impute)
        {
            setting.Remarks.Unread("dropout", "any se but 'Impute'");
        }
        double[] start = setting.Start();
        if (!panel.IsPlain)
        {
            return (weights, earlier, solver) =>
                new StratifiedAeex(panel, options, weights, start, earlier as StratifiedAeex, solver);
        }
        if (options.Shrink == ShrinkTarget.Subject)
        {
            return (weights, earlier, solver) =>
                new SubjectAeex(panel, options, weights, start, earlier as SubjectAeex, solver);
        }
        int[] byExit = RadixSort.Order(panel.LastCell, setting.Solver.Workers);
        Solution Fit(double[] weights, Solution? earlier, Solver solver)
        {
            double[] beta = earlier?.Beta ?? Aee.Guess(panel, panel.LastCell, panel.Total, weights, start, solver).Beta;
            return new Aeex(panel, byExit, options, weights, beta, (earlier as Aeex)?.steps, solver);
        }

        return Fit;
    }

    /// <summary>Says that the baseline is infinite after the cell <paramref name="end"/>.</summary>
    public static void ReportEndlessBaseline(Panel panel, int end, string remedy, Remarks remarks)
    {
        int late = panel.LastCell.Count(cell => cell > end);
        List<string> messages = late > LostSubjects.HarmfulShare * panel.Count ? remarks.Warnings : remarks.Notes;
        messages.Add(
            $"{EndlessBaseline("", panel.Grid.TimeOf(end), late)} The coefficients are the limit of the published "
                + $"iteration, and the baseline is held at its last finite value. {remedy}"
        );
    }

    public static string EndlessBaseline(string within, double time, int late) =>
        $"AEEX has no finite baseline{within} after time {Wording.Show(time)}, "
        + $"where too few events back it ({Remarks.Count(late, "subject")} seen later).";

    /// <summary>Says that a acts at zero covariates, where the whole baseline is <paramref name="atOrigin"/>.</summary>
    public static void DescribeOrigin(double a, double atOrigin, Remarks remarks)
    {
        if (atOrigin < a)
        {
            remarks.Warnings.Add(
                $"AEEX's constant a = {Wording.Show(a)} exceeds the whole baseline at zero covariates, "
                    + "so it shrinks the counts projected after dropout. "
                    + "Centre the covariates, or use shrink = 'subject' or a smaller 'a'."
            );
            return;
        }
        remarks.Notes.Add(
            $"AEEX's constant a = {Wording.Show(Math.Round(a, 4))} acts at zero covariates, "
                + "so shifting a covariate changes the fit. With shrink = 'subject' it does not."
        );
    }

    public (double[] Beta, double[] Covariance)? Impute(Random random, Solver solver) =>
        Imputation.Draw(Beta, random, solver);

    public override double[] RowInformation() => regression.Fitted(panel.Count);

    /// <summary>The standard errors and the checks both ask for it, and each column costs a solve.</summary>
    public override double[][] Influence()
    {
        double[] Column(int j) => Influence(Vectors.Unit(Beta.Length, j), new double[steps.Levels.Length]);
        betaInfluence ??= Vectors.Generate(Beta.Length, Column);
        return Array.ConvertAll(betaInfluence, column => column[..]);
    }

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onLevels = new double[steps.Levels.Length];
        Array.ForEach(points, point =>
            steps.AddGradient(panel.Grid.CellAt(point.Time), point.Weight * ToCentre, onLevels)
        );
        return Influence(Vectors.Scaled(origin, -Baseline.Sum(points)), onLevels);
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        LostSubjects.WarnOfUnseen(scrutiny, "AEEX");
        if (Beta.Length > 0 && !AeexCheck.WarnOfPull(scrutiny, this, a, BiasTowardsOrigin()))
        {
            AeexCheck.CompareWithHwz(scrutiny, this, a);
        }
    }

    /// <summary>
    /// The change in β, to first order, if every count were replaced by its fitted mean. It would be 0 but for a.
    /// </summary>
    private double[] BiasTowardsOrigin()
    {
        double[] risk = Vectors.Scaled(panel.Design.Risk(Beta), ToCentre);
        double[] frailties = [.. Observed.Frailties];
        double[] residuals = [.. Observed.Residuals];
        foreach (int i in Enumerable.Range(0, panel.Count).Where(i => panel.LastCell[i] <= end))
        {
            double seen = steps.Levels[ExitLevel(i)];
            frailties[i] = (risk[i] * seen + a) / (seen + a);
            residuals[i] += frailties[i] - Observed.Frailties[i];
        }
        double WindowScore(int i, double[] change) =>
            panel.LastCell[i] <= end ? risk[i] * change[ExitLevel(i)] : Observed.WindowScore(i, change);

        var fitted = new Evidence(frailties, residuals, WindowScore);
        double inRiskSum = Vectors.Dot(weights, FindRiskSumInfluence(fitted));
        return Vectors.Generate(Beta.Length, j =>
        {
            var onLevels = new double[steps.Levels.Length];
            var (influence, onRiskSum) = InfluenceGivenRiskSum(Vectors.Unit(Beta.Length, j), onLevels, fitted);
            return Vectors.Dot(weights, influence) + onRiskSum * inRiskSum;
        });
    }

    private Convergence Solve(StepFit? earlier, Solver solver)
    {
        var windows = Windows.Of(panel, panel.Response, weights, workers);
        var allWindows = new WindowTerm(windows, workers);
        var search = new FixedPointSearch(LogMeanRisk(), FarBelow, FarAbove);
        double[]? belowRoot = null;
        double[]? aboveRoot = null;
        for (int rounds = 0; ; earlier = steps)
        {
            Solver forBaseline = search.Round == 1 ? solver with { Tolerance = FirstRoundTolerance } : solver;
            FitBaseline(windows, allWindows, size * Math.Exp(search.Point), earlier, forBaseline);
            Regress(Vectors.Generate(panel.Count, i => Math.Max(0, Frailty(i) - a * TailInverse)), solver);

            // The first round's baseline is rough, so it cannot tell which side of the root it is on.
            if (search.Round > 1 && LogMeanRisk() > search.Point)
            {
                belowRoot = projected;
            }
            else if (search.Round > 1)
            {
                aboveRoot = projected;
            }
            if (search.Width <= solver.Tolerance && belowRoot is not null && aboveRoot is not null)
            {
                MixAcrossLeap(belowRoot, aboveRoot, search.Point, solver);
            }
            rounds += steps.Convergence.Rounds;
            Convergence inner = steps.Convergence.And(regression.Convergence) with { Rounds = rounds };
            Convergence? ending = inner.Converged ? search.Advance(LogMeanRisk(), solver) : inner;
            if (ending is { } outer)
            {
                return inner.And(outer);
            }
        }
    }

    private void FitBaseline(Windows windows, WindowTerm allWindows, double riskSum, StepFit? earlier, Solver solver)
    {
        double closing = a * (size - riskSum);
        end = closing > 0 ? LastFiniteCell(closing) : lastSeen;
        var finite = windows.Until(end);
        if (finite.Count < windows.Count / 2.0)
        {
            throw new PanelDataException(
                "AEEX has no finite solution with the covariates' origin so far from the data. "
                    + "Centre the covariates, or use shrink = 'subject' or a smaller 'a'."
            );
        }
        int exits = Vectors.CountUpTo<int>(exitCells, end);
        var conditioning = new ConditioningTerm(
            exitCells[..exits],
            exitTotals[..exits],
            end,
            a,
            end < lastSeen ? closing - Backing[end + 1] : closing,
            0,
            riskSum,
            events
        );
        var problem = new StepProblem(
            [finite.Count == windows.Count ? allWindows : new WindowTerm(finite, workers), conditioning],
            panel.Grid,
            events,
            a
        );
        steps = StepSolver.Solve(problem, StartingSteps.For(finite, panel.Grid, earlier, solver.Workers), [], solver);
    }

    private void Regress(double[] totals, Solver solver)
    {
        projected = totals;
        regression = new PoissonRegression(panel.Design.X, Vectors.Product(weights, totals), weights, Beta, solver);
        Beta = regression.Beta;
    }

    /// <summary>
    /// Where no window with events covers g, Λ leaps from finite to infinite as a(n − E) passes B_g. A root on that
    /// leap has a tail in between, whose projected totals are a mixture of the two sides'.
    /// </summary>
    private void MixAcrossLeap(double[] below, double[] above, double target, Solver solver)
    {
        double Excess(double share)
        {
            Regress(Vectors.Generate(panel.Count, i => below[i] + share * (above[i] - below[i])), solver);
            return LogMeanRisk() - target;
        }

        Excess(MathNet.Numerics.RootFinding.Brent.TryFindRoot(Excess, 0, 1, 1e-11, 100, out double root) ? root : 0);
    }

    private double LogCentredRisk() => Math.Log(Vectors.Dot(weights, panel.Design.Risk(Beta)) / size);

    /// <summary>log(E/n).</summary>
    private double LogMeanRisk() => Math.Clamp(LogCentredRisk() - Vectors.Dot(origin, Beta), FarBelow, FarAbove);

    private void Describe()
    {
        if (Beta.Length > 0)
        {
            DescribeOrigin(a, steps.Levels[^1], Remarks);
        }
        if (end < lastSeen)
        {
            const string Remedy = "A smaller 'a', or a covariate origin with a lower event rate, avoids this.";
            ReportEndlessBaseline(panel, end, Remedy, Remarks);
        }
    }

    /// <summary>z_i, which is 0 for a subject seen where the baseline is infinite.</summary>
    private double Frailty(int i) =>
        panel.LastCell[i] > end ? 0 : (panel.Total[i] + a) / (steps.Levels[ExitLevel(i)] + a);

    private int ExitLevel(int i) => steps.LevelOf[panel.LastCell[i]];

    private int LastFiniteCell(double closing) =>
        Array.FindIndex(Backing, 1, lastSeen, own => own <= closing * (1 + 1e-9)) is > 0 and int cell
            ? cell - 1
            : lastSeen;

    private double[] FindBacking()
    {
        var sums = new double[panel.Grid.Count + 1];
        for (int i = 0; i < panel.Count; i++)
        {
            sums[panel.LastCell[i]] += weights[i] * (panel.Total[i] + a);
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                sums[panel.Cell[v]] -= weights[i] * panel.Response[v];
            }
        }
        return Vectors.AccumulateBack(sums);
    }

    private double[] Influence(double[] onBeta, double[] onLevels)
    {
        var (influence, onRiskSum) = InfluenceGivenRiskSum(onBeta, onLevels, Observed);
        Vectors.AddScaled(influence, onRiskSum, RiskSumInfluence);
        return influence;
    }

    private double[] FindRiskSumInfluence(Evidence counts)
    {
        double[] risk = Vectors.Scaled(panel.Design.Risk(Beta), ToCentre);
        double[] weighted = Vectors.Product(risk, weights);
        double[] onBeta = Vectors.Difference(
            Vectors.Totals(panel.Design.X, weighted),
            Vectors.Scaled(origin, Vectors.Sum(weighted))
        );
        var (influence, feedback) = InfluenceGivenRiskSum(onBeta, new double[steps.Levels.Length], counts);
        Vectors.AddScaled(influence, 1, risk);
        return Vectors.Scaled(influence, 1 / (1 - feedback));
    }

    /// <summary>
    /// The influence on a linear function of β and the levels with E held fixed, and that function's derivative in E.
    /// </summary>
    private (double[] Influence, double OnRiskSum) InfluenceGivenRiskSum(
        double[] onBeta,
        double[] onLevels,
        Evidence counts
    )
    {
        double[] sensitivity = regression.Sensitivity(0, onBeta, panel.Count);
        double[] levels = steps.Levels;
        for (int i = 0; i < panel.Count; i++)
        {
            int level = ExitLevel(i);
            onLevels[level] -= weights[i] * sensitivity[i] * Frailty(i) / (levels[level] + a);
        }
        onLevels[^1] += a * TailInverse * TailInverse * Vectors.Dot(weights, sensitivity);
        double[] change = steps.Respond(onLevels, []).Levels;
        double[] influence = Vectors.Blank<double>(panel.Count);
        workers.Ranges(panel.Count, 8, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                influence[i] = counts.WindowScore(i, change);
            }
        });
        double atEnd = change[^1] / (levels[^1] + a);
        for (int i = 0; i < panel.Count; i++)
        {
            double closing = panel.LastCell[i] <= end ? a : -EventsByEnd(i);
            double throughLevels = closing * atEnd - counts.Frailties[i] * change[ExitLevel(i)];
            influence[i] += sensitivity[i] * counts.Residuals[i] + throughLevels;
        }
        return (influence, -a * atEnd);
    }

    private double EventsByEnd(int i)
    {
        double sum = 0;
        for (int v = panel.Start[i]; v < panel.Start[i + 1] && panel.Cell[v] <= end; v++)
        {
            sum += panel.Response[v];
        }
        return sum;
    }

    /// <summary>All that an influence reads of the counts.</summary>
    /// <param name="Frailties">[subject]: z.</param>
    /// <param name="Residuals">[subject]: those of the regression of the projected totals.</param>
    /// <param name="WindowScore">A subject's score along a change in the levels.</param>
    private sealed record Evidence(double[] Frailties, double[] Residuals, Func<int, double[], double> WindowScore);
}
