using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>Finds a regression's covariance by the variance asked for, and completes its table with it.</summary>
internal sealed class StandardErrors(Analysis analysis, FittedModel model)
{
    /// <summary>
    /// The replicates keep about this many values of the baseline in all, so that memory stays bounded.
    /// </summary>
    private const int BaselineValues = 4_000_000;
    private const int FewestBandTimes = 4;
    private const int MostBandTimes = 200;

    private Variance Variance => analysis.Variance;

    private Design Design => model.Panel.Design;

    /// <summary>The coefficients on the standard scale, then the other parameters.</summary>
    private double[] Parameters => field ??= FittedModel.Parameters(model.Solution);

    private double[][] Influence => field ??= model.Solution.Influence();

    private double[] BandTimes => field ??= FindBandTimes();

    private Forecast BaselineForecast =>
        PeriodPaths.Of(Design)?.AtZero(BandTimes) ?? Forecast.Baseline(Design, BandTimes);

    /// <summary>The number of values in each replicate.</summary>
    private int ReplicateWidth =>
        Variance == Variance.Impute ? Design.Width * (Design.Width + 1) : Parameters.Length + BandTimes.Length;

    public RegressionFit AddTo(RegressionFit fit)
    {
        CheckWeights();
        UnitChecks.WarnOfClusters(model, Variance, analysis.Narrowed, analysis.Remarks);
        var (standard, resamples) = analysis.TotalReplicates > 0 ? Resample() : (Analytic(), null);
        double[][] covariance = ToUser(standard);
        Estimate[] estimates = [.. fit.Coefficients, .. fit.OtherParameters];
        DegreesOfFreedom? freedom = Variance == Variance.Adjusted && model.Converged ? FindFreedom(standard) : null;
        double[] df = freedom is null ? Vectors.Filled(estimates.Length, fit.ResidualDf) : FindDf(freedom, fit);
        for (int j = 0; j < estimates.Length; j++)
        {
            estimates[j] = Wald.WithError(estimates[j], Math.Sqrt(covariance[j][j]), df[j]);
        }
        estimates = Wald.WithIntervals(estimates, analysis.Options.Level);
        if (model.Converged && !Array.TrueForAll(estimates, estimate => double.IsFinite(estimate.StandardError)))
        {
            analysis.Remarks.LeftOut(
                $"The {Variance.Word()} standard errors could not be found: the information is singular, "
                    + "or too few replicates succeeded."
            );
        }
        return fit with
        {
            Coefficients = estimates[..Design.Width],
            OtherParameters = estimates[Design.Width..],
            Covariance = covariance,
            Freedom = freedom,
            Resamples = resamples,
            Seed = resamples?.Seed,
        };
    }

    /// <summary>A flat table with a row for each replicate.</summary>
    public double[] RunReplicates(long seed, int first, int count)
    {
        var replicates = new Replicates(model, Variance, seed);
        if (Variance == Variance.Impute)
        {
            return replicates.Impute(first, count);
        }
        Forecast baseline = BaselineForecast;
        double[] Statistics(Solution solution) => [.. FittedModel.Parameters(solution), .. baseline.Evaluate(solution)];
        return replicates.Run(first, count, ReplicateWidth, Statistics);
    }

    /// <summary>Large clusters have their own correction, and are too few to show their tails.</summary>
    private DegreesOfFreedom FindFreedom(double[] covariance)
    {
        MethodDefinition method = analysis.Narrowed;
        bool hasContrasts = Design.Width > (method.HasHeavyTails ? 0 : 1);
        if (method.Outcome != Outcome.Count || !hasContrasts || model.Leverage.HasLargeClusters)
        {
            return model.Freedom;
        }
        return model.Freedom with { Tails = Tails.Find(model, Influence, covariance, method.HasHeavyTails) };
    }

