using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>
/// Repeated current status data (Liang, Tong, Zeng and Wang 2017): the sieve likelihood, with a spline for the log
/// intensity.
/// </summary>
internal sealed class CurrentStatus : NewtonSolution
{
    /// <summary>
    /// With more coefficients than distinct times the maximum is a ridge, and this faint penalty picks its smoothest
    /// point.
    /// </summary>
    private const double Smoothing = 1e-4;
    private const int UsualKnots = 3;

    /// <summary>The cost of a window grows with the square of the splines that it spans.</summary>
    private const int MostEventKnots = 20;

    /// <summary>Where the mean rises by this much in a hundredth of the study, no window could show it.</summary>
    private const double RunawayRise = 100;

    private readonly StatusLikelihood likelihood;
    private readonly bool smoothed;
    private readonly SplineQuadrature quadrature;
    private readonly double tau;
    private readonly double? runaway;

    private CurrentStatus(
        Panel panel,
        StatusWindows windows,
        double? chosenBound,
        double[] weights,
        double[] start,
        CurrentStatus? earlier,
        Solver solver
    )
    {
        likelihood = new StatusLikelihood(windows, panel.Design, weights, solver.Workers);
        quadrature = windows.Quadrature;
        tau = panel.Grid.Tau;
        int splines = quadrature.Basis.Count;
        smoothed = splines > panel.Grid.Count;
        double bound = chosenBound ?? 10 * Math.Log(Math.Log(Math.Max(3, panel.Size)));
        var box = Box.Open(splines + start.Length);
        Array.Fill(box.Lower, -bound, 0, splines);
        Array.Fill(box.Upper, bound, 0, splines);
        Maximize(
            earlier?.Optimum.X ?? [.. Vectors.Filled(splines, FlatLogIntensity(panel, weights)), .. start],
            Vectors.Dot(weights, panel.Total),
            box,
            splines,
            start.Length,
            solver
        );
        Likelihood = new Likelihood(
            smoothed
                ? likelihood.Evaluate(Optimum.X, new double[Optimum.X.Length], new double[Optimum.Information.Length])
                : Optimum.Value,
            Optimum.X.Length
        );
        if (earlier is null && Optimum.FreeCount < Optimum.X.Length)
        {
            runaway = FindRunaway(panel);
            StatusWarnings.DescribeBound(Optimum.X[..splines], bound, chosenBound is not null, runaway, Remarks);
        }
        Optimum = Optimum.HoldingFlat(splines);
    }

    public override Curve Baseline =>
        field ??= new LogSplineCurve(quadrature, Optimum.X[..quadrature.Basis.Count], tau);

