namespace PanelBridge.Validation;

/// <summary>A summary over replicates, with its Monte Carlo standard error.</summary>
internal readonly record struct Measured(double Value, double Error, int Replicates)
{
    /// <summary>
    /// One wild replicate would otherwise give an error so large that anything agrees. Every quantity studied is under
    /// 20.
    /// </summary>
    public bool IsPrecise => Error < 0.5;

    public static Measured MeanOf(IEnumerable<double> numbers)
    {
        double[] values = [.. numbers];
        double mean = values.Sum() / values.Length;
        return new Measured(
            mean,
            Math.Sqrt(values.Sum(value => (value - mean) * (value - mean)) / (values.Length - 1) / values.Length),
            values.Length
        );
    }

    /// <summary>The square root, by the delta method.</summary>
    public Measured Root() => this with { Value = Math.Sqrt(Value), Error = Error / (2 * Math.Sqrt(Value)) };

    public Measured Minus(double constant) => this with { Value = Value - constant };

    public Measured Times(double factor) => this with { Value = Value * factor, Error = Error * Math.Abs(factor) };
}

/// <summary>The readings of one analysis in the replicates where it succeeded.</summary>
internal sealed class Outcomes(Dictionary<string, Reading>[] replicates)
{
    public Measured Mean(string name) => Average(name, reading => reading.Value);

    public Measured Bias(string name, double truth) => Mean(name).Minus(truth);

    /// <summary>Its error comes from the fourth moment, so it holds for heavy tails.</summary>
    public Measured Sd(string name)
    {
        double mean = Mean(name).Value;
        return Average(name, reading => Math.Pow(reading.Value - mean, 2))
            .Times(replicates.Length / (replicates.Length - 1.0))
            .Root();
    }

    public Measured MeanSe(string name) => Average(name, reading => reading.Se);

    public Measured RootMeanVariance(string name) => Average(name, reading => reading.Se * reading.Se).Root();

    /// <summary>Of the intervals that the fit reports.</summary>
    public Measured Coverage(string name, double truth) => Share(name, reading => reading.Covers(truth));

    /// <summary>The share of fits that gave an interval, and the coverage of those.</summary>
    public (Measured Given, Measured Coverage) GivenCoverage(string name, double truth)
    {
        var given = new Outcomes(Array.FindAll(replicates, readings => !double.IsNaN(readings[name].Lower)));
        return (Share(name, reading => !double.IsNaN(reading.Lower)), given.Coverage(name, truth));
    }

    /// <summary>Of the estimate ± 1.96 standard errors, as the papers form their intervals.</summary>
    public Measured NormalCoverage(string name, double truth) =>
        Share(name, reading => Math.Abs(reading.Value - truth) <= 1.959964 * reading.Se);

    /// <summary>Of a lack-of-fit test at the 5% level.</summary>
    public Measured Rejections(string test) => Share("p:" + test, reading => reading.Value < 0.05);

    private Measured Share(string name, Func<Reading, bool> holds) => Average(name, reading => holds(reading) ? 1 : 0);

    private Measured Average(string name, Func<Reading, double> of) =>
        Measured.MeanOf(replicates.Select(readings => of(readings[name])));
}
