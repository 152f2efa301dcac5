using MathNet.Numerics.Distributions;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>A subject with two fixed covariates. The first of its values is the one at time 0.</summary>
internal sealed record Patient(double[] X, double End, double[] Times, double[] Values)
{
    public int Visits => Times.Length;

    public IEnumerable<(double Time, double Y)> Seen => Times.Zip(Values.Skip(1));

    /// <summary>The last value before a time.</summary>
    public double Previous(double time) => Values[Times.Count(own => own < time)];
}

/// <summary>A small study with a frailty, unequal follow-up, and subjects who were never seen after entry.</summary>
internal sealed record Clinic(Patient[] Patients)
{
    public static Clinic Draw(int seed, int size = 40, bool tied = true)
    {
        var random = new RandomStream(seed, 0);
        Patient Next(int i)
        {
            double[] x = [i % 2, Normal.Sample(random, 1, 0.7)];
            double frailty = Gamma.Sample(random, 1.5, 1.5);
            double end = 5 + random.Next(8);
            int count = Poisson.Sample(random, 0.6 * frailty * end);
            IEnumerable<double> drawn = Vectors.Generate(count, _ => end * random.NextDouble());
            double[] times = [.. drawn.Select(time => tied ? Math.Ceiling(time) : time).Distinct().Order()];
            double Value(double time) => Normal.Sample(random, 2 + 0.2 * time + x[0] + frailty, 1);
            return new Patient(x, end, times, [.. times.Prepend(0).Select(Value)]);
        }

        return new Clinic(Vectors.Generate(size, Next));
    }

    public Clinic Map(Func<double, double> change) =>
        new([.. Patients.Select(own => own with { Values = [.. own.Values.Select(change)] })]);

    /// <summary>A column over the rows: each subject's row at time 0, and then its visits.</summary>
    public double[] Column(Func<Patient, double, double, double> value) =>
        [.. Patients.SelectMany(own => own.Times.Prepend(0).Zip(own.Values, (time, y) => value(own, time, y)))];

    public double[] BySubject(Func<int, double> value) =>
        [.. Patients.SelectMany((own, i) => own.Values.Select(_ => value(i)))];

    /// <summary>
    /// IIW has log time for its second term, and visits driven by the last value and the first covariate.
    /// </summary>
    public Request Request(string method, string se = "NULL")
    {
        double[] first = Column((own, _, _) => own.X[0]);
        double[] values = Column((_, _, y) => y);
        var request = new Request()
            .Set("method", method)
            .Set("se", se)
            .Set("seed", 3)
            .Set("id", BySubject(i => i))
            .Set("time", Column((_, time, _) => time))
            .Set("response", values)
            .Set("followup", Column((own, _, _) => own.End))
            .Set("terms", (string[])["x1", "x2"])
            .Set("x.0", first)
            .Set("x.1", Column((own, time, _) => method == "IIW" ? Math.Log(time) : own.X[1]));
        if (method == "Liang")
        {
            request.Set("random.terms", "x1").Set("random.x", first);
        }
        if (method == "IIW")
        {
            request
                .Set("visit.terms", (string[])["previous(y)", "x1"])
                .Set("visit.x.0", values)
                .Set("visit.x.1", first)
                .Set("visit.previous", 0);
        }
        return request;
    }
}