    public static MethodDefinition Definition =>
        new("status", Prepare)
        {
            Outcome = Outcome.Status,
            Variances = MethodDefinition.WithLikelihood,
            Options = OptionSet.Of<StatusOptions>(),
        };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        var options = setting.Options.Own<StatusOptions>();
        double[] start = setting.Start();
        return new KnotChoice(
            setting,
            options,
            count => Quantiles(panel, count),
            basis =>
            {
                var windows = new StatusWindows(panel, new SplineQuadrature(basis));
                return (weights, earlier, solver) =>
                    new CurrentStatus(panel, windows, options.Bound, weights, start, earlier as CurrentStatus, solver);
            }
        )
        {
            SearchedCounts = [.. Enumerable.Range(2, 8)],
            SearchedOrders = options.Order is { } order ? [order] : [2, 3, 4],
            AtEvents = () => EventKnots.Place(panel, AsRanges(panel.Visits), EventKnotCount(panel), setting.Solver),
        }.Choose(UsualKnots, options.Order ?? 4);
    }

    public override double Objective(double[] x, double[] gradient, double[] information)
    {
        double value = likelihood.Evaluate(x, gradient, information);
        for (int k = 1; k < quadrature.Basis.Count && smoothed; k++)
        {
            double[] contrast = Vectors.Difference(Vectors.Unit(x.Length, k), Vectors.Unit(x.Length, k - 1));
            double rise = x[k] - x[k - 1];
            value -= Smoothing * rise * rise / 2;
            Vectors.AddScaled(gradient, -Smoothing * rise, contrast);
            Vectors.AddOuter(information, Smoothing, contrast, contrast);
        }
        return value;
    }

    public override double[] RowInformation() => likelihood.Information(Optimum.X);

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        Setting setting = scrutiny.Setting;
        StatusWarnings.WarnIfSaturated(setting.Panel, quadrature.Basis, setting.Remarks);
        if (runaway is null)
        {
            new StrayCheck(scrutiny, this, AsRanges(setting.Panel.Visits)).Run();
        }
    }

    protected override double[] CurveGradient(CurvePoint[] points) =>
        [.. ((SplineCurve)Baseline).Gradient(points), .. new double[Beta.Length]];

    protected override double[] Scores(double[] change) => likelihood.Scores(Optimum.X, change);

    private static Visits AsRanges(Visits visits) =>
        visits with
        {
            Upper = Array.ConvertAll(visits.Response, status => status > 0 ? double.PositiveInfinity : 0),
        };

    /// <summary>
    /// A yes or no tells less than a count, so the knots at events are about half as many as a count's would be.
    /// </summary>
    private static int EventKnotCount(Panel panel)
    {
        var (with, without) = StatusWarnings.CountWindows(panel);
        return (int)Math.Clamp(Math.Cbrt(Math.Min(with, without)) / 2, UsualKnots, MostEventKnots);
    }

    /// <summary>The constant intensity that gives the observed share of events to a window of average width.</summary>
    private static double FlatLogIntensity(Panel panel, double[] weights)
    {
        double windows = 0;
        double time = 0;
        for (int i = 0; i < panel.Count; i++)
        {
            windows += weights[i] * (panel.Start[i + 1] - panel.Start[i]);
            time += weights[i] * (panel.Visits.Time[panel.Start[i + 1] - 1] / panel.Grid.Tau);
        }
        return Math.Log(
            -Math.Log(1 - Math.Clamp(Vectors.Dot(weights, panel.Total) / windows, 1e-12, 0.999)) * windows / time
        );
    }

    /// <summary>When the baseline turns absurdly large, unless only the last few visits come later.</summary>
    private double? FindRunaway(Panel panel)
    {
        double[] times = Baseline.Times;
        double[] values = Array.ConvertAll(times, Baseline.Value);
        int step = Array.FindIndex(Vectors.Difference(values[1..], values[..^1]), rise => rise > RunawayRise);
        return step < 0 || times[step + 1] > StrayCheck.WellFollowed(panel) ? null : times[step + 1];
    }

    /// <summary>
    /// Equally spaced quantiles of the visit times, by R's type 7, each visit counted as often as its subject's weight.
    /// </summary>
    private static double[] Quantiles(Panel panel, int count)
    {
        int[] byTime = panel.Grid.ByTime;
        double[] weights = panel.Subjects.Weight;
        double[]? ranks = weights.AsSpan().ContainsAnyExcept(1.0)
            ? Vectors.Accumulate(Array.ConvertAll(byTime, v => Math.Max(1, Math.Round(weights[panel.Owner[v]]))))
            : null;
        double At(double rank) =>
            panel.Grid.TimeOf(
                panel.Cell[
                    byTime[
                        Math.Min(byTime.Length - 1, ranks is null ? (int)rank : Vectors.CountUpTo<double>(ranks, rank))
                    ]
                ]
            ) / panel.Grid.Tau;
        return Vectors.Generate(count, k =>
        {
            double position = ((ranks?[^1] ?? byTime.Length) - 1) * (k + 1) / (count + 1);
            double below = Math.Floor(position);
            return At(below) + (position - below) * (At(below + 1) - At(below));
        });
    }
}
