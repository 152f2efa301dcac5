using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The accelerated mean model E N(t) = Z Λ(t exp(x'α)) (Chiou, Xu, Yan and Huang 2018). Its equation depends on α
/// through the order of the rescaled times, so it moves in jumps and has no exact root. The residual is measured in its
/// own standard deviations.
/// </summary>
internal sealed class Amm : Solution, IRedrawable
{
    /// <summary>
    /// The search stops at the first residual; past the second, the equation counts as solved only if it jumps across
    /// zero.
    /// </summary>
    private const double Negligible = 0.005;
    private const double Acceptable = 0.5;
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly Solver solver;
    private Trial best;
    private int trials;

    /// <summary>Whether the equation jumps to the other side of zero close to the best point.</summary>
    private bool crossesZero;

    private Amm(Panel panel, double[] weights, double[] start, Amm? earlier, Solver solver)
    {
        this.panel = panel;
        this.weights = weights;
        this.solver = solver with { Tolerance = Solver.DefaultTolerance, MaxRounds = Solver.DefaultRounds };
        best = Try(earlier?.Beta ?? start);
        Elasticity = earlier?.Elasticity ?? 1;
        int rounds = FollowRegression(solver.MaxRounds);
        rounds += SearchAround(solver.MaxRounds - rounds);
        Beta = best.Alpha;
        Convergence = new Convergence(
            best.Residual <= Negligible ? Stop.Converged
                : rounds >= solver.MaxRounds ? Stop.RoundLimit
                : best.Residual <= Acceptable || crossesZero ? Stop.Converged
                : Stop.Stalled,
            trials,
            best.Residual
        );
        Remarks.Notes.Add(
            "AMM's equation moves in jumps. Its residual at the estimate is "
                + $"{Wording.Show(Math.Round(best.Residual, 3))} of its standard deviation."
        );
    }

    public override Curve Baseline => field ??= best.Shape.Curve(best.Level, accelerated: true);

    /// <summary>About d log Λ / d log t: how much a change in α moves the log mean.</summary>
    private double Elasticity { get; set; }

    private double[] WindowChances => field ??= SmoothedShape.At(best.Shape.Curve(1), best.Times, panel.Size);

    public static MethodDefinition Definition =>
        new("AMM", Prepare)
        {
            Variances = [Variance.None, Variance.Bootstrap, Variance.SmoothedBootstrap, Variance.Jackknife],
        };

    public static Estimator Prepare(Setting setting)
    {
        double[] start = setting.Start();
        if (setting.Options.Variance == Variance.Jackknife)
        {
            setting.Remarks.Warnings.Add(
                "The jackknife is not reliable for AMM, whose equation moves in jumps. Prefer Bootstrap or smBootstrap."
            );
        }
        return (weights, earlier, solver) => new Amm(setting.Panel, weights, start, earlier as Amm, solver);
    }

    public override double[] RowInformation() => best.Fitted;

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        LostSubjects.WarnOfEarlyLeavers(scrutiny, "AMM", best.Shares, Hwz.LeastShareWeighted);
        LostSubjects.WarnOfUnseen(scrutiny, "AMM");
    }

    /// <summary>
    /// Fits the subjects drawn, with each one's total spread afresh over its windows by the smoothed shape.
    /// </summary>
    public (Solution Solution, Panel Panel) Redraw(double[] copies, Random random, Solver solver)
    {
        double[] sampling = panel.Subjects.Sampling?.Weight ?? Vectors.Filled(panel.Count, 1);
        int[] chosen =
        [
            .. panel.Canonical.SelectMany(i => Enumerable.Repeat(i, (int)Math.Round(copies[i] / sampling[i]))),
        ];
        Visits visits = panel.Visits.Of(chosen);
        double[] shape = WindowChances;
        int drawn = 0;
        foreach (int i in chosen)
        {
            double left = panel.Total[i];
            double before = 0;
            for (int v = panel.Start[i], last = panel.Start[i + 1] - 1; v <= last; before = shape[v++])
            {
                double count =
                    v == last ? left : Draws.Binomial(random, left, (shape[v] - before) / (shape[last] - before));
                visits.Response[drawn++] = count;
                left = left - count;
            }
        }
        var subjects = panel.Subjects.Of(chosen) with { Weight = Vectors.Gather(sampling, chosen) };
        var redrawn = new Panel(visits, subjects, new TimeGrid(visits.Time, solver.Workers), panel.Design.Of(chosen));
        return (new Amm(redrawn, subjects.Weight, Beta, this, solver), redrawn);
    }

    /// <summary>
    /// What is left in a Poisson regression of the projected totals is about the elasticity times the error in α.
    /// </summary>
    private int FollowRegression(int mostRounds)
    {
        Trial current = best;
        int round = 0;
        for (double share = 1; round < Math.Min(mostRounds, 30) && share > 0.1 && best.Residual > Negligible; round++)
        {
            double[] step = Vectors.Scaled(current.Leftover, share / Elasticity);
            double length = Math.Sqrt(Vectors.Dot(step, step));
            step = Vectors.Scaled(step, Math.Min(1, 1 / length));
            Trial next = Try(Vectors.Difference(current.Alpha, Vectors.Scaled(step, -1)));
            if (
                current.Residual > 1
                && Vectors.Dot(Vectors.Difference(current.Leftover, next.Leftover), step) / Vectors.Dot(step, step)
                    is > 0
                        and double slope
            )
            {
                Elasticity = Math.Clamp(slope, Elasticity / 3, Elasticity * 3);
            }
            share *= Keep(next) ? 1 : 0.7;
            current = next;
        }
        return round;
    }

    /// <summary>A compass search, in steps that start at half a standard error.</summary>
    private int SearchAround(int mostRounds)
    {
        int round = 0;
        for (
            double radius = Math.Clamp(2 * best.Residual, 0.1, 2);
            radius > 2 * Negligible && best.Residual > Negligible && round < mostRounds;
            round++
        )
        {
            double length = Math.Min(1, radius * best.Spread / Elasticity);
            double norm = Math.Sqrt(Vectors.Dot(best.Leftover, best.Leftover));
            IEnumerable<double[]> axes = Enumerable
                .Range(0, 2 * best.Alpha.Length)
                .Select(k => Vectors.Scaled(Vectors.Unit(best.Alpha.Length, k / 2), k % 2 == 0 ? 1 : -1));
            bool moved = (norm > 0 ? axes.Prepend(Vectors.Scaled(best.Leftover, 1 / norm)) : axes).Any(direction =>
            {
                Trial trial = Try(Vectors.Difference(best.Alpha, Vectors.Scaled(direction, -length)));
                crossesZero |= radius <= Acceptable && Vectors.Dot(trial.Leftover, best.Leftover) < 0;
                return Keep(trial);
            });
            radius *= moved ? 1 : 0.5;
        }
        return round;
    }

    // The margin keeps rounding from deciding between equal residuals.
    private bool Keep(Trial trial)
    {
        bool better = trial.Residual < 0.99 * best.Residual;
        (best, crossesZero) = better ? (trial, false) : (best, crossesZero);
        return better;
    }

    private Trial Try(double[] alpha)
    {
        trials++;
        double[] stretch = Array.ConvertAll(panel.Design.Combine(alpha), predictor =>
            Math.Exp(Math.Clamp(predictor, -100, 100))
        );
        double[] times = Vectors.Product(panel.Visits.Time, Vectors.Gather(stretch, panel.Owner));
        var grid = new TimeGrid(times, solver.Workers);
        var rescaled = new Panel(panel.Visits with { Time = times }, panel.Subjects, grid, panel.Design);
        var shape = new ConditionalShape(
            rescaled,
            RadixSort.Order(rescaled.LastCell, solver.Workers),
            weights,
            null,
            solver
        );
        double[] share = Array.ConvertAll(rescaled.LastCell, shape.At);
        double[] used = Vectors.Generate(panel.Count, i => share[i] < Hwz.LeastShareWeighted ? 0 : weights[i]);
        double[] projected = Vectors.Generate(panel.Count, i => used[i] > 0 ? panel.Total[i] / share[i] : 0);
        double size = Vectors.Sum(used);
        double level = Vectors.Dot(used, projected) / size;
        var regression = new PoissonRegression(
            panel.Design.X,
            Vectors.Product(used, projected),
            used,
            new double[alpha.Length],
            solver
        );

        double[] deviations = Array.ConvertAll(projected, total => total / level - 1);
        double[] fitted = regression.Fitted(panel.Count);
        double[] centre = Vectors.Scaled(Vectors.Totals(panel.Design.X, used), 1 / size);
        double[] spread = Vectors.Gram(panel.Design.X, used, solver.Workers);
        Vectors.AddOuter(spread, -size, centre, centre);
        double[] equation = Vectors.Totals(panel.Design.X, Vectors.Product(used, deviations));
        double variance = Math.Max(Vectors.Dot(used, Vectors.Product(deviations, deviations)) / size, 1e-12);
        double residual = Math.Sqrt(
            Vectors.Dot(equation, new Cholesky(spread, alpha.Length).Solve(equation)) / variance
        );
        bool sound = double.IsFinite(residual) && shape.Steps.Convergence.Converged && regression.Convergence.Converged;
        return new Trial(
            alpha,
            sound ? residual : double.MaxValue,
            sound ? regression.Beta : new double[alpha.Length],
            sound ? Math.Sqrt(variance / size) : 1,
            level,
            shape,
            times,
            fitted,
            share
        );
    }

    /// <summary>
    /// The equation at one α. <c>Spread</c> is about the standard error of each coefficient in <c>Leftover</c>.
    /// </summary>
    private sealed record Trial(
        double[] Alpha,
        double Residual,
        double[] Leftover,
        double Spread,
        double Level,
        ConditionalShape Shape,
        double[] Times,
        double[] Fitted,
        double[] Shares
    );
}
