using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Zhao, Tong and Sun (2012): each subject's sum of measurements, divided by the number of visits expected of it, is
/// regressed on the covariates. The extensions of §7 change only that divisor, and for covariates that change, average
/// them over time.
/// </summary>
internal sealed class ZhaoTongSun : Solution, ICheckable
{
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly double[] emphasis;
    private readonly double[] outcome;
    private readonly double[] residuals;
    private readonly double[]? phi;
    private readonly VisitModel visits;
    private readonly double[][] x;
    private readonly Cholesky gram;

    /// <summary>Λ at each subject's end, and ψ, its mean.</summary>
    private readonly double[] followed;
    private readonly double psi;

    private ZhaoTongSun(
        Panel panel,
        VisitPairs? pairs,
        Censoring? censoring,
        double[] weights,
        ZhaoTongSun? earlier,
        Solver solver
    )
    {
        this.panel = panel;
        this.weights = weights;
        emphasis = panel.Subjects.Emphasis ?? Vectors.Filled(panel.Count, 1);
        visits = new VisitModel(panel, pairs, weights, earlier?.visits, solver);
        followed = Vectors.Gather(visits.Shape.Values, panel.EndCell);
        Convergence = visits.Convergence;
        psi = Vectors.Dot(weights, followed) / Vectors.Sum(weights);
        double[] scaled = Vectors.Blank<double>(panel.VisitCount);
        System.Numerics.Tensors.TensorPrimitives.Divide(
            panel.Response,
            Vectors.Gather(visits.Rate, panel.DesignRow),
            scaled
        );
        if (censoring?.Fit(weights, earlier?.phi, solver) is var (coefficients, inflation, convergence))
        {
            phi = coefficients;
            outcome = panel.SumBySubject(Vectors.Product(scaled, inflation));
            Convergence = Convergence.And(convergence);
        }
        else
        {
            outcome = Vectors.Scaled(panel.SumBySubject(scaled), 1 / psi);
        }

        x = [Vectors.Filled(panel.Count, 1), .. panel.Changes is { } segments ? Averages(segments) : panel.Design.X];
        double[] combined = Vectors.Product(weights, emphasis);
        gram = new Cholesky(Vectors.Gram(x, combined, solver.Workers), x.Length, 1e-12);
        double[] solved = gram.Solve(Vectors.Totals(x, Vectors.Product(combined, outcome)));
        Beta = solved[1..];
        residuals = Vectors.Difference(outcome, Vectors.Combine(x, solved, panel.Count));
        Extras =
        [
            new Extra(ParameterBlock.Intercept, "alpha", Vectors.Dot(solved, [1, .. panel.Design.Origin()])),
            .. Extra.Coefficients(ParameterBlock.Visit, panel.Design, visits.Gamma),
            .. phi is null ? [] : Extra.Coefficients(ParameterBlock.Censoring, panel.Design, phi),
        ];
        Describe();
    }

    public override Curve Baseline => field ??= visits.Shape.Curve(visits.Level);

    public override double[] BaselineBeta => visits.Gamma;

    public ResidualModel ResidualModel
    {
        get
        {
            double[] fitted = panel.Design.Combine(Beta);
            double origin = Vectors.Dot(panel.Design.Origin(), Beta);
            return new(
                Vectors.Generate(panel.VisitCount, v => panel.Response[v] - fitted[panel.Owner[v]] + origin),
                visits.Gamma,
                BaselineBetaInfluence(),
                BetaInfluence()
            );
        }
    }

    public static MethodDefinition Definition =>
        new("long", Prepare)
        {
            Outcome = Outcome.Measurement,
            Takes = DataFeatures.ChangingCovariates | DataFeatures.Followup | DataFeatures.SubjectWeights,
            Options = OptionSet.Of<LongitudinalOptions>(),
            Narrow = (panel, options) => panel.Changes is not null || ModelsCensoring(options) ? Extended : null,
        };

