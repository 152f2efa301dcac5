using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>What a regression is made from.</summary>
internal sealed record FitInputs(PanelData Data, Method Method, FitOptions Options);

/// <summary>A regression's method, data and variance, checked against each other and ready to fit.</summary>
internal sealed class Analysis
{
    /// <summary>The smoothed bootstrap copies subjects, and weights may not multiply the visits past this.</summary>
    private const double MostCopiedVisits = 1e6;

    public Analysis(FitInputs inputs, Workers workers)
    {
        Inputs = inputs;
        Definition = Methods<Method>.Of(inputs.Method);
        Definition.Check(Options);
        if (inputs.Data.Group is not null)
        {
            throw new PanelDataException("'group' applies only to mean curves. Make it a covariate.");
        }
        Reader = new PanelReader(inputs.Data, Methods<Method>.Rules(Definition), Remarks, workers);
        Panel = Reader.Panel;
        Identifiability.Require(Panel, Definition.Outcome, inputs.Data.Response.Name, workers);
        if (inputs.Data.Varying.Count > 0)
        {
            bool[] varies = PeriodSplit.Choose(Panel.Design, inputs.Data.Varying);
            Panel = PeriodSplit.Apply(Panel, varies, Options.Cuts ?? ChooseCuts(workers), workers);
            Identifiability.Require(Panel, Definition.Outcome, inputs.Data.Response.Name, workers);
        }
        Variance = Narrowed.ChooseVariance(Options.Variance);
        RequireVarianceFitsData();
        Setting = new Setting(Panel, Options, Options.SolverWith(workers), Remarks)
        {
            Submodels = Reader.Submodels,
            Where = Reader.Table.Where,
        };
    }

    public FitInputs Inputs { get; }

    public FitOptions Options => Inputs.Options;

    public MethodDefinition Definition { get; }

    /// <summary>The method as it applies to these data and options.</summary>
    public MethodDefinition Narrowed => Definition.For(Panel, Options);

    public Remarks Remarks { get; } = new();

    public PanelReader Reader { get; }

    /// <summary>The data as they are fitted, with any effects split by period.</summary>
    public Panel Panel { get; }

    public Variance Variance { get; }

    public Setting Setting { get; }

    public int TotalReplicates => Replicates.Total(Variance, Panel, Options);

    public FittedModel Fit() => Fitting.Fit(Definition, Setting);

    /// <summary>The default periods, from the fit with constant effects.</summary>
    private double[] ChooseCuts(Workers workers)
    {
        FitOptions plain = Options with { StartingCoefficients = null, Checks = false };
        var remarks = new Remarks();
        FittedModel constant = Fitting.Fit(Definition, new Setting(Panel, plain, plain.SolverWith(workers), remarks));
        if (!constant.Converged)
        {
            const string Problem = "The periods come from a fit with constant effects, unless you give 'cuts'.";
            throw new PanelDataException(string.Join(' ', [Problem, .. remarks.Warnings]));
        }
        double[] cuts = DefaultCuts.Of(constant, Definition.Outcome);
        if (cuts.Length == 0)
        {
            throw new PanelDataException(
                "The data have too few times with events to be cut into periods for 'varying'."
            );
        }
        Remarks.Notes.Add("The periods end at about the terciles of the mean curve. Set 'cuts' to choose others.");
        return cuts;
    }

    private void RequireVarianceFitsData()
    {
        if (Variance == Variance.Impute && Panel.Design.Varying is not null)
        {
            throw new PanelDataException(
                "Impute does not take effects that change by period. Use Adjusted or Bootstrap."
            );
        }
        UnitChecks.RequireSupport(Variance, Narrowed, Panel.Units);
        if (Variance == Variance.Impute && Panel.Visits.Upper is not null)
        {
            throw new PanelDataException("Impute needs every count to be known. Use Adjusted or Bootstrap.");
        }
        if (Variance == Variance.Impute && Panel.HasFractions)
        {
            throw new PanelDataException(
                $"Imputation needs whole counts, and column '{Inputs.Data.Response.Name}' has fractional ones."
            );
        }
        if (Variance == Variance.Impute && Panel.Design.Width == 0)
        {
            throw new PanelDataException(
                "Imputation gives the variance of coefficients, and this model has none. Use Adjusted or Bootstrap."
            );
        }
        double copiedVisits = Panel.Size / Panel.Count * Panel.VisitCount;
        if (Variance == Variance.SmoothedBootstrap && copiedVisits > Math.Max(Panel.VisitCount, MostCopiedVisits))
        {
            throw new PanelDataException(
                "smBootstrap copies each subject as often as its weight, and these weights pass the limit of "
                    + "1 million copied visits. Use Bootstrap."
            );
        }
    }
}
