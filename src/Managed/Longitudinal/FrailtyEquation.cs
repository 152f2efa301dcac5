using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>
/// How a combination of a <see cref="FrailtyEquation"/>'s solution depends on its inputs, by subject.
/// </summary>
/// <param name="Influence">On the case weight, with everything below held fixed.</param>
/// <param name="OnRate">On a.</param>
/// <param name="OnColumn">Gives the derivative in one of the regressors.</param>
/// <param name="OnExcess">On the excess.</param>
internal sealed record FrailtyDerivatives(
    double[] Influence,
    double[] OnRate,
    Func<int, double[]> OnColumn,
    double[] OnExcess
);

/// <summary>
/// The equation of <see cref="Liang"/> and <see cref="SunSunLiu"/>: Σ over visits of (F − ⟨F⟩)(Y − φ'F) = 0. The mean
/// ⟨F⟩ weights those still followed by a, their own rate of visits, and so takes out μ(t) whatever the frailty.
/// </summary>
internal sealed class FrailtyEquation
{
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly double[][] columns;
    private readonly double[] rates;
    private readonly double[] excess;
    private readonly bool centered;
    private readonly RiskMeans means;
    private readonly LinearSystem system;

    /// <summary>[column][slot]: ⟨F⟩, and [column][subject] the sum of F − ⟨F⟩ over its visits.</summary>
    private readonly double[][] columnMeans;
    private readonly double[][] deviations;

    /// <summary>[visit]: Y less the origin.</summary>
    private readonly double[] outcome;

    /// <summary>
    /// [column]: the regressor's origin. Like that of Y, it matters where the deviations do not add up to 0.
    /// </summary>
    private readonly double[] origins;

    /// <param name="panel">The data.</param>
    /// <param name="sets">Who is followed when.</param>
    /// <param name="weights">[subject]: the case weights.</param>
    /// <param name="columns">[column][subject]: F, which starts with the covariates.</param>
    /// <param name="rates">[subject]: a.</param>
    /// <param name="excess">
    /// [subject]: what it adds to the last equation's own coefficient, to allow for error in the last column.
    /// </param>
    /// <param name="centered">
    /// Whether Y and the covariates count from their means over the visits, and not from 0.
    /// </param>
    public FrailtyEquation(
        Panel panel,
        RiskSets sets,
        double[] weights,
        double[][] columns,
        double[] rates,
        double[] excess,
        bool centered
    )
    {
        this.panel = panel;
        this.weights = weights;
        this.columns = columns;
        this.rates = rates;
        this.excess = excess;
        this.centered = centered;
        means = new RiskMeans(sets, Vectors.Product(weights, rates));
        outcome = centered ? Centering.Less(panel, Centering.Mean(panel, weights)) : panel.Response;
        double[] masses = Vectors.Product(weights, Centering.VisitCounts(panel));
        double visits = Vectors.Sum(masses);
        double[] ofCovariates = centered
            ? Vectors.Scaled(Vectors.Totals(panel.Design.X, masses), 1 / visits)
            : panel.Design.Origin();
        origins = [.. ofCovariates, .. new double[columns.Length - ofCovariates.Length]];
        columnMeans = Array.ConvertAll(columns, means.Of);
        deviations = new double[columns.Length][];
        var right = new double[columns.Length];
        for (int j = 0; j < columns.Length; j++)
        {
            deviations[j] = means.SumDeviations(columns[j], columnMeans[j]);
            right[j] = Vectors.Dot(weights, means.SumDeviations(columns[j], columnMeans[j], outcome));
        }
        double[][] matrix = Array.ConvertAll(deviations, own =>
            Vectors.Difference(
                Vectors.Totals(columns, Vectors.Product(own, weights)),
                Vectors.Scaled(origins, Vectors.Dot(own, weights))
            )
        );
        if (matrix.Length > 0)
        {
            matrix[^1][^1] += Vectors.Dot(weights, excess);
        }
        system = new LinearSystem(matrix, 1e-10 * visits);
        Solved = system.Solve(right);
        Levels = Vectors.Combine(columns, Solved, panel.Count);
    }

