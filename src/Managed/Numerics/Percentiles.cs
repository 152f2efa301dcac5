namespace PanelBridge.Numerics;

/// <summary>Percentile intervals by R's type 7. Only the tails are put in order.</summary>
internal static class Percentiles
{
    /// <summary>
    /// The quantiles at <paramref name="tail"/> and 1 − <paramref name="tail"/>, or NaN if there are no values.
    /// </summary>
    public static (double Lower, double Upper) Interval(double[] values, double tail) =>
        values.Length == 0 ? (double.NaN, double.NaN) : (Upper(values, tail, -1), Upper(values, tail, 1));

    private static double Upper(double[] values, double tail, double sign)
    {
        double position = tail * (values.Length - 1);
        int kept = Math.Min((int)position + 2, values.Length);
        var largest = new PriorityQueue<double, double>(kept);
        double least = double.NegativeInfinity;
        foreach (double value in values)
        {
            if (largest.Count < kept)
            {
                largest.Enqueue(sign * value, sign * value);
            }
            else if (sign * value > least)
            {
                largest.EnqueueDequeue(sign * value, sign * value);
                least = largest.Peek();
            }
        }
        double inner = largest.Dequeue();
        double outer = largest.Count > 0 ? largest.Peek() : inner;
        double share = position - (int)position;
        return sign * (inner == outer || share == 0 ? outer : (1 - share) * outer + share * inner);
    }
}
