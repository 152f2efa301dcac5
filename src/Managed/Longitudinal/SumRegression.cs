using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Longitudinal;

/// <summary>A fit of <see cref="SumRegression"/> to one outcome.</summary>
/// <param name="Centered">Whether the mean of the measurements was taken off.</param>
/// <param name="Origin">What was taken off.</param>
/// <param name="Sums">[subject]: its weighted sum of what was left.</param>
/// <param name="Solved">The intercept of those sums at the covariates' centre, then β.</param>
internal sealed record SumLine(bool Centered, double Origin, double[] Sums, double[] Solved)
{
    public double[] Beta => Solved[1..];
}

/// <summary>
/// Zhao, Tong and Sun's (2012) equation: each subject's sum of measurements, divided by the number of visits expected
/// of it, is regressed on the covariates. The extensions of §7 change only that divisor, and for covariates that
/// change, average them over time.
/// </summary>
internal sealed class SumRegression
{
    private readonly Panel panel;
    private readonly double[] weights;
    private readonly VisitModel visits;
    private readonly CensoringFit? censoring;
    private readonly TimeAverages? averages;

    /// <summary>[1 + term][subject], with the intercept first.</summary>
    private readonly double[][] x;
    private readonly Cholesky gram;

    /// <summary>[subject]: Λ at its end.</summary>
    private readonly double[] followed;

    /// <summary>[visit]: what its measurement is multiplied by.</summary>
    private readonly double[] shares;

    public SumRegression(Panel panel, double[] weights, VisitModel visits, CensoringFit? censoring, Workers workers)
    {
        this.panel = panel;
        this.weights = weights;
        this.visits = visits;
        this.censoring = censoring;
        Emphasis = panel.Subjects.Emphasis ?? Vectors.Filled(panel.Count, 1);
        followed = Vectors.Gather(visits.Shape.Values, panel.EndCell);
        Psi = Vectors.Dot(weights, followed) / Vectors.Sum(weights);
        double reach = censoring is null ? Psi : 1;
        shares = Vectors.Gather(Array.ConvertAll(visits.Rate, rate => 1 / (rate * reach)), panel.DesignRow);
        if (censoring is not null)
        {
            shares = Vectors.Product(shares, censoring.Inflation);
        }
        if (panel.Changes is { } segments)
        {
            averages = new TimeAverages(panel, segments, weights, visits.Shape.Values, Psi);
        }
        x = [Vectors.Filled(panel.Count, 1), .. averages?.X ?? panel.Design.X];
        gram = new Cholesky(Vectors.Gram(x, Vectors.Product(weights, Emphasis), workers), x.Length, 1e-12);
    }

    /// <summary>[subject]: the weight W.</summary>
    public double[] Emphasis { get; }

    /// <summary>ψ, the mean of Λ at the subjects' ends.</summary>
    public double Psi { get; }

    public bool IsSingular => !gram.Succeeded;

    /// <summary>[subject]: its visits, over the number expected of it. Their mean should be 1.</summary>
    public double[] Attendance => field ??= panel.SumBySubject(shares);

    private double[] OriginInfluence => field ??= Centering.Influence(panel, weights);

    public SumLine Fit(bool centered)
    {
        double origin = centered ? Centering.Mean(panel, weights) : 0;
        double[] measurements = centered ? Centering.Less(panel, origin) : panel.Response;
        double[] sums = panel.SumBySubject(Vectors.Product(measurements, shares));
        return new SumLine(centered, origin, sums, Regress(sums));
    }

    /// <summary>The intercept and slopes of one value for each subject.</summary>
    public double[] Regress(double[] values) =>
        gram.Solve(Vectors.Totals(x, Vectors.Product(Vectors.Product(weights, Emphasis), values)));

    /// <summary>The influence on each of β, as [term][subject].</summary>
    public double[][] BetaInfluence(SumLine line) =>
        Vectors.Generate(x.Length - 1, j => Influence(line, Vectors.Unit(x.Length, j + 1)));

    /// <summary>The influence on a combination of the intercept, with the origin added back, and β.</summary>
    public double[] Influence(SumLine line, double[] combination)
    {
        double[] direction = gram.Solve(combination);
        double[] sensitivity = Vectors.Product(Vectors.Combine(x, direction, panel.Count), Emphasis);
        double[] residuals = Vectors.Difference(line.Sums, Vectors.Combine(x, line.Solved, panel.Count));
        double[] influence = Vectors.Product(sensitivity, residuals);
        double[] onSums = Vectors.Product(sensitivity, weights);
        if (line.Centered)
        {
            Vectors.AddScaled(influence, combination[0] - Vectors.Dot(onSums, Attendance), OriginInfluence);
        }

        // The rest passes through the divisors, and through the averages over time.
        double[] onLogRate = Vectors.Scaled(OnLogSharesByRow(line, onSums), -1);
        double onLogLevel = Vectors.Sum(onLogRate);
        var onLog = new double[panel.Grid.Count + 1];
        double onLogPsi = onLogLevel;
        if (averages is not null)
        {
            double[] onFit = Vectors.Product(Vectors.Product(weights, Emphasis), residuals);
            double[][] onX = Vectors.Generate(x.Length - 1, j =>
                Vectors.Difference(Vectors.Scaled(onFit, direction[j + 1]), Vectors.Scaled(onSums, line.Solved[j + 1]))
            );
            var (throughShare, more) = averages.Influence(onX, onLog);
            Vectors.AddScaled(influence, 1, throughShare);
            onLogPsi += more;
        }
        if (censoring is null)
        {
            AddThroughPsi(onLogPsi, influence, onLog);
        }
        else
        {
            Vectors.AddScaled(influence, 1, censoring.Influence(OnLogShares(line, onSums), new double[x.Length - 1]));
        }
        Vectors.AddScaled(influence, 1, visits.Influence(onLogLevel, Vectors.Totals(panel.Design.X, onLogRate), onLog));
        return influence;
    }

    private double[] OnLogShares(SumLine line, double[] onSums) =>
        Vectors.Generate(shares.Length, v => onSums[panel.Owner[v]] * (panel.Response[v] - line.Origin) * shares[v]);

    private double[] OnLogSharesByRow(SumLine line, double[] onSums)
    {
        if (panel.Changes is null)
        {
            return Vectors.Product(onSums, line.Sums);
        }
        var byRow = new double[panel.Design.Rows];
        foreach (var (v, value) in OnLogShares(line, onSums).Index())
        {
            byRow[panel.DesignRow[v]] += value;
        }
        return byRow;
    }

    private void AddThroughPsi(double onLogPsi, double[] influence, double[] onLog)
    {
        double onEach = onLogPsi / Psi / Vectors.Sum(weights);
        int[] end = panel.EndCell;
        for (int i = 0; i < followed.Length; i++)
        {
            Cache.Warm(onLog, end, i);
            onLog[end[i]] += onEach * weights[i] * followed[i];
            influence[i] += onEach * (followed[i] - Psi);
        }
    }
}
