using MathNet.Numerics;
using PanelBridge.Models;
using PanelBridge.Models.Subjectwise;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Ranges;

/// <summary>One window's term, alone and under a frailty, out to extreme means.</summary>
public class RangeTermTests
{
    private const double Open = double.PositiveInfinity;
    private static readonly double[] Means = [1e-12, 1e-5, 0.02, 0.9, 3, 7.5, 40, 150, 1e6];

    public static TheoryData<double, double> Limits =>
        new()
        {
            { 1, Open },
            { 3, Open },
            { 0, 1 },
            { 0, 4 },
            { 2, 5 },
            { 30, 45 },
            { 30, Open },
            { 999_000, 1_000_500 },
        };

    [Theory]
    [MemberData(nameof(Limits))]
    public void TheTermIsTheLiteralSumAndHasItsDerivatives(double least, double most)
    {
        var range = new PoissonRange(least, most);
        double[][] filled = [new double[Means.Length], new double[Means.Length], new double[Means.Length]];
        range.Fill(Means, filled[0], filled[1], filled[2]);
        foreach (var (k, mean) in Means.Index())
        {
            // Derivatives are compared in the log mean, where they have an ordinary size.
            double[] Scaled(CountTerm own) => [own.Value, own.First * mean, own.Second * mean * mean];
            CountTerm term = CountTerm.Of(least, most, mean);
            Close([LiteralLog(least, most, mean)], [term.Value], 1e-8);
            Close(Scaled(term), Scaled(new CountTerm(filled[0][k], filled[1][k], filled[2][k])), 1e-9);
            const double Step = 1e-6;
            var (up, down) = (range.At(mean * (1 + Step)), range.At(mean * (1 - Step)));
            double[] numerical = [(up.Value - down.Value) / (2 * Step), (up.First - down.First) * mean / (2 * Step)];
            Close(numerical, Scaled(term)[1..], 1e-3);
        }
    }

    /// <summary>A yes is all less a no, so its chance under a gamma frailty has a closed form.</summary>
    [Theory]
    [InlineData(1e-6)]
    [InlineData(1e-3)]
    [InlineData(0.3)]
    [InlineData(1)]
    [InlineData(20)]
    public void TheQuadratureIsExactForOneYes(double variance)
    {
        var integral = new FrailtyIntegral(variance);
        foreach (double mean in Means)
        {
            integral.Find(0, 0, [new PoissonRange(1, Open)], [mean]);
            var (ratio, slope, _) = PanelBridge.Numerics.Elementary.LogRatio(variance * mean);
            double any = PanelBridge.Numerics.Elementary.ChanceOfAny(mean * ratio);
            double odds = Math.Exp(-mean * ratio) / any;
            Close(
                [Math.Log(any), odds * mean / (1 + variance * mean), odds * mean * mean * slope],
                [integral.Value, integral.First(0) * mean, integral.First(2)],
                1e-6
            );
        }
    }

    private static double LiteralLog(double least, double most, double mean)
    {
        double peak = Math.Clamp(Math.Round(mean), least, most);
        int first = (int)Math.Max(least, peak - 12_000);
        int last = (int)Math.Min(most, peak + 12_000);
        double LogMass(int k) => k * Math.Log(mean) - mean - SpecialFunctions.FactorialLn(k);
        double top = LogMass((int)peak);
        return top + Math.Log(Enumerable.Range(first, last - first + 1).Sum(k => Math.Exp(LogMass(k) - top)));
    }
}
