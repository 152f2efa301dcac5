using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Inference;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge;

/// <summary>The replicates behind a fit's standard errors.</summary>
/// <param name="Seed">The seed that repeats them.</param>
/// <param name="Total">How many were run.</param>
/// <param name="Failed">How many had no finite estimate, and are left out.</param>
/// <param name="Coefficients">[term][replicate].</param>
public sealed record Resamples(long Seed, int Total, int Failed, double[][] Coefficients)
{
    /// <summary>
    /// Up to 200 times at which the replicates kept the baseline; none for imputations or with strata.
    /// </summary>
    public double[] Times { get; init; } = [];

    /// <summary>[time][replicate]: the baseline with all covariates zero.</summary>
    public double[][] Baselines { get; init; } = [];

    /// <summary>The baseline's band at those times; null if there are none.</summary>
    public Band? Band { get; init; }
}

/// <summary>Each subject's posterior mean frailty.</summary>
/// <param name="SubjectRows">[subject]: one of its rows in the data, from 0.</param>
/// <param name="Values">[subject].</param>
public sealed record Frailties(int[] SubjectRows, double[] Values);

/// <summary>
/// A fitted regression. It keeps its data, which predictions with bands and diagnostics read again. One that did not
/// converge is returned too, with a warning.
/// </summary>
public sealed record RegressionFit : Output
{
    internal RegressionFit() { }

    /// <summary>The method.</summary>
    public Method Method { get; internal init; }

    /// <summary>How its standard errors were found.</summary>
    public Variance Variance { get; internal init; }

    /// <summary>One for each covariate, or for one that varies, one for each period.</summary>
    public IReadOnlyList<Estimate> Coefficients { get; internal init; } = [];

    /// <summary>Those of a visit or censoring model, an intercept, or a frailty's variance.</summary>
    public IReadOnlyList<Estimate> OtherParameters { get; internal init; } = [];

    /// <summary>
    /// The covariance of the coefficients, and then of the other parameters; null without a variance.
    /// </summary>
    public double[][]? Covariance { get; internal init; }

    /// <summary>
    /// The subjects less the coefficients and 1, under <see cref="Variance.Adjusted"/>; otherwise infinite.
    /// Each estimate and test has its own degrees of freedom, of which this is the most.
    /// </summary>
    public double ResidualDf { get; internal init; }

    /// <summary>The baseline.</summary>
    public Baseline Baseline { get; internal init; } = null!;

    /// <summary>How much of the data it used.</summary>
    public DataUsed Used { get; internal init; } = null!;

    /// <summary>How the solver ended.</summary>
    public Convergence Convergence { get; internal init; }

    /// <summary>The maximised likelihood; null for a method without one.</summary>
    public Likelihood? Likelihood { get; internal init; }

    /// <summary>The likelihood's BIC, with the subjects counted by their case weights.</summary>
    public double? Bic { get; internal init; }

    /// <summary>The replicates; null for an analytic variance.</summary>
    public Resamples? Resamples { get; internal init; }

    /// <summary>The subjects' frailties; null for a model without them.</summary>
    public Frailties? Frailties { get; internal init; }

    /// <summary>For measurements: their kind, which gives the link. Otherwise it means nothing.</summary>
    public Family Family => MeanForm.Family;

    /// <summary>The visits' weights; null for a method without them.</summary>
    public VisitWeights? VisitWeights { get; internal init; }

    /// <summary>The splines that were tried, if a rule chose the knots.</summary>
    public IReadOnlyList<KnotCandidate> KnotSearch { get; internal init; } = [];

    /// <summary>The distinct visit times, if <see cref="FitOptions.KeepGrid"/> asked for them.</summary>
    public double[]? Grid { get; internal init; }

    /// <summary>The times that end the periods of <see cref="PanelData.Varying"/>; null if no effect varies.</summary>
    public double[]? Cuts => Varying?.Cuts;

    /// <summary>Which coefficients hold in which period; null if all hold throughout.</summary>
    internal VaryingEffects? Varying { get; init; }

    /// <summary>Turns covariates into design rows that change by period; null if no effect does.</summary>
    internal PeriodPaths? Paths => Varying is null ? null : new PeriodPaths(Varying, Center, Scale);

    /// <summary>The number of covariates, which is <see cref="Width"/> unless some vary.</summary>
    internal int CovariateCount => Varying?.Varies.Length ?? Width;

    /// <summary>[term]: the means that were taken off the covariates.</summary>
    internal double[] Center { get; init; } = [];

    /// <summary>[term]: the standard deviations that they were divided by.</summary>
    internal double[] Scale { get; init; } = [];

    /// <summary>Gives the degrees of freedom of any contrast; null if <see cref="ResidualDf"/> holds for all.</summary>
    internal IFreedom? Freedom { get; init; }

    /// <summary>What stands in for the subjects' rows once they are removed; null while the fit has them.</summary>
    internal Remnant? Remnant { get; init; }

    /// <summary>
    /// Whether it was saved in format 1, and so keeps the intervals that may have been published from it.
    /// </summary>
    internal bool IsFormatOne { get; init; }

    /// <summary>The seed of its replicates, which bands use again.</summary>
    internal long? Seed { get; init; }

    /// <summary>
    /// Finds the data and options. A saved fit may come without them, so they are sought only when needed.
    /// </summary>
    internal Func<FitInputs> Inputs { get; init; } = null!;

    internal MeanForm MeanForm { get; init; } = MeanForm.Linear;

    internal MethodDefinition Definition => Methods<Method>.Of(Method);

    internal int Width => Coefficients.Count;

    internal double[] Values => [.. Coefficients.Select(estimate => estimate.Value)];

    /// <summary>The coefficients on the standard scale.</summary>
    internal double[] Beta => Vectors.Product(Values, Scale);

    internal static PanelDataException WrongWidth(string name, int width) =>
        new($"'{name}' must have {Remarks.Count(width, "column")}, one for each coefficient.");

    /// <summary>The first of the other parameters in a block, or 0.</summary>
    internal double Other(ParameterBlock block) =>
        OtherParameters.FirstOrDefault(other => other.Block == block)?.Value ?? 0;

    internal double[] Standardize(double[] row) => Vectors.Generate(Width, j => (row[j] - Center[j]) / Scale[j]);

    /// <summary>The degrees of freedom of the mean at a row of covariates on the standard scale.</summary>
    internal double Df(double[] row) => Freedom?.OfMean(row) ?? ResidualDf;

    internal double[][] RequireCovariance() =>
        Covariance
        ?? throw new PanelDataException("This fit has no standard errors. Fit it again with an 'se' method.");

    /// <summary>Refuses rows that do not have a number for each coefficient.</summary>
    internal void RequireWidth(IEnumerable<double[]> rows, string name)
    {
        if (rows.Any(row => row.Length != Width))
        {
            throw WrongWidth(name, Width);
        }
    }
}
