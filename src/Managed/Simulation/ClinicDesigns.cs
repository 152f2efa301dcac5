namespace PanelBridge.Simulation;

/// <summary>
/// Four clinics that differ only in what drives visits and dropout, one for each of IIW, LinYing, Liang and SunSunLiu.
/// In all, E Y(t) = 1 + 0.2 t + β'x, and everybody is measured at entry.
/// </summary>
internal static class ClinicDesigns
{
    private const double Tau = 10;
    private const double BaseRate = 0.6;

    /// <summary>The last value at which the rate of visits is the base rate.</summary>
    private const double UsualValue = 2;

    /// <summary>The rate of visits is multiplied by exp(ρ (last value − 2)).</summary>
    public static Study PreviousValue(Parameters parameters)
    {
        var clinic = new Clinic(parameters);
        double rho = parameters.Read(given => given.Rho) ?? 0.3;
        Study study = clinic.Study(subject =>
        {
            subject.EndFollowup(subject.Uniform(Tau / 2, Tau));

            // Levels that vary more in one arm are oversampled more there, which biases a plain comparison.
            double level = (0.5 + subject.X[0]) * subject.StandardNormal();
            clinic.MeasureAll(subject, level);
            double Wait() =>
                subject.StandardExponential()
                / (clinic.Rate(subject) * Math.Exp(rho * (subject.Responses[^1] - UsualValue)));
            int drawn = 0;
            for (double time = Wait(); time <= subject.Followup; time += Wait())
            {
                if (++drawn > Subject.MostVisits)
                {
                    throw new PanelDataException(
                        $"Subject {subject.Index + 1} would pass the limit of 100,000 visits. "
                            + "Choose smaller parameters."
                    );
                }
                double rounded = subject.Visit(time);
                if (subject.Times.Count > subject.Responses.Count)
                {
                    subject.Responses.Add(clinic.Measure(subject, rounded, level));
                }
            }
        });
        return study with { OtherTruth = [("visit.previous(y)", rho), .. study.OtherTruth] };
    }

    /// <summary>Visits and dropout depend on the covariates alone.</summary>
    public static Study Covariates(Parameters parameters)
    {
        var clinic = new Clinic(parameters);
        return clinic.Study(subject =>
        {
            Leave(subject, frailty: 1);
            clinic.Follow(subject, frailty: 1, subject.StandardNormal());
        });
    }

    /// <summary>
    /// A frailty Z multiplies the rate of visits, and moves both the level and the effect of x1 by ρ (Z − 1).
    /// </summary>
    public static Study RandomEffects(Parameters parameters)
    {
        var clinic = new Clinic(parameters);
        double rho = parameters.Read(given => given.Rho) ?? 1;
        double variance = parameters.Read(given => given.Frailty) ?? 0.5;
        return clinic.Study(subject =>
        {
            subject.EndFollowup(subject.Uniform(Tau / 2, Tau));
            double frailty = subject.GammaFrailty(variance);
            clinic.Follow(subject, frailty, subject.StandardNormal() + rho * (frailty - 1) * (1 + subject.X[0]));
        });
    }

    /// <summary>A frailty Z multiplies the rates of visits and of dropout, and moves the level by ρ (Z − 1).</summary>
    public static Study Dropout(Parameters parameters)
    {
        var clinic = new Clinic(parameters);
        double rho = parameters.Read(given => given.Rho) ?? 1;
        double variance = parameters.Read(given => given.Frailty) ?? 0.5;
        return clinic.Study(subject =>
        {
            double frailty = subject.GammaFrailty(variance);
            Leave(subject, frailty);
            clinic.Follow(subject, frailty, subject.StandardNormal() + rho * (frailty - 1));
        });
    }

    /// <summary>From time 3, follow-up ends at the rate 0.05 Z, or 0.3 Z where x1 is 1.</summary>
    private static void Leave(Subject subject, double frailty)
    {
        double hazard = (subject.X[0] == 1 ? 0.3 : 0.05) * frailty;
        subject.EndFollowup(Math.Min(Tau, 3 + subject.StandardExponential() / hazard));
    }

    /// <summary>What the four designs share.</summary>
    private sealed class Clinic(Parameters parameters)
    {
        private readonly double[] beta = parameters.Vector(given => given.Beta, [1, -0.5]);
        private readonly double[] gamma = parameters.Vector(given => given.Gamma, [0.5, 0]);
        private readonly double noise = parameters.Read(given => given.Noise) ?? 1;

        public Study Study(Action<Subject> follow) => new("y", beta, subject =>
            {
                subject.X[0] = subject.Bernoulli(0.5);
                subject.X[1] = subject.StandardNormal();
                subject.Times.Add(0);
                follow(subject);
            }) { HasFollowup = true, OtherTruth = [("visit.x1", gamma[0]), ("visit.x2", gamma[1])] };

        public double Rate(Subject subject) => BaseRate * subject.Ratio(gamma);

        public double Measure(Subject subject, double time, double level) =>
            1 + 0.2 * time + beta[0] * subject.X[0] + beta[1] * subject.X[1] + level + noise * subject.StandardNormal();

        public void MeasureAll(Subject subject, double level)
        {
            foreach (double time in subject.Times)
            {
                subject.Responses.Add(Measure(subject, time, level));
            }
        }

        /// <summary>Poisson visits to the end of follow-up, and their measurements.</summary>
        public void Follow(Subject subject, double frailty, double level)
        {
            double end = subject.Followup;
            subject.PoissonVisits(frailty * Rate(subject) * end, share => share * end);
            MeasureAll(subject, level);
        }
    }
}
