using PanelBridge.Data;
using PanelBridge.Diagnostics;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Checks a model whose covariates multiply a rate: the form of each, and its constancy.</summary>
/// <param name="fit">The fit.</param>
/// <param name="analysis">Its data and options.</param>
/// <param name="model">The fit, made again.</param>
/// <param name="execution">How further fits are run.</param>
internal sealed class RateChecks(RegressionFit fit, Analysis analysis, FittedModel model, Execution? execution)
{
    /// <summary>With fewer independent units than this, the simulated processes are a poor reference.</summary>
    private const int FewUnits = 20;

    private readonly Remarks remarks = new();

    private Panel Panel => model.Panel;

    /// <summary>The design before any of it was split by period.</summary>
    private Design Covariates => analysis.Reader.Panel.Design;

    /// <summary>The effects' errors are always robust, and adjusted unless the fit has the plain sandwich.</summary>
    private Variance Variance => fit.Variance == Variance.Sandwich ? Variance.Sandwich : Variance.Adjusted;

    public ModelCheck Run(CheckOptions options, long seed)
    {
        double[] cuts = ChooseCuts(options.Cuts);
        var form = new FunctionalForm(Panel, model.Solution, model.Workers);
        int paths = Math.Min(options.Draws, options.Paths);
        SupremumTest?[] forms = Vectors.Generate(Covariates.Width, j =>
            form.Test(Covariates.Terms[j], ValuesOf(j), options.Draws, paths, seed)
        );
        DescribeForms(forms);
        var terms = Enumerable.Range(0, cuts.Length > 0 ? Covariates.Width : 0).GroupBy(j => Covariates.Sources[j]);
        FitResiduals residuals = fit.Residuals(execution);
        SupremumTest[] tests = [.. forms.OfType<SupremumTest>()];
        return new ModelCheck(tests, options.Draws, seed, !form.IsThinned, residuals.SubjectRows, residuals.SubjectRaw)
        {
            Cuts = cuts,
            Horizon = FindHorizon(cuts),
            Proportionality = [.. terms.Select(term => TestConstancy(term.Key, [.. term], cuts, options.Effects))],
            Remarks = remarks,
        };
    }

    private double[] ChooseCuts(double[]? asked)
    {
        if (fit.Varying is { } effects)
        {
            return asked is null || asked.SequenceEqual(effects.Cuts)
                ? effects.Cuts
                : throw new PanelDataException("A fit with 'varying' is checked in its own periods: give no 'cuts'.");
        }
        if (asked is not null)
        {
            PeriodSplit.RequireCuts(Panel, asked);
            return asked;
        }
        double[] cuts = DefaultCuts.Of(model, fit.Definition.Outcome);
        if (cuts.Length == 0)
        {
            remarks.Notes.Add("The data cannot be cut into periods, so there is no test of proportionality.");
        }
        return cuts;
    }

    /// <summary>A covariate's coefficients in the fit.</summary>
    private int[] ColumnsOf(int covariate) => fit.Varying?.ColumnsOf(covariate) ?? [covariate];

    /// <summary>[design row]: a covariate in the user's unit.</summary>
    private double[] ValuesOf(int covariate)
    {
        Design design = Panel.Design;
        double[] values = Vectors.Filled(design.Rows, fit.Varying?.Means[covariate] ?? 0);
        foreach (int k in ColumnsOf(covariate))
        {
            for (int row = 0; row < values.Length; row++)
            {
                values[row] += design.Center[k] + design.Scale[k] * design.X[k][row];
            }
        }
        return values;
    }

    private void DescribeForms(SupremumTest?[] forms)
    {
        string[] untested = [.. Covariates.Sources.Where((_, j) => forms[j] is null).Distinct()];
        if (untested.Length > 0)
        {
            remarks.Notes.Add(
                $"There is no test of form for {Remarks.Quote(untested)}: the model already fits each value freely."
            );
        }
        if (Panel.Units.Size < FewUnits)
        {
            remarks.LeftOut($"With only {Remarks.Count(Panel.Units.Size, Panel.Units.Noun)}, the p-values are rough.");
        }
    }

