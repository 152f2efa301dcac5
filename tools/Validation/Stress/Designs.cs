using MathNet.Numerics.Distributions;
using static PanelBridge.Validation.Stress.Design;
using static PanelBridge.Validation.Stress.Traits;

namespace PanelBridge.Validation.Stress;

/// <summary>The stress designs. Each says how it differs from the first.</summary>
internal static class Designs
{
    private const int NullCovariates = 18;

    /// <summary>Within each arm, the running shares of the levels that have a coefficient. The rest are the reference level.</summary>
    private static readonly double[] LevelEnds = [0.02, 0.06, 0.2, 0.5];

    public static Design[] All { get; } =
    [
        new(
            "reference",
            "Half are treated (x1), x2 is standard normal, and β = (−0.5, 0.3). The frailty is gamma with variance 0.5, "
                + "and Λ(t) = 0.8 t. Everybody is followed to time 10, with a Poisson number of uniform visits, six on average."
        ),
        new("rare-events", "Λ(t) = 0.04 t, which gives about 0.3 events a subject.", RareEvents | AboutEvents)
        {
            Baseline = time => 0.04 * time,
        },
        new("gamma-4", "The frailty is gamma with variance 4.", LargeFrailty)
        {
            Frailty = random => Gamma.Sample(random, 0.25, 0.25),
        },
        new("lognormal", "The frailty is lognormal, with mean 1 and a log of variance 1.", FrailtyNotGamma)
        {
            Frailty = random => LogNormal.Sample(random, -0.5, 1),
        },
        new("few-treated", "10% are treated.", AboutCovariates)
        {
            Covariates = (random, place) => Arm(random, place < 0.1),
        },
        new(
            "rare-levels",
            "A factor with no effect has levels of 2%, 4%, 14% and 30% beside one of 50%.",
            AboutCovariates
        )
        {
            Beta = [-0.5, 0.3, 0, 0, 0, 0],
            Covariates = (random, place) => [.. Arm(random, place < 0.5), .. Level(2 * place % 1)],
            Hypotheses = [new("the level of 2%", 2, 1), new("the level of 4%", 3, 1), new("the factor", 2, 4)],
        },
        new("skewed", "x2 is exponential with mean 1.", AboutCovariates)
        {
            Covariates = (random, place) => [place < 0.5 ? 1 : 0, Exponential.Sample(random, 1)],
        },
        new("wide", "There are 18 more normal covariates, with no effect.", AboutCovariates | AboutTests)
        {
            Beta = [-0.5, 0.3, .. new double[NullCovariates]],
            Covariates = (random, place) =>
                [.. Arm(random, place < 0.5), .. Normal.Samples(random, 0, 1).Take(NullCovariates)],
            Hypotheses = [new("one of them", 2, 1), new("four of them", 2, 4), new("all of them", 2, NullCovariates)],
        },
        new(
            "schedule",
            "Visits are due at 2.4, 4.8, 7.2 and 9.6. Each is up to 0.4 early or late, and 20% are missed.",
            ScheduledVisits
        )
        {
            Visits = (random, _) => JitteredVisits(random),
        },
        new("single-visit", "Each subject has one visit, at a uniform time.", SingleVisits)
        {
            Visits = (random, _) => [End * random.NextDouble()],
        },
        new(
            "burst",
            "80% of the events fall evenly before time 0.5, and the rest evenly after it.",
            AboutEvents | SharpBend
        )
        {
            Baseline = time => time < 0.5 ? 12.8 * time : 6.4 + 1.6 * (time - 0.5) / 9.5,
        },
        new("plateau", "Λ(t) = 1.6 t to time 5. There are no events after that.", AboutEvents)
        {
            Baseline = time => 1.6 * Math.Min(time, 5),
        },
        new("staggered", "Entry is staggered over the whole study, so follow-up is uniform on (0, 10).", StaggeredEntry)
        {
            Followup = (random, _) => End * random.NextDouble(),
        },
        new(
            "staggered-rare",
            "Entry is staggered, and Λ(t) = 0.2 t, so a subject has under one event.",
            StaggeredEntry | RareEvents | AboutEvents
        )
        {
            Baseline = time => 0.2 * time,
            Followup = (random, _) => End * random.NextDouble(),
        },
        new("visits-by-arm", "The treated have three visits on average, and the others six.", VisitsFollowCovariates)
        {
            Visits = VisitsByArm,
        },
        new(
            "staggered-by-arm",
            "Entry is staggered, and the treated come half as often.",
            StaggeredEntry | VisitsFollowCovariates
        )
        {
            Followup = (random, _) => End * random.NextDouble(),
            Visits = VisitsByArm,
        },
        new("visits-by-frailty", "A subject of frailty Z has one visit, and 5 Z more on average.", VisitsFollowFrailty)
        {
            Visits = (random, subject) => [End * random.NextDouble(), .. PoissonVisits(random, 5 * subject.Frailty)],
        },
        new(
            "unseen",
            "A subject of frailty Z has 3 Z visits on average, or 1.2 Z if treated, so 28% are never seen.",
            VisitsFollowCovariates | VisitsFollowFrailty | UnseenFollowFrailty
        )
        {
            Visits = (random, subject) => PoissonVisits(random, (subject.IsTreated ? 1.2 : 3) * subject.Frailty),
        },
        new(
            "dropout-by-covariates",
            "Everybody is seen between times 0.5 and 1 too, and then leaves at the rate 0.1 exp(0.7 x1 + 0.5 x2).",
            DropoutFollowsCovariates
        )
        {
            Followup = (random, subject) => Dropout(random, 0.1 * Math.Exp(0.7 * subject.X[0] + 0.5 * subject.X[1])),
            Visits = VisitsWithAnEarlyOne,
        },
        new(
            "dropout-by-frailty",
            "Everybody is seen between times 0.5 and 1 too, and then leaves at the rate 0.05 Z, or 0.3 Z if treated.",
            DropoutFollowsCovariates | DropoutFollowsFrailty
        )
        {
            Followup = DropoutByFrailty,
            Visits = VisitsWithAnEarlyOne,
        },
        new(
            "raw-age",
            "As dropout-by-frailty, but x2 is normal with mean 60 and SD 10, its coefficient is 0.03, and Λ(t) = 0.13 t.",
            DropoutFollowsCovariates | DropoutFollowsFrailty | AboutCovariates | AboutEvents
        )
        {
            Beta = [-0.5, 0.03],
            Covariates = (random, place) => [place < 0.5 ? 1 : 0, Normal.Sample(random, 60, 10)],
            Baseline = time => 0.13 * time,
            Followup = DropoutByFrailty,
            Visits = VisitsWithAnEarlyOne,
        },
        new("far-origin", "100 is added to every measurement.", AboutMeasurements) { Origin = 100 },
    ];

    private static double[] Level(double place)
    {
        double[] dummies = new double[LevelEnds.Length];
        int level = Array.FindIndex(LevelEnds, end => place < end);
        if (level >= 0)
        {
            dummies[level] = 1;
        }
        return dummies;
    }

    private static double[] JitteredVisits(Random random)
    {
        List<double> times = [];
        for (int visit = 1; visit <= 4; visit++)
        {
            double time = 2.4 * visit + ContinuousUniform.Sample(random, -0.4, 0.4);
            bool missed = random.NextDouble() < 0.2;
            if (!missed)
            {
                times.Add(time);
            }
        }
        return [.. times];
    }

    private static double[] VisitsByArm(Random random, Subject subject) =>
        PoissonVisits(random, subject.IsTreated ? 3 : 6);

    private static double[] VisitsWithAnEarlyOne(Random random, Subject _) =>
        [ContinuousUniform.Sample(random, 0.5, 1), .. PoissonVisits(random, 6)];

    private static double DropoutByFrailty(Random random, Subject subject) =>
        Dropout(random, (subject.IsTreated ? 0.3 : 0.05) * subject.Frailty);

    private static double Dropout(Random random, double rate) => Math.Min(End, 1 + Exponential.Sample(random, rate));
}
