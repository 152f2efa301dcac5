namespace PanelBridge.Numerics;

/// <summary>Functions that stay accurate near zero, where .NET's own LogP1 and ExpM1 do not.</summary>
internal static class Elementary
{
    /// <summary>log(1 + x), with Kahan's correction for the rounding of 1 + x.</summary>
    public static double Log1P(double x)
    {
        double sum = 1 + x;
        return sum == 1 ? x : Math.Log(sum) * (x / (sum - 1));
    }

    /// <summary>1 − exp(−x): the chance of at least one event when x are expected.</summary>
    public static double ChanceOfAny(double x) =>
        Math.Abs(x) < 0.01
            ? x * (1 - x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6 * (1 - x / 7))))))
            : 1 - Math.Exp(-x);

    /// <summary>log(1 + x)/x and its first two derivatives, for x ≥ 0.</summary>
    public static (double Value, double Slope, double Bend) LogRatio(double x)
    {
        if (x > 0.02)
        {
            double ratio = Math.Log(1 + x) / x;
            double inverse = 1 / (1 + x);
            double derivative = (inverse - ratio) / x;
            return (ratio, derivative, -(inverse * inverse + 2 * derivative) / x);
        }
        double value = 0;
        double slope = 0;
        double bend = 0;
        for (int power = 11; power >= 0; power--)
        {
            bend = bend * x + 2 * slope;
            slope = slope * x + value;
            value = value * x + (power % 2 == 0 ? 1.0 : -1.0) / (power + 1);
        }
        return (value, slope, bend);
    }
}
