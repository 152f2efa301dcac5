namespace PanelBridge.Simulation;

/// <summary>
/// E N(t) = Z Λ(t exp(x'β)) with Λ(t) = 5 log(1 + t), so that means are not proportional. Visits depend on Z and x1.
/// </summary>
internal static class AcceleratedMean
{
    public static Study Design(Parameters parameters)
    {
        double[] beta = parameters.Vector(given => given.Beta, [-1, 0.5]);
        double variance = HuangWangZhang.FrailtyVariance(parameters);
        return new Study("count", beta, subject =>
        {
            (subject.X[0], subject.X[1]) = (subject.Bernoulli(0.5), subject.Uniform(0, 1));
            double frailty = subject.GammaFrailty(variance);
            double speed = subject.Ratio(beta);
            HuangWangZhang.InformativeVisits(subject, early: subject.X[0] == 1 && frailty > 1);
            subject.Count(frailty, time => 5 * Math.Log(1 + time * speed));
        }) { OtherTruth = [("frailty", variance)] };
    }
}
