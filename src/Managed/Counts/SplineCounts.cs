using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Models.Subjectwise;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// MPLs and MLs (Lu, Zhang and Huang 2007), and MLs with a gamma frailty: each stratum's Λ is a rising cubic spline.
/// </summary>
internal sealed class SplineCounts : SplineSolution
{
    private const int Cubic = 4;

    /// <summary>The frailty's variance starts within these, however the totals vary.</summary>
    private const double LeastStartingVariance = 0.01;
    private const double MostStartingVariance = 3;

    private readonly SplineLikelihood[] strata;
    private readonly Kind kind;

    private SplineCounts(Panel panel, Kind kind, double[] weights, SplineLikelihood[] strata, SplineBlock[] blocks)
        : base(panel, weights, [.. strata], blocks)
    {
        this.kind = kind;
        this.strata = strata;
    }

    private enum Kind
    {
        Pseudo,
        Poisson,
        Frailty,
    }

    public static MethodDefinition PseudoLikelihood => Define("MPLs", Kind.Pseudo);

    public static MethodDefinition Poisson => Define("MLs", Kind.Poisson);

    public static MethodDefinition GammaFrailty => Define("GammaFrailty", Kind.Frailty);

    private double Variance => Optimum.Shared[^1];

    public override double[] RowInformation()
    {
        double[][] means = Vectors.Generate(strata.Length, s => strata[s].Information(At(s)));
        if (Variance > 0)
        {
            double[] damping = Array.ConvertAll(BySubject(means), total => 1 / (1 + Variance * total));
            means = [.. means.Select((own, s) => Vectors.Product(own, Panel.Strata[s].Take(damping)))];
        }
        return Stratum.Merge(Panel.Design.Rows, means.Select((own, s) => (Panel.Strata[s].Rows, own)));
    }

    public override double[]? Frailties()
    {
        if (kind != Kind.Frailty)
        {
            return null;
        }
        double variance = Variance;
        double[] expected = BySubject(Expected(At));
        return Vectors.Generate(expected.Length, i => (1 + variance * Panel.Total[i]) / (1 + variance * expected[i]));
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        if (kind == Kind.Frailty)
        {
            WarnOfSmallStrata(scrutiny.Remarks);
        }
        StratumWindows[] windows = Array.ConvertAll(strata, own => own.Windows);
        if (kind == Kind.Pseudo)
        {
            windows = [new StratumWindows(Panel.Strata[0])];
        }

        // Neither a pseudo-likelihood nor a frailty that spans strata has a value to set beside the step fit's.
        double Best(int s, double enough) =>
            kind == Kind.Pseudo || Blocks.Length < strata.Length
                ? StepRates.Best(windows[s], strata[s].Basis, At(s), enough, scrutiny.Setting.Solver.Workers)
                : Optimum.Parts[s].Value;
        new StrayCheck(scrutiny, this, windows, Best)
        {
            Variance = Variance,
            ComparesCoefficients = kind != Kind.Pseudo,
        }.Run();
    }

    private static MethodDefinition Define(string name, Kind kind) =>
        new(name, setting => Prepare(setting, kind))
        {
            Variances = kind == Kind.Pseudo ? MethodDefinition.Robust : MethodDefinition.WithLikelihood,
            Takes =
                kind == Kind.Pseudo
                    ? DataFeatures.None
                    : StratumWindows.Features | DataFeatures.Range | DataFeatures.Varying,
            Options = OptionSet.Of<SplineOptions>(),
        };

    private static Estimator Prepare(Setting setting, Kind kind)
    {
        Panel panel = setting.Panel;
        Workers workers = setting.Solver.Workers;
        double[] start = setting.Start();
        StratumWindows[] windows = EachStratum(panel, workers, (s, _) =>
            new StratumWindows(WindowTable.WithFixedCovariates(panel.Strata[s]))
        );

        // Under a frailty, ranges have a likelihood of their own, which starts from the Poisson fit.
        bool frailty = kind == Kind.Frailty;
        bool mixesRanges = frailty && panel.Visits.Upper is not null;
        kind = mixesRanges ? Kind.Poisson : kind;
        int[][] groups =
            kind == Kind.Frailty ? SharedFrailty.Groups(panel) : Vectors.Generate<int[]>(windows.Length, s => [s]);
        Estimator On(BSpline[] bases)
        {
            StratumWindows Read(int s) =>
                kind == Kind.Pseudo ? windows[s] with { Least = panel.Running, FromOrigin = true } : windows[s];
            SplineRows[] rows = EachStratum(panel, workers, (s, own) => new SplineRows(Read(s), bases[s], own));
            Solution Fit(double[] weights, Solution? earlier, Solver solver)
            {
                SplineCounts fit = Assemble(panel, kind, rows, groups, weights, solver.Workers);
                fit.Solve(
                    earlier is SplineCounts full
                        ? Vectors.Generate(rows.Length, full.At)
                        : fit.Guess(weights, start, solver),
                    solver
                );
                return fit;
            }

            double[][] FromPoisson(double[] weights, Solver solver) =>
                Vectors.Generate(rows.Length, ((SplineCounts)Fit(weights, null, solver.Rough)).At);
            double[][] Straight(double[] weights, Solver solver) =>
                Array.ConvertAll(Assemble(panel, kind, rows, groups, weights, solver.Workers).strata, own =>
                    own.Straight(start)
                );
            if (panel.Design.Varying is not null)
            {
                return SubjectwiseCounts.On(panel, rows, frailty, Straight);
            }
            return mixesRanges ? SubjectwiseCounts.On(panel, rows, frailty, FromPoisson) : Fit;
        }

        return new KnotChoice(setting, setting.Options.Own<SplineOptions>(), windows, On)
        {
            Place = (_, count) => Vectors.Generate(count, k => (k + 1.0) / (count + 1)),
            UsualCount = UsualKnots,
            EventCount = UsualKnots,
            SearchedCounts = kind == Kind.Pseudo ? [] : SearchedKnots(windows.Max(UsualKnots)),
            SearchedOrders = [Cubic],
            FixedSplines = 1,
        }.Choose(Cubic);
    }