    /// <summary>A plot stops where few are still followed, unless that would hide a period.</summary>
    private double FindHorizon(double[] cuts)
    {
        double horizon = ReportTimes.Horizon(Panel.Grid.Points.ToArray(), Evidence.Followed(Panel)[1..]);
        return horizon > cuts.LastOrDefault() ? horizon : fit.Used.Tau;
    }

    private ProportionalityTest TestConstancy(string term, int[] covariates, double[] cuts, bool withEffects)
    {
        bool alreadyVaries = Array.Exists(covariates, j => ColumnsOf(j).Length > 1);
        RegressionFit? freed = withEffects || alreadyVaries ? Free(term, covariates, cuts) : null;
        WaldTest? test = alreadyVaries ? TestEquality(freed, covariates) : TestScore(covariates, cuts);
        PeriodEffect[] effects = withEffects ? [.. covariates.SelectMany(j => EffectsOf(j, freed, cuts))] : [];
        if (test is null || double.IsNaN(test.P))
        {
            remarks.Notes.Add($"The data cannot tell whether the effect of '{term}' changes between the periods.");
            return new ProportionalityTest(term, double.NaN, 0, double.NaN, effects);
        }
        return new ProportionalityTest(term, test.Statistic, test.Df, test.P, effects);
    }

    private PeriodEffect[] EffectsOf(int covariate, RegressionFit? freed, double[] cuts)
    {
        double[] limits = [0, .. cuts, fit.Used.Tau];
        double overall = ColumnsOf(covariate) is [var only] ? fit.Coefficients[only].Value : double.NaN;
        PeriodEffect In(int period)
        {
            var effect = new PeriodEffect(Covariates.Terms[covariate], limits[period], limits[period + 1], overall);
            if (freed is null)
            {
                return effect;
            }
            Estimate own = freed.Coefficients[freed.Varying!.ColumnsOf(covariate)[period]];
            return effect with
            {
                Value = own.Value,
                StandardError = own.StandardError,
                Lower = own.Lower,
                Upper = own.Upper,
            };
        }

        return Vectors.Generate(cuts.Length + 1, In);
    }

    /// <summary>
    /// It is not adjusted for leverage. The fit pulls in a subject's total, and hardly the differences between its
    /// periods, and in simulations the adjusted test rejected too seldom.
    /// </summary>
    private WaldTest TestScore(int[] covariates, double[] cuts)
    {
        // The first period's term follows from the others and the model.
        ScoreTerm[] Later(int j) => Periods.Split(PeriodSplit.Centred(Panel, ColumnsOf(j)[0]), cuts)[1..];
        ScoreTerm[] terms = [.. covariates.SelectMany(Later).Select(term => term with { HoldsShares = true })];
        return new ScoreTest(model, terms, adjusted: false).Test();
    }

    /// <summary>Wald's test that each period's coefficient is that of the first.</summary>
    private static WaldTest? TestEquality(RegressionFit? freed, int[] covariates)
    {
        if (freed is null)
        {
            return null;
        }
        double[] Difference(int one, int other) =>
            Vectors.Difference(Vectors.Unit(freed.Width, one), Vectors.Unit(freed.Width, other));
        double[][] contrast =
        [
            .. covariates
                .Select(freed.Varying!.ColumnsOf)
                .SelectMany(columns => columns[1..].Select(later => Difference(later, columns[0]))),
        ];
        return contrast.Length >= freed.Used.Clusters ? null : freed.Test(contrast);
    }

    /// <summary>The fit with this term's effect free in each period; null, with a note, if there is none.</summary>
    private RegressionFit? Free(string term, int[] covariates, double[] cuts)
    {
        var (data, method, options) = analysis.Inputs;
        data = data with { Varying = [.. data.Varying, .. Vectors.Gather(Covariates.Terms, covariates)] };
        options = options with
        {
            Cuts = cuts,
            Variance = Variance,
            Checks = false,
            Replicates = null,
            FinishedReplicates = null,
            StartingCoefficients = null,
        };
        string reason;
        try
        {
            RegressionFit freed = Regression.Fit(data, method, options, execution);
            if (freed.Convergence.Converged)
            {
                return freed;
            }
            reason = "That fit did not converge, as when a group has no events in some period.";
        }
        catch (PanelDataException refusal)
        {
            reason = refusal.Message;
        }
        remarks.Notes.Add($"The effect of '{term}' could not be estimated in each period. {reason}");
        return null;
    }
}
