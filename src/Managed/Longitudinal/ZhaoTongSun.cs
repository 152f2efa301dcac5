using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// Zhao, Tong and Sun (2012): a <see cref="VisitModel"/>, perhaps a <see cref="Censoring"/> model, and then the
/// <see cref="SumRegression"/>.
/// </summary>
internal sealed class ZhaoTongSun : Solution, ICheckable
{
    private const string ExtendedName = "long with modelled censoring or covariates that change";

    private readonly Panel panel;
    private readonly VisitModel visits;
    private readonly CensoringFit? censoring;
    private readonly SumRegression regression;
    private readonly SumLine line;

    private ZhaoTongSun(Panel panel, VisitModel visits, CensoringFit? censoring, SumRegression regression, bool center)
    {
        this.panel = panel;
        this.visits = visits;
        this.censoring = censoring;
        this.regression = regression;
        line = regression.Fit(center);
        Beta = line.Beta;
        Convergence = censoring is null ? visits.Convergence : visits.Convergence.And(censoring.Convergence);
        Extras =
        [
            new Extra(ParameterBlock.Intercept, "alpha", line.Origin + Vectors.Dot(line.Solved, AtZero)),
            .. Extra.Coefficients(ParameterBlock.Visit, panel.Design, visits.Gamma),
            .. censoring is null ? [] : Extra.Coefficients(ParameterBlock.Censoring, panel.Design, censoring.Phi),
        ];
        visits.Describe(Remarks, "the visit model");
        if (visits.Diverged is null && regression.IsSingular)
        {
            Remarks.Warnings.Add("The covariates are collinear once weighted and averaged over time.");
        }
        if (visits.Diverged is not null || regression.IsSingular)
        {
            MarkInfinite();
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

    public override Curve Baseline => field ??= visits.Shape.Curve(visits.Level);

    public override double[] BaselineBeta => visits.Gamma;

    public ResidualModel ResidualModel
    {
        get
        {
            if (IsExtended)
            {
                throw new PanelDataException($"There is no lack-of-fit test for {ExtendedName}.");
            }
            double[] fitted = panel.Design.Combine(Beta);
            double atZero = Vectors.Dot(panel.Design.Origin(), Beta) - line.Origin;
            return new(
                Vectors.Generate(panel.VisitCount, v => panel.Response[v] - fitted[panel.Owner[v]] + atZero),
                visits.Gamma,
                BaselineBetaInfluence(),
                regression.BetaInfluence(line)
            );
        }
    }

    /// <summary>The paper gives the extensions no variance, so theirs is by default the bootstrap.</summary>
    private static MethodDefinition Extended =>
        Definition with
        {
            Name = ExtendedName,
            Variances = [Variance.Bootstrap, Variance.Jackknife, Variance.Adjusted, Variance.Sandwich],
        };

    private bool IsExtended => panel.Changes is not null || censoring is not null;

    /// <summary>The intercept and the user's zero covariates, on the standard scale.</summary>
    private double[] AtZero => [1, .. panel.Design.Origin()];

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        TrendTerms.Refuse(setting);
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
        var leaving = ModelsCensoring(setting.Options) ? new Censoring(setting) : null;
        bool center = setting.Options.Own<LongitudinalOptions>().Center;
        return (weights, start, solver) =>
        {
            var earlier = start as ZhaoTongSun;
            var visits = new VisitModel(panel, pairs, weights, earlier?.visits, solver);
            CensoringFit? censoring = leaving?.Fit(weights, earlier?.censoring?.Phi, solver);
            var regression = new SumRegression(panel, weights, visits, censoring, solver.Workers);
            return new ZhaoTongSun(panel, visits, censoring, regression, center);
        };
    }

    public override double[] RowInformation() => panel.RowWeights(regression.Emphasis);

    public override double[][] Influence() =>
        [
            .. regression.BetaInfluence(line),
            regression.Influence(line, AtZero),
            .. Extra.ToUser(panel.Design, BaselineBetaInfluence()),
            .. Extra.ToUser(panel.Design, PhiInfluence()),
        ];

    public override double[][] BaselineBetaInfluence() => visits.GammaInfluence();

    public override double[] CurveInfluence(CurvePoint[] points) => visits.CurveInfluence(Baseline, points);

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        if (Beta.Length == 0)
        {
            return;
        }
        if (!line.Centered)
        {
            SumLine centered = regression.Fit(centered: true);
            double[] OnTerm(int j, bool center) =>
                regression.Influence(center ? centered : line, Vectors.Unit(Beta.Length + 1, j + 1));
            OriginCheck.Warn(scrutiny, Beta, centered.Beta, OnTerm);
        }
        if (FollowupCheck.EndsAtLastVisits(panel))
        {
            bool byTerm = !IsExtended && FollowupCheck.VisitsFollowCovariates(scrutiny.Setting, visits);
            double[] bias = byTerm ? FollowupCheck.Bias(scrutiny.Setting, visits, regression, line) : ScaleBias();
            FollowupCheck.Warn(scrutiny, bias);
        }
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

    private double[][] PhiInfluence() =>
        Vectors.Generate(censoring?.Phi.Length ?? 0, j =>
            censoring!.Influence(new double[panel.VisitCount], Vectors.Unit(Beta.Length, j))
        );

    /// <summary>The part of β's bias that comes from expecting more visits in all than took place.</summary>
    private double[] ScaleBias() => Vectors.Scaled(Beta, 1 - 1 / regression.Regress(regression.Attendance)[0]);
}