    /// <summary>
    /// [parameter]. A term has the same degrees of freedom in a visit or censoring model, where the same subjects carry
    /// it. Any other parameter has those of a mean.
    /// </summary>
    private double[] FindDf(DegreesOfFreedom freedom, RegressionFit fit)
    {
        double[] ofTerms = freedom.OfCoefficients(model.Workers);
        double OfOther(Estimate other)
        {
            if (other.Block == ParameterBlock.Intercept)
            {
                return freedom.OfMean(Design.Origin());
            }
            int term = other.Block == ParameterBlock.Frailty ? -1 : Array.IndexOf(Design.Terms, other.Term);
            return term >= 0 ? ofTerms[term] : freedom.OfMean(new double[Design.Width]);
        }

        return [.. ofTerms, .. fit.OtherParameters.Select(OfOther)];
    }

    private double[] FindBandTimes()
    {
        // There can be too many strata to keep each one's baseline. A prediction resamples the ones that it needs.
        if (model.Panel.IsStratified)
        {
            return [];
        }
        TimeGrid grid = model.Panel.Grid;
        int most = Math.Clamp(BaselineValues / analysis.TotalReplicates, FewestBandTimes, MostBandTimes);
        return Array.ConvertAll(Vectors.Spread(grid.Count, most), grid.TimeOf);
    }

    private void CheckWeights()
    {
        if (analysis.Inputs.Data.Weights is not null)
        {
            UnitChecks.WarnOfWeights(model.Panel, analysis.Remarks);
        }
        if (model.ResidualDf < 1)
        {
            throw new PanelDataException(
                $"The weights count subjects, and add up to only {Wording.Show(model.Panel.Size)}: "
                    + "too few for standard errors."
            );
        }
    }

    /// <summary>The covariance of <see cref="Parameters"/>, flat.</summary>
    private double[] Analytic()
    {
        if (!model.Converged)
        {
            return Vectors.Filled(Parameters.Length * Parameters.Length, double.NaN);
        }
        return Variance switch
        {
            Variance.Information => Vectors.Join(model.Solution.ModelCovariance()),
            Variance.Profile => ProfileInformation.Covariance(model, analysis.Options.ProfileStep),
            _ => new Sandwich(model, Variance == Variance.Adjusted, analysis.Remarks).Covariance(Influence),
        };
    }

    private (double[] Covariance, Resamples? Resamples) Resample()
    {
        long seed = analysis.Options.Seed ?? Random.Shared.Next();
        int total = analysis.TotalReplicates;
        double[] values = analysis.Options.FinishedReplicates ?? RunReplicates(seed, 0, total);
        if (values.Length != (long)total * ReplicateWidth)
        {
            throw new PanelDataException(
                $"'replicates' does not hold the {Remarks.Count(total, "replicate")} of this fit."
            );
        }
        var table = new ReplicateTable(model, Variance, values, total);
        table.Describe(analysis.Remarks);
        var resamples = new Resamples(
            seed,
            total,
            table.Failed,
            [.. Extra.ToUser(Design, table.Columns[..Design.Width])]
        );
        if (Variance == Variance.Impute)
        {
            return (table.CombineImputations(model.Solution.Beta), resamples);
        }
        double[] covariance = table.Covariance(table.Columns[..Parameters.Length], Parameters);
        if (BandTimes.Length == 0)
        {
            return (covariance, resamples);
        }
        double[][] baselines = table.Columns[Parameters.Length..];
        Forecast baseline = BaselineForecast;
        var bands = new Bands(model, analysis.Narrowed, Variance, analysis.Options.Level);
        Band band = bands.FromReplicates(baseline, table, baselines);

        // A fit's notes are about its coefficients. A prediction says why the baseline has no interval.
        _ = bands.Withhold(band, baseline);
        return (covariance, resamples with { Times = BandTimes, Baselines = baselines, Band = band });
    }

    /// <summary>Makes a flat covariance symmetric, and moves it to the user's scale.</summary>
    private double[][] ToUser(double[] standard)
    {
        double[] scale = [.. Design.Scale, .. Vectors.Filled(model.Solution.Extras.Length, 1)];
        int size = scale.Length;
        double Entry(int j, int k) => (standard[j * size + k] + standard[k * size + j]) / 2 / scale[j] / scale[k];
        return Vectors.Generate(size, j => Vectors.Generate(size, k => Entry(j, k)));
    }
}
