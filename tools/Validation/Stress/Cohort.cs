using MathNet.Numerics.Distributions;

namespace PanelBridge.Validation.Stress;

/// <summary>Which of a cohort's records a method is given.</summary>
internal enum View
{
    Counts,

    /// <summary>The counts at times rounded up to 0.1, so that subjects share them.</summary>
    CoarseCounts,

    /// <summary>The counts of the untreated, without covariates.</summary>
    ControlCounts,
    Status,
    Measurements,
}

/// <summary>One data set of a stress design, which every method analyses.</summary>
internal sealed class Cohort
{
    /// <summary>Times are whole numbers of these to the unit: about days, in a study of three years.</summary>
    private const int TicksPerUnit = 100;
    private const int CoarseTicks = 10;

    private readonly List<Followed> subjects = [];
    private readonly Dictionary<(View, bool), Sample> samples = [];
    private readonly Design design;
    private readonly long seed;

    public Cohort(Design design, int size, int replicate)
    {
        this.design = design;
        var scenario = new Scenario("stress " + design.Name, size);
        seed = scenario.Seed(replicate);
        Random random = scenario.Generator(replicate);
        for (int i = 0; i < size; i++)
        {
            var subject = new Subject(design.Covariates(random, (i + 0.5) / size), design.Frailty(random));
            subjects.Add(Follow(random, subject));
        }
    }

    /// <summary>A Poisson draw, whose mean may be 0.</summary>
    public static int Count(Random random, double mean) => mean > 0 ? Poisson.Sample(random, mean) : 0;

    /// <summary>With follow-up, a subject who was never seen has one row, with no time.</summary>
    public Sample Show(View view, bool withFollowup)
    {
        if (!samples.TryGetValue((view, withFollowup), out Sample? sample))
        {
            sample = Tabulate(view, withFollowup);
            samples[(view, withFollowup)] = sample;
        }
        return sample;
    }

    private static int Tick(double time) => (int)Math.Ceiling(time * TicksPerUnit);

    private static double Time(int tick) => (double)tick / TicksPerUnit;

    private static int Coarsen(int tick) => (tick + CoarseTicks - 1) / CoarseTicks * CoarseTicks;

    private Followed Follow(Random random, Subject subject)
    {
        int end = Tick(design.Followup(random, subject));
        int[] visits = [.. design.Visits(random, subject).Select(Tick).Where(tick => tick <= end).Distinct().Order()];
        int[] coarseVisits = [.. visits.Select(Coarsen).Distinct()];
        double effect = subject.X.Zip(design.Beta, (x, beta) => x * beta).Sum();
        double ratio = Math.Exp(effect);

        // One process is read at both sets of times, so the coarse counts are those of the same events.
        Dictionary<int, int> totals = Totals(random, visits.Union(coarseVisits).Order(), ratio * subject.Frailty);

        // The status model has no frailty, so it gets one only where the design is about the frailty.
        Dictionary<int, int> statusTotals = design.Has(Traits.AboutFrailty) ? totals : Totals(random, visits, ratio);
        double level = design.Origin + effect + subject.Frailty - 1;
        return new Followed(subject, Time(end))
        {
            Counts = Windows(visits, totals),
            CoarseCounts = Windows(coarseVisits, totals),
            Status = [.. Windows(visits, statusTotals).Select(row => row with { Value = Math.Min(1, row.Value) })],
            Measurements =
            [
                .. visits.Select(Time).Select(time => new Row(time, Normal.Sample(random, 0.2 * time + level, 1))),
            ],
        };
    }

    private Dictionary<int, int> Totals(Random random, IEnumerable<int> ticks, double multiplier)
    {
        Dictionary<int, int> totals = new() { [0] = 0 };
        int previous = 0;
        foreach (int tick in ticks)
        {
            double rise = design.Baseline(Time(tick)) - design.Baseline(Time(previous));
            totals[tick] = totals[previous] + Count(random, multiplier * rise);
            previous = tick;
        }
        return totals;
    }

    private static Row[] Windows(int[] visits, Dictionary<int, int> totals) =>
        [.. visits.Zip(visits.Prepend(0), (tick, previous) => new Row(Time(tick), totals[tick] - totals[previous]))];

    private Sample Tabulate(View view, bool withFollowup)
    {
        List<(int Id, Row Row)> rows = [];
        for (int i = 0; i < subjects.Count; i++)
        {
            Row[] own = subjects[i].Rows(view);
            if (withFollowup && own.Length == 0)
            {
                own = [new Row(double.NaN, double.NaN)];
            }
            rows.AddRange(own.Select(row => (i, row)));
        }
        double[] Column(Func<Followed, double> read) => [.. rows.Select(row => read(subjects[row.Id]))];
        int[] columns = view == View.ControlCounts ? [] : [.. Enumerable.Range(0, design.Beta.Length)];
        return new Sample(
            [.. rows.Select(row => (double)row.Id)],
            [.. rows.Select(row => row.Row.Time)],
            [.. rows.Select(row => row.Row.Value)],
            [.. columns.Select(j => $"x{j + 1}")],
            [.. columns.Select(j => Column(followed => followed.Subject.X[j]))],
            seed
        )
        {
            Followup = withFollowup ? Column(followed => followed.End) : null,
        };
    }

    private readonly record struct Row(double Time, double Value);

    private sealed record Followed(Subject Subject, double End)
    {
        public required Row[] Counts { get; init; }
        public required Row[] CoarseCounts { get; init; }
        public required Row[] Status { get; init; }
        public required Row[] Measurements { get; init; }

        public Row[] Rows(View view) =>
            view switch
            {
                View.CoarseCounts => CoarseCounts,
                View.ControlCounts when Subject.IsTreated => [],
                View.Status => Status,
                View.Measurements => Measurements,
                _ => Counts,
            };
    }
}