    /// <summary>The extensions have no analytic variance.</summary>
    private static MethodDefinition Extended =>
        Definition with
        {
            Name = "long with modelled censoring or covariates that change",
            Variances = [Variance.Bootstrap, Variance.Jackknife],
        };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        if (panel.Changes is not null && ModelsCensoring(setting.Options))
        {
            throw new PanelDataException(
                "censoring = 'covariates' needs fixed covariates: the two extensions of this model cannot be combined."
            );
        }
        if (panel.Changes is not null && panel.CarriedForward)
        {
            setting.Remarks.Warnings.Add(
                "This model needs the covariates up to the end of the study, also after a subject's follow-up. "
                    + "Each one's last value is carried forward."
            );
        }
        WarnOfUnread(setting);
        var pairs = panel.Changes is { } segments ? new VisitPairs(setting, segments) : null;
        var censoring = ModelsCensoring(setting.Options) ? new Censoring(setting) : null;
        return (weights, earlier, solver) =>
            new ZhaoTongSun(panel, pairs, censoring, weights, earlier as ZhaoTongSun, solver);
    }

    public override double[] RowInformation() => panel.RowWeights(emphasis);

    public override double[][] Influence() =>
        [
            .. BetaInfluence(),
            Influence([1, .. panel.Design.Origin()]),
            .. Extra.ToUser(panel.Design, BaselineBetaInfluence()),
        ];

    public override double[][] BaselineBetaInfluence() =>
        Vectors.Generate(Beta.Length, j =>
            visits.Influence(0, Vectors.Unit(Beta.Length, j), new double[panel.Grid.Count + 1])
        );

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onLog = new double[panel.Grid.Count + 1];
        Array.ForEach(points, point =>
            onLog[panel.Grid.CellAt(point.Time)] += point.Weight * Baseline.Value(point.Time)
        );
        return visits.Influence(Baseline.Sum(points), new double[Beta.Length], onLog);
    }

    private static bool ModelsCensoring(FitOptions options) =>
        options.Own<LongitudinalOptions>().Censoring == CensoringModel.Covariates;

    private static void WarnOfUnread(Setting setting)
    {
        if (setting.Options.HasStart)
        {
            setting.Remarks.Unread("beta_init", "long");
        }
        if (
            setting.Panel.Changes is null
            && setting.Options.Own<LongitudinalOptions>().MaxPairs != VisitPairs.UsualPairs
        )
        {
            setting.Remarks.Unread("max_pairs", "long with fixed covariates");
        }
    }

    private double[][] BetaInfluence() => Vectors.Generate(Beta.Length, j => Influence(Vectors.Unit(x.Length, j + 1)));

    /// <summary>
    /// The influence on a combination of the intercept and β: directly, through ψ, and through the visit model.
    /// </summary>
    private double[] Influence(double[] combination)
    {
        double[] sensitivity = Vectors.Product(Vectors.Combine(x, gram.Solve(combination), panel.Count), emphasis);
        double[] onLogRate = Vectors.Scaled(
            Vectors.Totals(x, Vectors.Product(Vectors.Product(sensitivity, outcome), weights)),
            -1
        );
        double onEach = onLogRate[0] / psi / Vectors.Sum(weights);
        var onLog = new double[panel.Grid.Count + 1];
        int[] end = panel.EndCell;
        for (int i = 0; i < followed.Length; i++)
        {
            onLog[end[i]] += onEach * weights[i] * followed[i];
        }
        double[] influence = visits.Influence(onLogRate[0], onLogRate[1..], onLog);
        for (int i = 0; i < influence.Length; i++)
        {
            influence[i] += sensitivity[i] * residuals[i] + onEach * (followed[i] - psi);
        }
        return influence;
    }

    /// <summary>Each subject's covariates, averaged over time with weights S dΛ/ψ.</summary>
    private double[][] Averages(Segments segments)
    {
        double[] share = panel.ShareFollowed(weights);
        double[] shape = visits.Shape.Values;
        double[] running = Vectors.Accumulate(
            Vectors.Generate(shape.Length, cell => cell == 0 ? 0 : share[cell] * (shape[cell] - shape[cell - 1]) / psi)
        );
        double[] spans = Vectors.Difference(
            Vectors.Gather(running, segments.To),
            Vectors.Gather(running, segments.From)
        );
        return Array.ConvertAll(panel.Design.X, column => panel.SumRows(Vectors.Product(column, spans)));
    }

    private void Describe()
    {
        if (visits.LeftOut > 0)
        {
            Remarks.LeftOut(
                "The visits' estimated shape is 0 at the end of follow-up for "
                    + $"{Remarks.Count(visits.LeftOut, "subject")} with visits, who are left out of the visit model."
            );
        }
        string? cause =
            visits.Diverged is { } terms ? $"A group set apart by {terms} has no visits that the visit model can use."
            : !gram.Succeeded ? "The covariates are collinear once weighted and averaged over time."
            : null;
        if (cause is not null)
        {
            MarkInfinite();
            Remarks.Warnings.Add(cause);
        }
    }
}
