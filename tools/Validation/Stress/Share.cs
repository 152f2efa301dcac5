using MathNet.Numerics.Distributions;

namespace PanelBridge.Validation.Stress;

/// <summary>How a share stands against its target, from best to worst.</summary>
internal enum Standing
{
    Met,

    /// <summary>On the wrong side of the target, by no more than Monte Carlo error explains.</summary>
    WithinError,
    Missed,
}

/// <summary>The number of replicates in which something held.</summary>
internal readonly record struct Share(int Hits, int Total)
{
    /// <summary>A share that is exactly on target is called missed this seldom. It matches two standard errors.</summary>
    private const double FalseMissRate = 0.025;

    public double Value => (double)Hits / Total;

    public static Share Of(IEnumerable<bool> outcomes)
    {
        bool[] all = [.. outcomes];
        return new Share(all.Count(outcome => outcome), all.Length);
    }

    /// <summary>By the exact binomial test, since some shares rest on few replicates.</summary>
    public Standing AtLeast(double target)
    {
        if (Total == 0 || Value >= target)
        {
            return Standing.Met;
        }
        return Binomial.CDF(target, Total, Hits) < FalseMissRate ? Standing.Missed : Standing.WithinError;
    }

    public Standing AtMost(double target) => new Share(Total - Hits, Total).AtLeast(Math.Round(1 - target, 12));

    public override string ToString() => Total == 0 ? "" : $"{Value:F3}";
}
