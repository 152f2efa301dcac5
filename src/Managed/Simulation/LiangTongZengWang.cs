namespace PanelBridge.Simulation;

/// <summary>The repeated current status designs of Liang, Tong, Zeng and Wang (2017), §4.</summary>
internal static class LiangTongZengWang
{
    private const double Tau = 4;
    private const double Gap = 0.6;

    /// <summary>Simulation 1. The baseline intensity is 0.5 in case 1 and t in case 2.</summary>
    public static Study SpacedVisits(Parameters parameters)
    {
        double[] beta = parameters.Vector(given => given.Beta, [1, 1]);
        Func<double, double> baseline =
            (parameters.Read(given => given.Case) ?? 1) == 1 ? time => time / 2 : time => time * time / 2;
        return new Study("event", beta, subject =>
        {
            (subject.X[0], subject.X[1]) = (subject.Bernoulli(0.5), subject.StandardNormal());
            for (double time = subject.Uniform(Gap, 2); time <= Tau; time += Gap)
            {
                subject.Visit(time);
            }
            subject.Status(subject.Ratio(beta), baseline);
        });
    }

    /// <summary>Simulation 2. The paper states no end of study: this has a closing visit at 4.</summary>
    public static Study PoissonVisits(Parameters parameters)
    {
        double[] beta = parameters.Vector(given => given.Beta, [1, 1]);
        return new Study("event", beta, subject =>
        {
            (subject.X[0], subject.X[1]) = (subject.Bernoulli(0.6), subject.StandardExponential());
            subject.PoissonVisits(0.5 * Tau, share => share * Tau);
            subject.Visit(Tau);
            subject.Status(subject.Ratio(beta), t =>
                t * (1.225 + t * (2.627 / 2 + t * (-4.708 / 3 + t * (2.901 / 4 + t * (-0.716 / 5 + t * 0.01)))))
            );
        });
    }
}
