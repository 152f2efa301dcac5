namespace PanelBridge.Simulation;

/// <summary>
/// The longitudinal design of Zhao, Tong and Sun (2012), §5, and one of our own for each extension in their §7.
/// </summary>
internal static class ZhaoTongSunDesigns
{
    private const double Tau = 18;
    private const double MeanFrailty = 10;

    /// <summary>The visits' baseline intensity is constant in case 1 and grows with time in case 2.</summary>
    public static Study Published(Parameters parameters) =>
        FixedCovariate(parameters, subject => subject.Uniform(Tau / 2, Tau));

    /// <summary>From τ/4 on, follow-up ends with hazard 0.06 exp(φx).</summary>
    public static Study DependentCensoring(Parameters parameters)
    {
        double phi = parameters.Read(given => given.Phi) ?? 1;
        var study = FixedCovariate(parameters, subject =>
            Math.Min(Tau, Tau / 4 + subject.StandardExponential() / (0.06 * Math.Exp(phi * subject.X[0])))
        );
        return study with { OtherTruth = [.. study.OtherTruth, ("censoring.x1", phi)] };
    }

    /// <summary>x1 takes a new value at one time, which may be after follow-up ends; x2 is fixed.</summary>
    public static Study ChangingCovariate(Parameters parameters)
    {
        double[] beta = parameters.Vector(given => given.Beta, [1, -0.5]);
        double[] gamma = parameters.Vector(given => given.Gamma, [1, 0.5]);
        var measure = Measurements(parameters, beta);
        return new Study("y", beta, subject =>
        {
            subject.X[1] = subject.Bernoulli(0.5);
            subject.History.Add((0, subject.StandardNormal() / 2));
            subject.History.Add((subject.Uniform(0, Tau), subject.StandardNormal() / 2));
            subject.EndFollowup(subject.Uniform(Tau / 2, Tau));
            double frailty = Frailty(subject);
            double change = Math.Min(subject.History[1].Time, subject.Followup);
            void Visits(double from, double to, double x1) =>
                subject.PoissonVisits(
                    frailty * Math.Exp(gamma[0] * x1 + gamma[1] * subject.X[1]) * (to - from) / Tau,
                    share => from + share * (to - from)
                );
            Visits(0, change, subject.History[0].Value);
            Visits(change, subject.Followup, subject.History[1].Value);
            measure(subject, frailty);
        }) { HasFollowup = true, OtherTruth = [("visit.x1", gamma[0]), ("visit.x2", gamma[1])] };
    }

    /// <summary>
    /// The design of Table 5: the link is ρ log(Z/10 + 1), and those with Z over 10 have four visits on average.
    /// </summary>
    public static Study Misspecified(Parameters parameters)
    {
        // The mean of log(Z/10 + 1), which is 1 − e² E₁(2).
        const double MeanLog = 0.6386713831;
        double[] beta = parameters.Vector(given => given.Beta, [1]);
        double[] gamma = parameters.Vector(given => given.Gamma, [1]);
        var measure = Measurements(parameters, beta, frailty => Math.Log(frailty / MeanFrailty + 1) - MeanLog);
        return new Study("y", beta, subject =>
        {
            subject.X[0] = subject.Bernoulli(0.5);
            subject.EndFollowup(subject.Uniform(Tau / 2, Tau));
            double frailty = Frailty(subject);
            double end = subject.Followup;
            double mean = frailty <= MeanFrailty ? frailty * subject.Ratio(gamma) * end / Tau : 4;
            subject.PoissonVisits(mean, share => share * end);
            measure(subject, frailty);
        }) { HasFollowup = true };
    }

    private static Study FixedCovariate(Parameters parameters, Func<Subject, double> drawFollowup)
    {
        double[] beta = parameters.Vector(given => given.Beta, [1]);
        double[] gamma = parameters.Vector(given => given.Gamma, [1]);
        bool binary = parameters.Read(given => given.Covariate) != CovariateFamily.Normal;
        bool constant = (parameters.Read(given => given.Case) ?? 1) == 1;
        var measure = Measurements(parameters, beta);
        return new Study("y", beta, subject =>
        {
            subject.X[0] = binary ? subject.Bernoulli(0.5) : subject.StandardNormal() / 2;
            subject.EndFollowup(drawFollowup(subject));
            double frailty = Frailty(subject);
            double end = subject.Followup;
            double area = end * end / 2 + end;
            subject.PoissonVisits(
                frailty * subject.Ratio(gamma) * (constant ? end / Tau : area / (Tau * (Tau / 2 + 1))),
                share => constant ? share * end : Math.Sqrt(1 + 2 * share * area) - 1
            );
            measure(subject, frailty);
        }) { HasFollowup = true, OtherTruth = [("visit.x1", gamma[0])] };
    }

    /// <summary>Gamma, with mean 10 and variance 50.</summary>
    private static double Frailty(Subject subject) => MeanFrailty * subject.GammaFrailty(0.5);

    /// <summary>Y(t) = 1 + t sin t + β'X(t) + ρ g(Z), and any noise asked for. By default g is (Z − 10)/√50.</summary>
    private static Action<Subject, double> Measurements(
        Parameters parameters,
        double[] beta,
        Func<double, double>? link = null
    )
    {
        double rho = parameters.Read(given => given.Rho) ?? 0.5;
        double noise = parameters.Read(given => given.Noise) ?? 0;
        return (subject, frailty) =>
        {
            double shift = link is null ? rho * (frailty - MeanFrailty) / Math.Sqrt(50) : rho * link(frailty);
            double level = 1 + shift + (beta.Length > 1 ? beta[1] * subject.X[1] : 0);
            foreach (double time in subject.Times)
            {
                double error = noise > 0 ? noise * subject.StandardNormal() : 0;
                subject.Responses.Add(level + time * Math.Sin(time) + beta[0] * subject.FirstCovariate(time) + error);
            }
        };
    }
}
