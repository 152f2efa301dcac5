using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>
/// Fang, Zhang, Sun and Wang, §5, with X(t) = U log t. Visits come from their model (2); their printed thinning
/// algorithm draws something else. Visits and counts follow the smooth covariate, and the history holds its average
/// over each of a number of steps.
/// </summary>
internal static class FangZhangSunWang
{
    private const double Tau = 15;

    public static Study Design(Parameters parameters)
    {
        // Below these bounds the mean count would fall with time, and the mean number of visits would grow without
        // limit.
        double beta = parameters.Single(given => given.Beta, 1, least: -1);
        double gamma = parameters.Single(given => given.Gamma, 1, least: -0.9);
        double alpha = parameters.Read(given => given.Alpha) ?? 0.5;
        var steps = LogTimeSteps(parameters.Read(given => given.Steps) ?? 30);
        return new Study("count", [beta], subject =>
        {
            double slope = subject.Uniform(0, 1);
            double frailty = subject.Uniform(0.5, 1.5);
            double power = 1 + gamma * slope;
            subject.EndFollowup(Math.Min(subject.Uniform(10, 20), Tau));
            double end = subject.Followup;
            subject.PoissonVisits(frailty * Math.Pow(end, power) / (10 * power), share =>
                end * Math.Pow(share, 1 / power)
            );
            subject.Count(Math.Pow(frailty, alpha), time => Math.Pow(time, 1 + beta * slope));
            for (int step = 0; step < steps.Length && steps[step].From < end; step++)
            {
                subject.History.Add((steps[step].From, slope * steps[step].MeanLog));
            }
        }) { HasFollowup = true, OtherTruth = [("visit.x1", gamma)] };
    }

    /// <summary>The steps are shortest early, where log t moves fastest.</summary>
    private static (double From, double MeanLog)[] LogTimeSteps(int count)
    {
        static double Integral(double time) => time == 0 ? 0 : time * (Math.Log(time) - 1);
        double Edge(int step) => Tau * step * step / (count * count);
        return Vectors.Generate(count, step =>
            (Edge(step), (Integral(Edge(step + 1)) - Integral(Edge(step))) / (Edge(step + 1) - Edge(step)))
        );
    }
}
