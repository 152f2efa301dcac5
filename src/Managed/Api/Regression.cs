using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Diagnostics;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>Fits regressions. Every call may be made from many threads at once.</summary>
public static class Regression
{
    /// <summary>Past this the exponential of a log ratio is close to the range of a double.</summary>
    private const double FarLogRisk = 300;

    /// <summary>Fits a regression.</summary>
    /// <exception cref="PanelDataException">The data or an option break a rule.</exception>
    /// <exception cref="OperationCanceledException">The work was cancelled.</exception>
    public static RegressionFit Fit(
        PanelData data,
        Method method = Method.Aee,
        FitOptions? options = null,
        Execution? execution = null
    )
    {
        using Crew? crew = Crew.Gather();
        Analysis analysis = Prepare(data, method, options, execution);
        UnreadOptions.Warn(analysis.Options, analysis.Variance, analysis.Remarks);
        if (analysis.Options.Cuts is not null && data.Varying.Count == 0)
        {
            analysis.Remarks.Unread("cuts", "a fit without 'varying'");
        }

        // A bad number of replicates is refused before the work of a fit.
        _ = analysis.TotalReplicates;
        FittedModel model = analysis.Fit();
        RegressionFit fit = Describe(analysis, model);
        WarnOutsideRange(fit, analysis.Options.ExpectedRange);
        if (Math.Abs(fit.Baseline.LogRisk) > FarLogRisk && model.Converged)
        {
            fit.Remarks.Notes.Add(
                "Zero covariates lie so far from the data that the baseline there is out of a number's range. "
                    + "Predictions near the data are not affected."
            );
        }
        if (analysis.Variance != Variance.None)
        {
            fit = new StandardErrors(analysis, model).AddTo(fit);
        }
        else if (analysis.Options.Variance is null)
        {
            string others = string.Join(", ", analysis.Definition.Variances[1..].Select(other => other.Word()));
            fit.Remarks.Notes.Add(
                $"{analysis.Definition.Name} has no analytic variance, so by default it gives no standard errors. "
                    + $"Ask for one of {others}."
            );
        }
        if (analysis.Options.Checks && analysis.Definition.Outcome != Outcome.Measurement)
        {
            TimeTerms.Warn(data, analysis.Reader, analysis.Remarks);
        }
        Fitting.CheckAssumptions(model, analysis.Setting, [.. fit.Coefficients.Select(own => own.StandardError)]);
        return fit;
    }

    /// <summary>The number of replicates that a fit needs: 0 for an analytic variance.</summary>
    public static int CountReplicates(PanelData data, Method method, FitOptions options, Execution? execution = null) =>
        Prepare(data, method, options, execution).TotalReplicates;

    /// <summary>
    /// Runs some of a fit's replicates, as on another machine. Join the parts in order, and pass them as
    /// <see cref="FitOptions.FinishedReplicates"/>.
    /// </summary>
    /// <param name="data">The fit's data.</param>
    /// <param name="method">The fit's method.</param>
    /// <param name="options">The fit's options, which need a seed.</param>
    /// <param name="first">The first replicate, from 0.</param>
    /// <param name="count">How many; null for all the rest.</param>
    /// <param name="execution">How they are run.</param>
    public static double[] RunReplicates(
        PanelData data,
        Method method,
        FitOptions options,
        int first = 0,
        int? count = null,
        Execution? execution = null
    )
    {
        Analysis analysis = Prepare(data, method, options, execution);
        int total = analysis.TotalReplicates;
        if (total == 0)
        {
            throw new PanelDataException($"se = '{analysis.Variance.Word()}' has no replicates.");
        }
        if (first < 0 || count < 0 || (long)first + (count ?? 0) > total)
        {
            throw new PanelDataException(
                $"'first' and 'count' must stay within the limit of the fit's {Remarks.Count(total, "replicate")}."
            );
        }
        long seed = options.Seed ?? throw new PanelDataException("Replicates run in parts need a 'seed'.");
        return new StandardErrors(analysis, analysis.Fit()).RunReplicates(seed, first, count ?? total - first);
    }

    private static Analysis Prepare(PanelData data, Method method, FitOptions? options, Execution? execution)
    {
        ArgumentNullException.ThrowIfNull(data);
        return new Analysis(new FitInputs(data, method, options ?? new FitOptions()), Execution.Start(execution));
    }

    /// <summary>The fit without its standard errors.</summary>
    private static RegressionFit Describe(Analysis analysis, FittedModel model)
    {
        Solution solution = model.Solution;
        Panel panel = model.Panel;
        Design design = panel.Design;
        FitInputs inputs = analysis.Inputs;
        static Estimate AsEstimate(Extra extra) => new(extra.Block, extra.Term, extra.Value);
        return new RegressionFit
        {
            Method = inputs.Method,
            Variance = analysis.Variance,
            Coefficients =
            [
                .. Extra.Coefficients(ParameterBlock.Coefficient, design, solution.Beta).Select(AsEstimate),
            ],
            OtherParameters = Array.ConvertAll(solution.Extras, AsEstimate),
            ResidualDf = model.Df(analysis.Variance),
            Baseline = new Baseline(solution.Baseline, solution.BaselineBeta, design.Origin())
            {
                Paths = PeriodPaths.Of(design),
            },
            Varying = design.Varying,
            Used = analysis.Reader.Used,
            Convergence = solution.Convergence,
            Likelihood = JudgeLikelihood(analysis, model),
            Bic = solution.Likelihood?.Bic(panel.Size),
            Frailties = solution.Frailties() is { } values ? new Frailties(panel.Subjects.Row, values) : null,
            MeanForm = solution.MeanForm,
            VisitWeights = solution.VisitWeights(),
            KnotSearch = analysis.Setting.KnotSearch,
            Grid = inputs.Options.KeepGrid ? panel.Grid.Points.ToArray() : null,
            Center = design.Center,
            Scale = design.Scale,
            Inputs = () => inputs,
            Remarks = analysis.Remarks,
        };
    }

    private static Likelihood? JudgeLikelihood(Analysis analysis, FittedModel model)
    {
        if (model.Solution.Likelihood is not { } likelihood)
        {
            return null;
        }
        bool hasFrailty = Array.Exists(model.Solution.Extras, extra => extra.Block == ParameterBlock.Frailty);
        bool isPoisson =
            analysis.Definition.Outcome == Outcome.Count && !hasFrailty && model.Panel.Visits.Upper is null;
        return Dispersion.JudgeUnits(isPoisson ? Dispersion.Judge(likelihood, model) : likelihood, model.Panel.Units);
    }

    private static void WarnOutsideRange(RegressionFit fit, double[]? range)
    {
        if (range is null)
        {
            return;
        }
        if (range is not [var low, var high] || low >= high)
        {
            throw new PanelDataException("'interval' must be two numbers, the smaller first.");
        }
        string[] outside =
        [
            .. fit.Coefficients.Where(own => own.Value < low || own.Value > high).Select(own => own.Term),
        ];
        if (outside.Length > 0)
        {
            fit.Remarks.Warnings.Add(
                $"The coefficient of {Remarks.Quote(outside)} lies outside 'interval', which does not limit the search."
            );
        }
    }
}
