namespace PanelBridge.Simulation;

/// <summary>A two-arm trial for planning: x1 is the arm, and any further covariates are standard normal.</summary>
internal static class GeneralTrial
{
    public static Study Design(Parameters parameters)
    {
        double[] beta = parameters.List("beta", Limits.Columns) ?? [-0.5];
        double allocation = parameters.Number("allocation", 0.5, 0, 1);
        string response = parameters.Choice("response", "count", "event");
        double[]? schedule = parameters.Times("visit_times");
        double tau = parameters.Positive("tau", schedule?[^1] ?? 10);
        double variance = HuangWangZhang.FrailtyVariance(parameters);
        bool gamma = parameters.Choice("frailty_family", "gamma", "lognormal") == "gamma";
        double logVariance = Math.Log(1 + variance);
        var baseline = Baseline(parameters, tau);
        var dropoutRatio = Ratio(parameters, "dropout");
        double dropoutHazard = -Math.Log(1 - parameters.Number("dropout", 0, 0, 0.999));
        var attend = Visits(parameters, schedule, tau);
        return new Study(response, beta, subject =>
        {
            // Arms are filled in turn, so that their sizes are fixed as in a blocked randomisation.
            subject.X[0] = Math.Floor((subject.Index + 1) * allocation) - Math.Floor(subject.Index * allocation);
            for (int j = 1; j < beta.Length; j++)
            {
                subject.X[j] = subject.StandardNormal();
            }
            double frailty = gamma
                ? subject.GammaFrailty(variance)
                : Math.Exp(Math.Sqrt(logVariance) * subject.StandardNormal() - logVariance / 2);
            double hazard = dropoutHazard * dropoutRatio(subject, frailty),
                exposure = subject.StandardExponential();
            double leaves = exposure < hazard ? tau * exposure / hazard : tau;
            subject.EndFollowup(leaves);
            attend(subject, frailty, leaves);
            Action<double, Func<double, double>> respond = response == "count" ? subject.Count : subject.Status;
            respond(frailty * subject.Ratio(beta), baseline);
        }) { HasFollowup = true, OtherTruth = [("frailty", variance)] };
    }

    /// <summary>A power of time, or straight lines through given points.</summary>
    private static Func<double, double> Baseline(Parameters parameters, double tau)
    {
        double[] means = parameters.List("baseline", Subject.MostVisits) ?? [5];
        double[]? times = parameters.Times("baseline_times");
        if (means.Length != (times?.Length ?? 1) || means.Zip(means.Prepend(0)).Any(pair => pair.First < pair.Second))
        {
            throw new PanelDataException(
                "'baseline' must be one mean count, or one for each of 'baseline_times'. It may not be negative or fall."
            );
        }
        if (times is null)
        {
            double shape = parameters.Positive("shape", 1);
            return time => means[0] * Math.Pow(time / tau, shape);
        }
        if (times[^1] < tau)
        {
            throw new PanelDataException($"'baseline_times' must reach the end of the study, {Request.Show(tau)}.");
        }
        return MathNet.Numerics.Interpolation.LinearSpline.InterpolateSorted([0, .. times], [0, .. means]).Interpolate;
    }

    /// <summary>exp(b × arm) × Z^c: how dropout or the rate of visits depends on the arm and the frailty.</summary>
    private static Func<Subject, double, double> Ratio(Parameters parameters, string name)
    {
        double arm = parameters.Number(name + "_arm", 0, -20, 20),
            power = parameters.Number(name + "_frailty", 0, -20, 20);
        return (subject, frailty) => Math.Exp(arm * subject.X[0]) * Math.Pow(frailty, power);
    }

    /// <summary>Draws the visits of a subject, given the frailty and the time of leaving.</summary>
    private static Action<Subject, double, double> Visits(Parameters parameters, double[]? schedule, double tau)
    {
        if (schedule is null && parameters.Choice("scheme", "scheduled", "poisson") == "poisson")
        {
            double mean = parameters.Positive("visits", 5);
            var ratio = Ratio(parameters, "visit");
            return (subject, frailty, leaves) =>
                subject.PoissonVisits(mean * ratio(subject, frailty) * (leaves / tau), share => share * leaves);
        }
        if (schedule is null)
        {
            int count = parameters.Whole("visits", 5, 1, Subject.MostVisits);
            schedule = Vectors.Generate(count, visit => tau * ((visit + 1.0) / count));
        }
        if (schedule[^1] > tau)
        {
            throw new PanelDataException($"'visit_times' must not pass the end of the study, {Request.Show(tau)}.");
        }
        double jitter = parameters.Number("jitter", 0, 0, schedule[0]),
            missed = parameters.Number("missed", 0, 0, 1);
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
