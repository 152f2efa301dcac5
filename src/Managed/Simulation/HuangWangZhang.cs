namespace PanelBridge.Simulation;

/// <summary>The four designs of Huang, Wang and Zhang (2006), §4.1.</summary>
internal static class HuangWangZhang
{
    private const double Tau = 10;

    public static double Baseline(double time) => 2 * time;

    /// <summary>Design 1: no covariate and no frailty.</summary>
    public static Study IndependentCurve() => new("count", [], subject =>
        {
            UniformVisits(subject, from: 0);
            subject.Count(1, Baseline);
        }) { Digits = 2 };

    /// <summary>Design 2: no covariate, and the frail are seen early.</summary>
    public static Study InformativeCurve(Parameters parameters)
    {
        double variance = FrailtyVariance(parameters);
        return new Study("count", [], subject =>
        {
            double frailty = subject.GammaFrailty(variance);
            InformativeVisits(subject, early: frailty > 1);
            subject.Count(frailty, Baseline);
        }) { OtherTruth = [("frailty", variance)] };
    }

    /// <summary>
    /// Design 3: visits are a Poisson process with mean log(1 + 2t) exp(x/2), given that there is one.
    /// </summary>
    public static Study CovariateVisits(Parameters parameters)
    {
        double[] beta = parameters.Vector(given => given.Beta, [-1]);
        double variance = FrailtyVariance(parameters);
        double atEnd = Math.Log(1 + 2 * Tau);
        double Quantile(double share) => (Math.Exp(share * atEnd) - 1) / 2;
        return new Study("count", beta, subject =>
        {
            subject.X[0] = subject.Bernoulli(0.5);
            while (subject.Times.Count == 0)
            {
                subject.PoissonVisits(atEnd * Math.Exp(subject.X[0] / 2), Quantile);
            }
            subject.Count(subject.GammaFrailty(variance) * subject.Ratio(beta), Baseline);
        }) { OtherTruth = [("frailty", variance)] };
    }

    /// <summary>Design 4: the frail among the treated are seen early, and so leave early.</summary>
    public static Study FrailtyVisits(Parameters parameters)
    {
        double variance = FrailtyVariance(parameters);
        return FrailtyVisits(parameters, subject => subject.GammaFrailty(variance)) with
        {
            OtherTruth = [("frailty", variance)],
        };
    }

    public static Study FrailtyVisits(Parameters parameters, Func<Subject, double> drawFrailty)
    {
        double[] beta = parameters.Vector(given => given.Beta, [-1]);
        return new Study("count", beta, subject =>
        {
            subject.X[0] = subject.Bernoulli(0.5);
            double frailty = drawFrailty(subject);
            InformativeVisits(subject, early: subject.X[0] == 1 && frailty > 1);
            subject.Count(frailty * subject.Ratio(beta), Baseline);
        });
    }

    public static double FrailtyVariance(Parameters parameters) => parameters.Read(given => given.Frailty) ?? 0.5;

    /// <summary>One to six visits, uniform up to 10.</summary>
    public static void UniformVisits(Subject subject, double from)
    {
        for (int left = subject.Random.Next(1, 7); left > 0; left--)
        {
            subject.Visit(subject.Uniform(from, Tau));
        }
    }

    /// <summary>
    /// If <paramref name="early"/>, one to eight visits, exponential with mean 2 and truncated at 10; otherwise uniform
    /// ones.
    /// </summary>
    public static void InformativeVisits(Subject subject, bool early)
    {
        if (!early)
        {
            UniformVisits(subject, from: 0);
            return;
        }
        for (int left = subject.Random.Next(1, 9); left > 0; left--)
        {
            subject.Visit(-2 * Math.Log(subject.Uniform(Math.Exp(-Tau / 2), 1)));
        }
    }
}
