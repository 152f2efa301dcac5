using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Inference;

/// <summary>
/// Values to predict from a baseline and the coefficients that act on it, as a table of rows × times.
/// </summary>
/// <param name="Rows">
/// Covariates on the standard scale: one subject each, or with a path, one subject's history.
/// </param>
/// <param name="Times">The times.</param>
internal sealed record Forecast(double[][] Rows, double[] Times)
{
    /// <summary>For fewer times, setting up <see cref="CurveSpreads"/> costs more than it saves.</summary>
    private const int FewestTogether = 8;

    /// <summary>Means count from this time.</summary>
    public double From { get; init; }

    /// <summary>The stratum whose baseline is read.</summary>
    public int Stratum { get; init; }

    /// <summary>[row]: what it adds to its log rate; null for nothing.</summary>
    public double[]? Offsets { get; init; }

    /// <summary>Whether to predict the intensity rather than the mean.</summary>
    public bool Slope { get; init; }

    /// <summary>Row j holds from just after Path[j].</summary>
    public double[]? Path { get; init; }

    /// <summary>As <see cref="MethodDefinition.ScalesMean"/>.</summary>
    public bool ScalesMean { get; init; }

    /// <summary>With a frailty's variance, the values are <see cref="FrailtyMixing.Hazard"/> and not means.</summary>
    public double? Frailty { get; init; }

    public int Subjects => Path is null ? Rows.Length : 1;

    public int Count => Subjects * Times.Length;

    public static Forecast Baseline(Design design, double[] times) => new([design.Origin()], times);

    /// <summary>The same for some of the rows.</summary>
    public Forecast Only(int[] rows) =>
        this with
        {
            Rows = Vectors.Gather(Rows, rows),
            Offsets = Offsets is null ? null : Vectors.Gather(Offsets, rows),
        };

    /// <summary>The row of the path that holds at a time.</summary>
    public int RowAt(double time) => Math.Max(0, Path!.Count(start => TimeGrid.Reach(start) < time) - 1);

    public double[] Evaluate(Solution solution)
    {
        Forecast own = Frailty is null ? this : this with { Frailty = solution.Extras[0].Value };
        return own.Evaluate(solution.Baseline, solution.BaselineBeta);
    }

    public double[] Evaluate(Curve curve, double[] beta)
    {
        double[] risks = Risks(beta);
        double[] values = Vectors.Blank<double>(Count);
        curve = curve.In(Stratum);
        double before = Slope || From == 0 ? 0 : curve.Value(From);
        for (int t = 0, k = 0; t < Times.Length; t++)
        {
            double shared = Path is null
                ? curve.Sum([new(Times[t], 1, Slope)]) - before
                : Pieces(curve, Times[t], risks).Sum(piece => curve.Sum([piece.Point]));
            for (int row = 0; row < Subjects; row++)
            {
                double value = Path is null ? Scale(shared, risks[row]) : shared;
                if (curve.Accelerated)
                {
                    value = curve.Value(Scale(Times[t], risks[row])) - curve.Value(Scale(From, risks[row]));
                }
                values[k++] = FrailtyMixing.Hazard(Math.Max(0, value), Frailty ?? 0);
            }
        }
        return values;
    }

    /// <summary>
    /// Standard errors by the delta method, and the degrees of freedom at each time. Each time costs at most one pass
    /// over the data, however many rows there are.
    /// </summary>
    public (double[] Errors, double[] Df) Errors(FittedModel fit, Sandwich sandwich)
    {
        Solution solution = fit.Solution;
        double[][] onBeta = solution.BaselineBetaInfluence();
        double[] risks = Risks(solution.BaselineBeta);
        double[] covariance = sandwich.Covariance(onBeta);
        int p = onBeta.Length;
        double[][] columns = Vectors.Generate(p, j => covariance[(j * p)..((j + 1) * p)]);
        double[] spreads = Array.ConvertAll(Rows, row => Vectors.Dot(row, Vectors.Totals(columns, row)));
        FrailtyMixing? mixing = Frailty is null ? null : new FrailtyMixing(fit, sandwich, onBeta);
        double[][] others = mixing is null ? onBeta : [.. onBeta, mixing.Influence];
        double[] means = mixing is null ? [] : (this with { Frailty = null }).Evaluate(solution);
        var errors = new double[Count];
        CurveSpread[] byTime = Spreads(fit, sandwich, onBeta, others);
        for (int t = 0; t < Times.Length; t++)
        {
            fit.Workers.ThrowIfCancelled();
            double[] cross = byTime[t].Covariances;
            if (Path is not null)
            {
                errors[t] = mixing?.Error(means[t], Math.Sqrt(cross[0]), cross[^1]) ?? Math.Sqrt(cross[0]);
                continue;
            }
            double value = solution.Baseline.Sum(Points(Times[t]));
            for (int row = 0; row < Rows.Length; row++)
            {
                double withBeta = Vectors.Dot(cross.AsSpan(1, p), Rows[row]);
                double variance = cross[0] + value * (2 * withBeta + value * spreads[row]);
                int k = t * Rows.Length + row;
                errors[k] = Scale(Math.Sqrt(Math.Max(0, variance)), risks[row]);
                if (mixing is not null)
                {
                    double withVariance = Scale(cross[^1] + value * mixing.WithPredictor(Rows[row]), risks[row]);
                    errors[k] = mixing.Error(means[k], errors[k], withVariance);
                }
            }
        }
        return (errors, Array.ConvertAll(byTime, spread => spread.Df));
    }

