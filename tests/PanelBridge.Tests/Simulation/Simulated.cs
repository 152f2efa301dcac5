using PanelBridge.Validation;

namespace PanelBridge.Tests.Simulation;

/// <summary>A simulated table, split by subject.</summary>
internal sealed class Simulated
{
    public Simulated(string design, int n, params (string, object)[] parameters)
    {
        Result = Engine.Run(
            new Request().With([("task", "simulate"), ("design", design), ("n", n), ("seed", 1), .. parameters])
        );
        Subjects =
        [
            .. Enumerable
                .Range(0, this["id"].Length)
                .GroupBy(row => this["id"][row])
                .Select(rows => new Person(this, [.. rows])),
        ];
    }

    public Result Result { get; }

    public Person[] Subjects { get; }

    public double[] this[string column] => Result.Numbers("column." + column);

    /// <summary>The average over subjects is within four standard errors of what the design implies.</summary>
    public void AssertMean(double expected, Func<Person, double> of)
    {
        var mean = Measured.MeanOf(Subjects.Select(of));
        Assert.InRange(mean.Value, expected - 4 * mean.Error - 1e-12, expected + 4 * mean.Error + 1e-12);
    }

    internal sealed class Person(Simulated table, int[] rows)
    {
        public double[] Times => All("time");

        public double Last => Times.LastOrDefault();

        public double Total => All("count").Sum();

        public double this[string column] => table[column][rows[0]];

        /// <summary>A column at the visits: empty for a subject never seen.</summary>
        public double[] All(string column) =>
            [.. rows.Where(row => !double.IsNaN(table["time"][row])).Select(row => table[column][row])];
    }
}