    /// <summary>φ.</summary>
    public double[] Solved { get; }

    /// <summary>[subject]: φ'F.</summary>
    public double[] Levels { get; }

    public bool IsSingular => system.IsSingular;

    /// <summary>[visit].</summary>
    private double[] Residuals => field ??= FindResiduals();

    /// <summary>[subject]: the sum of its residuals.</summary>
    private double[] SubjectResiduals => field ??= panel.SumBySubject(Residuals);

    /// <summary>[slot]: minus the weighted sum of the residuals.</summary>
    private double[] OnMeans => field ??= means.BySlot(Vectors.Scaled(weights, -1), Residuals);

    private double[] OriginInfluence => field ??= FindOriginInfluence();

    /// <summary>
    /// The last equation's own coefficient, once the others are solved, over its standard error. For a frailty it
    /// estimates a multiple of the variance.
    /// </summary>
    public double LastStrength()
    {
        double coefficient = 1 / system.Solve(Vectors.Unit(columns.Length, columns.Length - 1))[^1];
        double[] counts = Centering.VisitCounts(panel);
        double mean = coefficient / Vectors.Sum(weights);
        double[] parts = Vectors.Generate(panel.Count, i =>
            deviations[^1][i] * deviations[^1][i] / Math.Max(1, counts[i]) + excess[i] - mean
        );
        return coefficient / Math.Sqrt(panel.Units.Covariance([parts], new Workers(1))[0]);
    }

    /// <summary>The derivatives of onSolved'φ + Σ onLevels · φ'F.</summary>
    public FrailtyDerivatives Derivatives(double[] onSolved, double[]? onLevels)
    {
        onLevels ??= new double[panel.Count];
        double[] combination = Vectors.Totals(columns, onLevels);
        Vectors.AddScaled(combination, 1, onSolved);
        double[] direction = system.SolveTransposed(combination);
        double[] along = Vectors.Combine(columns, direction, panel.Count);
        double[] meanAlong = Vectors.Combine(columnMeans, direction, means.InverseSize.Length);
        double[] influence = means.SumDeviations(along, meanAlong, Residuals);

        var (onAlong, onMass) = means.Derivatives(along, meanAlong, OnMeans);
        Vectors.AddScaled(influence, 1, Vectors.Product(onMass, rates));
        Vectors.AddScaled(onAlong, 1, Vectors.Product(weights, SubjectResiduals));
        double[] pull = Vectors.Product(weights, Vectors.Combine(deviations, direction, panel.Count));
        if (centered)
        {
            Vectors.AddScaled(influence, -Vectors.Sum(pull), OriginInfluence);
        }
        double onExcess = columns.Length > 0 ? -direction[^1] * Solved[^1] : 0;
        Vectors.AddScaled(influence, onExcess, excess);
        double[][] onParts = [onAlong, Vectors.Difference(onLevels, pull)];
        return new FrailtyDerivatives(
            influence,
            OnRate: Vectors.Product(onMass, weights),
            OnColumn: j => Vectors.Combine(onParts, [direction[j], Solved[j]], panel.Count),
            OnExcess: Vectors.Scaled(weights, onExcess)
        );
    }

    private double[] FindResiduals()
    {
        double atOrigin = Vectors.Dot(origins, Solved);
        double[] residuals = Vectors.Gather(Array.ConvertAll(Levels, level => level - atOrigin), panel.Owner);
        TensorPrimitives.Subtract(outcome, residuals, residuals);
        return residuals;
    }

    /// <summary>The influence on the mean of Y − x'β over the visits, with β held fixed.</summary>
    private double[] FindOriginInfluence()
    {
        double[] counts = Centering.VisitCounts(panel);
        double visits = Vectors.Dot(weights, counts);
        double atOrigin = Vectors.Dot(origins, Solved);
        double[] predictors = panel.Design.Combine(Solved.AsSpan(0, panel.Design.Width));
        double[] influence = Centering.Influence(panel, weights);
        for (int i = 0; i < influence.Length; i++)
        {
            influence[i] -= counts[i] * (predictors[i] - atOrigin) / visits;
        }
        return influence;
    }
}
