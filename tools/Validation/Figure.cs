using System.Globalization;

namespace PanelBridge.Validation;

/// <summary>One cell of a table, and whether it passes. A published figure is reproduced; a target of our own is met.</summary>
internal sealed record Figure(string Text, bool? Holds = null, bool IsPublished = false)
{
    /// <summary>The Monte Carlo standard errors by which two figures may differ.</summary>
    public const double Allowance = 3;

    /// <summary>It does not hold, but Monte Carlo error could explain that.</summary>
    public bool IsWithinError { get; init; }

    public bool Fails => Holds == false && !IsWithinError;

    public static implicit operator Figure(string text) => new(text);

    public static implicit operator Figure(Measured ours) => new(Show(ours));

    /// <summary>The paper's figure has its own Monte Carlo error: ours, scaled to its number of replicates.</summary>
    public static Figure Against(string printed, Measured ours, int theirReplicates = 1000)
    {
        double error = ours.Error * Math.Sqrt(1 + (double)ours.Replicates / theirReplicates);
        return printed.Length == 0
            ? ours
            : new Figure(
                $"{printed} / {Show(ours)}",
                ours.IsPrecise && Distance(printed, ours.Value) <= Allowance * error,
                true
            );
    }

    /// <summary>A bias passes if it agrees with the paper's, or with zero.</summary>
    public static Figure AgainstOrZero(string printed, Measured bias, int theirReplicates)
    {
        var figure = Against(printed, bias, theirReplicates);
        return figure with { Holds = figure.Holds == true || Unbiased(bias).Holds == true };
    }

    /// <summary>A figure from real data must round to the printed one, give or take the error of any resampling.</summary>
    public static Figure Printed(string printed, double ours, double resamplingError = 0) =>
        new($"{printed} / {ours:F4}", Distance(printed, ours) <= Allowance * resamplingError, true);

    /// <summary>Shown side by side, but not the same quantity.</summary>
    public static Figure Beside(string printed, Measured ours) =>
        printed.Length == 0 ? ours : $"{printed} / {Show(ours)}";

    public static Figure Unbiased(Measured bias) =>
        new(Show(bias), bias.IsPrecise && Math.Abs(bias.Value) <= Allowance * bias.Error);

    public static Figure Biased(Measured bias) => new(Show(bias), Math.Abs(bias.Value) > Allowance * bias.Error);

    public static Figure Between(Measured ours, double least, double most) =>
        new(Show(ours), ours.Value >= least && ours.Value <= most);

    public static Figure Covers(Measured coverage) => Between(coverage, 0.92, 0.97);

    private static string Show(Measured ours) =>
        ours.Error is > 0 and < 0.00095 ? $"{ours.Value:F4} ± {ours.Error:F4}" : $"{ours.Value:F3} ± {ours.Error:F3}";

    /// <summary>How far a value is from the numbers that round to the printed one.</summary>
    private static double Distance(string printed, double value)
    {
        decimal exact = decimal.Parse(printed, CultureInfo.InvariantCulture);
        return Math.Abs(value - (double)exact) - Math.Pow(10, -exact.Scale) / 2;
    }
}
