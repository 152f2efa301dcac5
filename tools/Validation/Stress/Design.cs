using MathNet.Numerics.Distributions;

namespace PanelBridge.Validation.Stress;

/// <summary>A subject before anything is observed: its covariates, the first being the arm, and its frailty.</summary>
internal readonly record struct Subject(double[] X, double Frailty)
{
    public bool IsTreated => X[0] == 1;
}

/// <summary>The coefficients from <paramref name="First"/>, counted from 0, that one test sets to their true values.</summary>
internal readonly record struct Hypothesis(string Name, int First, int Constraints);

/// <summary>How a stress study is drawn. The defaults are the reference design.</summary>
internal sealed record Design(string Name, string Description, Traits Traits = Traits.None)
{
    public const double End = 10;

    public double[] Beta { get; init; } = [-0.5, 0.3];

    /// <summary>The covariates of the subject that stands at a given share, from 0 to 1, of the way through the sample.</summary>
    public Func<Random, double, double[]> Covariates { get; init; } = (random, place) => Arm(random, place < 0.5);

    public Func<Random, double> Frailty { get; init; } = random => Gamma.Sample(random, 2, 2);

    /// <summary>Λ(t), the mean count by time t at zero covariates.</summary>
    public Func<double, double> Baseline { get; init; } = time => 0.8 * time;

    /// <summary>The constant that is added to every measurement.</summary>
    public double Origin { get; init; }

    public Func<Random, Subject, double> Followup { get; init; } = (_, _) => End;

    /// <summary>Visit times in any order. Those after the end of follow-up do not take place.</summary>
    public Func<Random, Subject, double[]> Visits { get; init; } = (random, _) => PoissonVisits(random, 6);

    public Hypothesis[] Hypotheses { get; init; } = [new("the arm", 0, 1), new("both covariates", 0, 2)];

    public bool Has(Traits any) => (Traits & any) != Traits.None;

    /// <summary>The arm and a standard normal covariate.</summary>
    public static double[] Arm(Random random, bool treated) => [treated ? 1 : 0, Normal.Sample(random, 0, 1)];

    public static double[] PoissonVisits(Random random, double mean)
    {
        double[] times = new double[Cohort.Count(random, mean)];
        ContinuousUniform.Samples(random, times, 0, End);
        return times;
    }
}
