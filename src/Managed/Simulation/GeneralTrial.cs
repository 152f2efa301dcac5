using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>A two-arm trial for planning: x1 is the arm, and any further covariates are standard normal.</summary>
internal static class GeneralTrial
{
    public static Study Design(Parameters parameters)
    {
        double[] beta = parameters.List(given => given.Beta, Limits.Columns) ?? [-0.5];
        double allocation = parameters.Read(given => given.Allocation) ?? 0.5;
        SimulatedResponse response = parameters.Read(given => given.Response) ?? SimulatedResponse.Count;
        double[]? schedule = parameters.Times(given => given.VisitTimes);
        double tau = parameters.Read(given => given.Tau) ?? schedule?[^1] ?? 10;
        bool isInterval = response == SimulatedResponse.Interval;

        // A frailty would make the hazards of a first event other than proportional.
        double variance = isInterval
            ? parameters.Read(given => given.Frailty) ?? 0
            : HuangWangZhang.FrailtyVariance(parameters);
        bool gamma = parameters.Read(given => given.FrailtyFamily) != FrailtyFamily.Lognormal;
        double logVariance = Math.Log(1 + variance);
        var baseline = Baseline(parameters, tau);
        var dropoutRatio = Ratio(
            parameters.Read(given => given.DropoutArm),
            parameters.Read(given => given.DropoutFrailty)
        );
        double dropoutHazard = -Math.Log(1 - (parameters.Read(given => given.Dropout) ?? 0));
        var attend = Visits(parameters, schedule, tau);
        var watching = isInterval ? null : Watching.Read(parameters, tau);
        var coarsening = response == SimulatedResponse.Count ? Coarsening.Read(parameters) : null;
        bool skewed = beta.Length > 1 && parameters.Read(given => given.Skewed) == true;
        var clustering = Clustering.Read(parameters);
        double? propensity = clustering is { ShareArms: true } ? null : ReadPropensity(parameters, beta, allocation);
        return new Study(isInterval ? "right" : response.Word(), beta, subject =>
        {
            // Arms are filled in turn, so that their sizes are fixed as in a blocked randomisation.
            subject.Cluster = clustering?.Draw(subject) ?? 0;
            int turn = clustering is { ShareArms: true } ? subject.Cluster : subject.Index;
            subject.X[0] = Math.Floor((turn + 1) * allocation) - Math.Floor(turn * allocation);
            for (int j = 1; j < beta.Length; j++)
            {
                subject.X[j] = skewed ? subject.StandardExponential() - 1 : subject.StandardNormal();
            }
            if (propensity is { } effect)
            {
                ChooseArm(subject, allocation, effect);
            }
            double frailty = gamma
                ? subject.GammaFrailty(variance)
                : Math.Exp(Math.Sqrt(logVariance) * subject.StandardNormal() - logVariance / 2);
            frailty *= clustering?.Frailty(subject.Seed, subject.Cluster) ?? 1;
            double hazard = dropoutHazard * dropoutRatio(subject, frailty);
            double exposure = subject.StandardExponential();
            double leaves = exposure < hazard ? tau * exposure / hazard : tau;
            subject.EndFollowup(leaves);
            attend(subject, frailty, leaves);
            Action<double, Func<double, double>> respond =
                response == SimulatedResponse.Count ? subject.Count : subject.Status;
            double scale = frailty * subject.Ratio(beta);
            if (watching is null)
            {
                respond(scale, baseline);
            }
            watching?.Record(subject, () => respond(scale, baseline));
            coarsening?.Record(subject);
            if (isInterval)
            {
                Coarsening.KeepFirstEvent(subject);
            }
        })
        {
            HasFollowup = !isInterval,
            HasIntervals = isInterval,
            HasUppers = coarsening is not null,
            HasStarts = watching is not null,
            HasClusters = clustering is not null,
            HasWeights = propensity is not null,
            OtherTruth = [("frailty", variance)],
        };
    }