    private static int UsualKnots(StratumWindows windows) =>
        Math.Min(Limits.Knots, (int)Math.Ceiling(Math.Cbrt(windows.Times.Length) - 1e-9) + 1);

    /// <summary>0 to 10, then 20, 40 and so on up to the usual number, and that number.</summary>
    private static int[] SearchedKnots(int usual)
    {
        IEnumerable<int> doubled = Enumerable.Range(1, 6).Select(k => 10 << k).Where(count => count < usual);
        return [.. Enumerable.Range(0, 11).Concat(doubled).Append(usual).Distinct()];
    }

    /// <summary>
    /// A stratum that shares no subject holds its frailties itself. The others leave that to their block.
    /// </summary>
    private static SplineCounts Assemble(
        Panel panel,
        Kind kind,
        SplineRows[] rows,
        int[][] groups,
        double[] weights,
        Workers workers
    )
    {
        Workers within = Within(panel, workers);
        var strata = new SplineLikelihood[rows.Length];
        SplineBlock Block(int[] group)
        {
            bool alone = group.Length == 1;
            foreach (int s in group)
            {
                strata[s] = new SplineLikelihood(
                    rows[s],
                    panel.Strata[s].Take(weights),
                    alone && kind == Kind.Frailty,
                    within
                );
            }
            return new SplineBlock(
                group,
                alone ? strata[group[0]] : new SharedFrailty(Vectors.Gather(strata, group), weights, within)
            );
        }

        SplineBlock[] blocks = Array.ConvertAll(groups, Block);
        return new SplineCounts(panel, kind, weights, strata, blocks);
    }

    /// <summary>
    /// Each block's baseline takes up some of its subjects' spread, as a group's mean does in a variance. With n
    /// subjects the estimate's standard error is about √(2/n) of that spread.
    /// </summary>
    private void WarnOfSmallStrata(Remarks remarks)
    {
        double subjects = Panel.Size;
        double lost = (Blocks.Length - 1) / Math.Max(1, subjects - Blocks.Length);
        if (lost > Scrutiny.HarmfulBias * Math.Sqrt(2 / subjects))
        {
            double spread = Variance + subjects / Vectors.Dot(Panel.Subjects.Weight, Panel.Total);
            remarks.Warnings.Add(
                $"With {strata.Length:N0} strata for {Remarks.Count(subjects, "subject")}, "
                    + "the baselines take up part of "
                    + "the frailty, and its variance tends to be too small, "
                    + $"by {Wording.Rough(lost * spread)} or more. "
                    + "Use fewer strata to estimate it. The coefficients are not affected, with robust errors."
            );
        }
    }

    private void Solve(double[][] starts, Solver solver)
    {
        Maximize(starts, holdsFlat: false, solver);
        if (kind == Kind.Frailty)
        {
            Extras = [new Extra(ParameterBlock.Frailty, "variance", Variance)];
        }
        if (kind == Kind.Frailty && Variance == 0)
        {
            Remarks.Notes.Add(
                "The frailty variance is at its bound of 0, so the fit is that of MLs. "
                    + "The variance is held there, and its standard error is 0 by convention."
            );
        }
        if (kind != Kind.Pseudo)
        {
            Likelihood = new Likelihood(Optimum.Value, strata.Sum(own => own.Own) + Beta.Length + Extras.Length);
        }
    }

    /// <summary>[stratum][subject there]: the expected total, at some parameters for each stratum.</summary>
    private double[][] Expected(Func<int, double[]> parameters) =>
        Vectors.Generate(strata.Length, s => strata[s].Expected(parameters(s)));

    private double[] BySubject(double[][] values) =>
        Stratum.Merge(Panel.Count, values.Select((own, s) => (strata[s].Subjects, own)));

    /// <summary>
    /// Straight baselines, coefficients that suit them, and the variance that matches the totals' spread.
    /// </summary>
    private double[][] Guess(double[] weights, double[] start, Solver solver)
    {
        double[] beta = strata is [var only] ? only.GuessBeta(start, solver) : start;
        double[][] starts = Array.ConvertAll(strata, own => own.Straight(beta));
        if (kind == Kind.Frailty)
        {
            double[] expected = BySubject(Expected(s => starts[s]));
            double[] errors = Vectors.Difference(Panel.Total, expected);
            double excess = Vectors.Dot(weights, Vectors.Product(errors, errors)) - Vectors.Dot(weights, Panel.Total);
            double variance = excess / Vectors.Dot(weights, Vectors.Product(expected, expected));
            starts[0][^1] = Math.Clamp(variance, LeastStartingVariance, MostStartingVariance);
        }
        return starts;
    }
}