    /// <summary>The degrees of freedom that <see cref="Errors"/> gives one time.</summary>
    public double DfAt(FittedModel fit, double time)
    {
        fit.Workers.ThrowIfCancelled();
        Solution solution = fit.Solution;
        double[][] onBeta = Path is null ? [] : solution.BaselineBetaInfluence();
        double[] risks = Path is null ? [] : Risks(solution.BaselineBeta);
        return EffectiveDf.Of(InfluenceAt(solution, time, risks, onBeta), fit);
    }

    /// <summary>[time]: for the value whose influence <see cref="InfluenceAt"/> gives.</summary>
    private CurveSpread[] Spreads(FittedModel fit, Sandwich sandwich, double[][] onBeta, double[][] others)
    {
        bool together = Times.Length >= FewestTogether && Path is null && sandwich.IsPlainSum;
        if (together && fit.Solution.CurveInfluences(Stratum, onBeta) is { } linear)
        {
            return new CurveSpreads(fit, sandwich, linear, others).Of(Array.ConvertAll(Times, Points));
        }
        double[] risks = Risks(fit.Solution.BaselineBeta);
        return Array.ConvertAll(Times, time =>
        {
            fit.Workers.ThrowIfCancelled();
            double[] influence = InfluenceAt(fit.Solution, time, risks, onBeta);
            return new CurveSpread(sandwich.Covariances(influence, others), EffectiveDf.Of(influence, fit));
        });
    }

    /// <summary>
    /// Each subject's influence on the value along the path, or without one at the covariates' centre.
    /// </summary>
    private double[] InfluenceAt(Solution solution, double time, double[] risks, double[][] onBeta)
    {
        if (Path is null)
        {
            return solution.CurveInfluence(Points(time));
        }
        var pieces = Pieces(solution.Baseline.In(Stratum), time, risks);
        double[] influence = solution.CurveInfluence([.. pieces.Select(piece => piece.Point)]);
        foreach (var (point, row) in pieces)
        {
            double[] onLogRisk = Vectors.Combine(onBeta, Rows[row], influence.Length);
            Vectors.AddScaled(influence, solution.Baseline.Sum([point]), onLogRisk);
        }
        return influence;
    }

    // Far from the data a risk can overflow, and nothing times infinity must stay nothing.
    private static double Scale(double value, double risk) => value == 0 ? 0 : value * risk;

    private double[] Risks(double[] beta) =>
        Vectors.Generate(Rows.Length, row => Math.Exp(Vectors.Dot(Rows[row], beta) + (Offsets?[row] ?? 0)));

    private CurvePoint[] Points(double time) =>
        Slope || From == 0 ? [Point(time, 1)] : [Point(time, 1), Point(From, -1)];

    private CurvePoint Point(double time, double weight) => new(time, weight, Slope, Stratum);

    /// <summary>
    /// Along a path: the baseline's values that add up to the prediction, each with the row whose risk weights it.
    /// </summary>
    private List<(CurvePoint Point, int Row)> Pieces(Curve curve, double time, double[] risks)
    {
        int first = RowAt(From);
        int last = RowAt(time);
        List<(CurvePoint, int)> pieces = [(Point(time, risks[last]), last)];
        if (Slope)
        {
            return pieces;
        }
        pieces.Add((Point(From, -risks[first]), first));
        CurvePoint[] AtChange(int row, double until, double sign) => curve.AtChange(Point(Path![row + 1], sign), until);
        for (int row = 0; row < last && !ScalesMean; row++)
        {
            CurvePoint[] points = AtChange(row, time, 1);
            if (row < first)
            {
                // A change before the start matters only if it shares a step that is taken after the start.
                CurvePoint[] counted = AtChange(row, From, -1);
                points = counted.Length == points.Length ? [] : [.. points, .. counted];
            }
            foreach (CurvePoint point in points)
            {
                pieces.Add((point with { Weight = point.Weight * risks[row] }, row));
                pieces.Add((point with { Weight = -point.Weight * risks[row + 1] }, row + 1));
            }
        }
        return pieces;
    }
}
