namespace PanelBridge.Simulation;

/// <summary>Wang, Ma and Yan (2013), §4.1. Their Studies 3 and 4 are designs of <see cref="HuangWangZhang"/>.</summary>
internal static class WangMaYan
{
    /// <summary>Study 1, and with a frailty of 0.8, 1 or 1.2, Study 2.</summary>
    public static Study IndependentVisits(Parameters parameters, bool mixed)
    {
        double[] beta = parameters.Vector(given => given.Beta, [-1, 0.5, 1.5]);
        return new Study("count", beta, subject =>
        {
            (subject.X[0], subject.X[1], subject.X[2]) = (
                subject.Uniform(0, 1),
                subject.StandardNormal(),
                subject.Bernoulli(0.5)
            );
            double frailty = mixed ? 0.8 + 0.2 * (subject.Bernoulli(0.5) + subject.Bernoulli(0.5)) : 1;
            HuangWangZhang.UniformVisits(subject, from: 1);
            subject.Count(frailty * subject.Ratio(beta), HuangWangZhang.Baseline);
        }) { Digits = 2 };
    }

    /// <summary>Study 5.</summary>
    public static Study DiscreteFrailty(Parameters parameters)
    {
        double[] frailties = [0.2, 1, 1.8];
        return HuangWangZhang.FrailtyVisits(parameters, subject => frailties[subject.Random.Next(frailties.Length)]);
    }
}
