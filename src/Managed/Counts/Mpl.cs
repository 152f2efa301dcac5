using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The maximum pseudo-likelihood fit (Zhang 2002), by Newton's method on the profile in β. Given β, each stratum's
/// baseline is one isotonic regression.
/// </summary>
internal sealed class Mpl : Solution
{
    private readonly Panel panel;
    private readonly Workers workers;
    private readonly Profiled[] strata;
    private readonly Optimum optimum;

    private Mpl(Panel panel, double[][] rowCounts, double[] weights, double[] start, Solver solver)
    {
        this.panel = panel;
        workers = solver.Workers;
        strata = EachStratum.Of(panel, workers, (s, own) =>
            new Profiled(panel.Strata[s].Panel, rowCounts[s], panel.Strata[s].Take(weights), own)
        );
        double Evaluate(double[] beta, double[] gradient, double[] information)
        {
            double value = 0;
            foreach (var own in EachStratum.Of(panel, workers, (s, _) => strata[s].MoveTo(beta)))
            {
                value += own.Value;
                Vectors.AddScaled(gradient, 1, own.Gradient);
                Vectors.AddScaled(information, 1, own.Information);
            }
            return value;
        }

        optimum = Newton.Maximize(Evaluate, start, strata.Sum(own => own.Size), solver);
        Beta = optimum.X;
        Convergence = optimum.Convergence;
    }

    public override Curve Baseline => field ??= StratifiedCurve.For(panel, [.. strata.Select(s => s.Means.Curve())]);

    private double[][] Influences => field ??= Vectors.Generate(Beta.Length, j => Along(optimum.InverseColumn(j)));

    public static MethodDefinition Definition =>
        new("MPL", Prepare) { Takes = DataFeatures.Strata | DataFeatures.Offset, NeedsFixedOffset = true };

    /// <summary>Without covariates it is Sun and Kalbfleisch's estimator.</summary>
    public static MethodDefinition Mean => Definition with { Name = "NPMPLE" };

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        double[][] rowCounts = Array.ConvertAll(panel.Strata, own => own.Panel.SumBySubject(own.Panel.Running));
        double[] start = setting.Start();
        return (weights, earlier, solver) =>
        {
            double[] beta = earlier?.Beta ?? Guess(panel, rowCounts, weights, start, solver);
            return new Mpl(panel, rowCounts, weights, beta, solver);
        };
    }

    public override double[] RowInformation() => EachStratum.ByRow(panel, s => strata[s].Means.Expected);

    public override double[][] Influence() => Influences;

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onBeta = new double[Beta.Length];
        var direct = new List<(int[]?, double[])>();
        foreach (var own in points.GroupBy(point => point.Stratum))
        {
            var (slopes, atFixedBeta) = strata[own.Key].Means.Respond([.. own]);
            Vectors.AddScaled(onBeta, 1, slopes);
            direct.Add((panel.Strata[own.Key].Subjects, atFixedBeta));
        }
        double[] influence = Stratum.Merge(panel.Count, direct);
        Vectors.AddScaled(influence, 1, Vectors.Combine(Influences, onBeta, panel.Count));
        return influence;
    }

    /// <summary>A running total mixes the periods, so a term must act throughout.</summary>
    public override double[][] Score(ScoreTerm[] terms)
    {
        if (!Array.TrueForAll(terms, term => term.ActsThroughout))
        {
            throw new NotSupportedException();
        }
        return Array.ConvertAll(terms, term =>
        {
            var parts = EachStratum.Of(panel, workers, (s, _) =>
                strata[s].Score(panel.Strata[s].TakeRows(term.Values))
            );
            double[] influence = EachStratum.BySubject(panel, Array.ConvertAll(parts, part => part.BySubject));
            double[] onBeta = Vectors.Generate(Beta.Length, j => parts.Sum(part => part.OnBeta[j]));
            Vectors.AddScaled(influence, 1, Vectors.Combine(Influences, onBeta, panel.Count));
            return influence;
        });
    }

    /// <summary>Coefficients to start from, with each baseline proportional to time.</summary>
    private static double[] Guess(Panel panel, double[][] rowCounts, double[] weights, double[] start, Solver solver)
    {
        StratifiedRegression.Part Describe(Stratum stratum, double[] counts)
        {
            Panel own = stratum.Panel;
            double[] ownWeights = stratum.Take(weights);
            double[] times = own.SumBySubject(Vectors.Scaled(own.Visits.Time, 1 / own.Grid.Tau));
            double[] exposures = FixedOffsets.Apply(FixedOffsets.Factors(own), Vectors.Product(times, ownWeights));
            return new(own.Design.X, Vectors.Product(counts, ownWeights), exposures);
        }

        var guess = new StratifiedRegression([.. panel.Strata.Zip(rowCounts, Describe)], start, solver.Rough);
        return guess.Convergence.Converged ? guess.Beta : start;
    }

    /// <summary>[subject]: the score along a change in β, which every baseline follows.</summary>
    private double[] Along(double[] direction) =>
        EachStratum.BySubject(panel, EachStratum.Of(panel, workers, (s, _) => strata[s].Along(direction)));

    /// <summary>One stratum's part of the objective, with its baseline at the best for each β.</summary>
    private sealed class Profiled(Panel panel, double[] rowCounts, double[] weights, Workers workers)
    {
        private readonly double[] observed = Vectors.Totals(panel.Design.X, Vectors.Product(rowCounts, weights));

        public IsotonicMeans Means { get; } = new(panel, weights, workers);

        /// <summary>The weighted sum of the running totals.</summary>
        public double Size { get; } = Vectors.Dot(rowCounts, weights);

        public (double Value, double[] Gradient, double[] Information) MoveTo(double[] beta)
        {
            Means.Fit(beta);
            double[] gradient = Vectors.Difference(observed, Vectors.Totals(Means.Mean, Means.Totals));
            double[] information = Vectors.Gram(panel.Design.X, Vectors.Product(Means.Expected, weights), workers);
            Vectors.AddScaled(information, -1, Vectors.Gram(Means.Mean, Means.Totals, workers));
            double ofLevels = Means.Totals.Zip(Means.Levels, (sum, level) => sum > 0 ? sum * Math.Log(level) : 0).Sum();
            return (Vectors.Dot(observed, beta) + ofLevels, gradient, information);
        }

        /// <summary>The score for another column with the baseline following, and its total's gradient in β.</summary>
        public (double[] BySubject, double[] OnBeta) Score(double[] column)
        {
            double[] mean = Means.MeanOf([column])[0];
            double[] expected = Vectors.Product(Vectors.Product(Means.Expected, weights), column);
            double[] ofMeans = Vectors.Totals(Means.Mean, Vectors.Product(mean, Means.Totals));
            double[] onBeta = Vectors.Difference(ofMeans, Vectors.Totals(panel.Design.X, expected));
            return (Means.Scores(Vectors.Scaled(mean, -1), column), onBeta);
        }

        public double[] Along(double[] direction)
        {
            double[] byBlock = Vectors.Scaled(Vectors.Combine(Means.Mean, direction, Means.Levels.Length), -1);
            return Means.Scores(byBlock, panel.Design.Combine(direction));
        }
    }
}