    private static double? ReadPropensity(Parameters parameters, double[] beta, double allocation)
    {
        double? propensity = parameters.Read(given => given.Propensity);
        if (propensity is not null && (beta.Length < 2 || allocation is 0 or 1))
        {
            throw new PanelDataException(
                "'propensity' needs a second coefficient in 'beta', for the confounder x2, and subjects in both arms."
            );
        }
        return propensity;
    }

    /// <summary>By a logistic model in x2. The weight is the inverse of the chance of the arm that was taken.</summary>
    private static void ChooseArm(Subject subject, double allocation, double effect)
    {
        double odds = allocation / (1 - allocation) * Math.Exp(effect * subject.X[1]);
        subject.X[0] = subject.Bernoulli(odds / (1 + odds));
        subject.SamplingWeight = 1 + (subject.X[0] == 1 ? 1 / odds : odds);
    }

    /// <summary>A power of time, or straight lines through given points.</summary>
    private static Func<double, double> Baseline(Parameters parameters, double tau)
    {
        double[] means = parameters.List(given => given.Baseline, Subject.MostVisits) ?? [5];
        double[]? times = parameters.Times(given => given.BaselineTimes);
        if (means.Length != (times?.Length ?? 1) || means.Zip(means.Prepend(0)).Any(pair => pair.First < pair.Second))
        {
            throw new PanelDataException(
                "'baseline' must be one mean count, or one for each of 'baseline_times'. "
                    + "It may not be negative or fall."
            );
        }
        if (times is null)
        {
            double shape = parameters.Read(given => given.Shape) ?? 1;
            return time => means[0] * Math.Pow(time / tau, shape);
        }
        if (times[^1] < tau)
        {
            throw new PanelDataException($"'baseline_times' must reach the end of the study, {Wording.Show(tau)}.");
        }
        return MathNet.Numerics.Interpolation.LinearSpline.InterpolateSorted([0, .. times], [0, .. means]).Interpolate;
    }

    /// <summary>exp(b × arm) × Z^c: how dropout or the rate of visits depends on the arm and the frailty.</summary>
    private static Func<Subject, double, double> Ratio(double? arm, double? power) =>
        (subject, frailty) => Math.Exp((arm ?? 0) * subject.X[0]) * Math.Pow(frailty, power ?? 0);

    /// <summary>Draws the visits of a subject, given the frailty and the time of leaving.</summary>
    private static Action<Subject, double, double> Visits(Parameters parameters, double[]? schedule, double tau)
    {
        if (schedule is null && parameters.Read(given => given.Scheme) == VisitScheme.Poisson)
        {
            double mean = parameters.Read(given => given.Visits) ?? 5;
            var ratio = Ratio(parameters.Read(given => given.VisitArm), parameters.Read(given => given.VisitFrailty));
            return (subject, frailty, leaves) =>
                subject.PoissonVisits(mean * ratio(subject, frailty) * (leaves / tau), share => share * leaves);
        }
        if (schedule is null)
        {
            double count = parameters.Read(given => given.Visits) ?? 5;
            if (!double.IsInteger(count) || count > Subject.MostVisits)
            {
                throw new PanelDataException(
                    $"'visits' must be a whole number from 1 to the limit of 100,000, not {Wording.Show(count)}."
                );
            }
            schedule = Vectors.Generate((int)count, visit => tau * ((visit + 1.0) / count));
        }
        if (schedule[^1] > tau)
        {
            throw new PanelDataException($"'visit_times' must not pass the end of the study, {Wording.Show(tau)}.");
        }
        double jitter = parameters.Read(given => given.Jitter) ?? 0;
        if (jitter > schedule[0])
        {
            throw new PanelDataException(
                $"'jitter' must be from 0 to the first visit's time, {Wording.Show(schedule[0])}, "
                    + $"not {Wording.Show(jitter)}."
            );
        }
        double missed = parameters.Read(given => given.Missed) ?? 0;
        return (subject, _, leaves) =>
        {
            foreach (double planned in schedule)
            {
                double time = Math.Min(tau, planned + subject.Uniform(-jitter, jitter));
                if (subject.Bernoulli(missed) == 0 && time <= leaves)
                {
                    subject.Visit(time);
                }
            }
        };
    }
}
