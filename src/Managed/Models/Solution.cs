using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>A parameter other than a coefficient, on the user's scale.</summary>
internal readonly record struct Extra(ParameterBlock Block, string Term, double Value)
{
    public static IEnumerable<Extra> Coefficients(ParameterBlock block, Design design, double[] beta) =>
        design.Terms.Zip(design.ToUser(beta), (term, value) => new Extra(block, term, value));

    /// <summary>The influence on those coefficients, from the influence on the standard scale.</summary>
    public static IEnumerable<double[]> ToUser(Design design, double[][] influence) =>
        influence.Select((column, j) => Vectors.Scaled(column, 1 / design.Scale[j]));
}

/// <summary>
/// One fit of an estimator. Coefficients and baseline are on the design's standard scale. An influence is a derivative
/// in each subject's case weight. Whatever costs more than the fit itself is computed only when asked for.
/// </summary>
internal abstract class Solution
{
    public double[] Beta { get; protected set; } = [];

    public Convergence Convergence { get; protected set; }

    /// <summary>Whether its solver has already shown that no coefficient runs off to infinity.</summary>
    public bool IsKnownFinite { get; init; }

    public Extra[] Extras { get; protected set; } = [];

    public Likelihood? Likelihood { get; protected set; }

    public Remarks Remarks { get; } = new();

    public abstract Curve Baseline { get; }

    /// <summary>The coefficients that act on the baseline.</summary>
    public virtual double[] BaselineBeta => Beta;

    /// <summary>
    /// The information that each design row carries about its linear predictor, before case weights. It gives
    /// leverages.
    /// </summary>
    public abstract double[] RowInformation();

    /// <summary>The influence on each coefficient, then on each extra.</summary>
    public virtual double[][] Influence() => throw new NotSupportedException();

    public virtual double[][] BaselineBetaInfluence() => Influence()[..Beta.Length];

    /// <summary>The influence on a weighted sum of the baseline's values.</summary>
    public virtual double[] CurveInfluence(CurvePoint[] points) => throw new NotSupportedException();

    /// <summary>
    /// [term][subject]: the influence on the score for terms that the fit leaves out, with the fit following. The score
    /// itself is the weighted sum of these.
    /// </summary>
    public virtual double[][] Score(ScoreTerm[] terms) => throw new NotSupportedException();

    /// <summary>
    /// The expected information on such terms beside the baseline, flat; or null if their influences show its rank.
    /// Where groups keep to different schedules, the scores of periods can be multiples of one another while their
    /// influences are not, since the multiples move with the weights.
    /// </summary>
    public virtual double[]? ScoreInformation(ScoreTerm[] terms) => null;

    /// <summary>The same for many sums of one stratum's values; null if the estimator has no quicker way.</summary>
    /// <param name="stratum">The stratum.</param>
    /// <param name="onBeta">The result of <see cref="BaselineBetaInfluence"/>.</param>
    public virtual LinearInfluence? CurveInfluences(int stratum, double[][] onBeta) => null;

    /// <summary>The inverse information of the coefficients and extras, by column.</summary>
    public virtual double[][] ModelCovariance() => throw new NotSupportedException();

    /// <summary>The log-likelihood at these coefficients, maximised over everything else.</summary>
    public virtual double Profile(double[] beta, Solver solver) => throw new NotSupportedException();

    /// <summary>A quicker way to replicates of this fit, if the estimator has one for these data.</summary>
    public virtual LaneEstimator? PrepareLanes() => null;

    /// <summary>
    /// Overrules a solver that stopped because the objective had flattened out on the way to infinity.
    /// </summary>
    public void MarkInfinite() => Convergence = Convergence with { Reason = Stop.Infinite };

    /// <summary>
    /// Warns where the data show the method unsound. It is called once, on the converged fit to all the data.
    /// </summary>
    public virtual void CheckAssumptions(Scrutiny scrutiny) { }

    /// <summary>For measurements: how the mean follows from the coefficients.</summary>
    public virtual MeanForm MeanForm => MeanForm.Linear;

    /// <summary>The influence on each coefficient of that form's trend.</summary>
    public virtual double[][] TrendInfluence() => throw new NotSupportedException();

    /// <summary>The visits' weights, if the method has any.</summary>
    public virtual VisitWeights? VisitWeights() => null;

    /// <summary>Says why the baseline is biased though the coefficients are sound; or null.</summary>
    public virtual string? BaselineBias() => null;

    /// <summary>Each subject's posterior mean frailty, if the model has one.</summary>
    public virtual double[]? Frailties() => null;
}
