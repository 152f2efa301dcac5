namespace PanelBridge.Numerics;

/// <summary>
/// Seeks x = f(x) for an f that stays within [least, most]: by secants, and by halving when a secant leaves the
/// bracket. The first value of f may be rough, so it moves the point but is not remembered.
/// </summary>
internal sealed class FixedPointSearch(double start, double least, double most)
{
    private const int MostRounds = 100;
    private double? low;
    private double? high;
    private double lastPoint;
    private double lastExcess;

    public double Point { get; private set; } = start;

    /// <summary>Counts from 1.</summary>
    public int Round { get; private set; } = 1;

    /// <summary>The width of the bracket.</summary>
    public double Width => (high ?? most) - (low ?? least);

    /// <summary>
    /// Takes f at <see cref="Point"/>. Returns how the search ended, or moves the point and returns null.
    /// </summary>
    public Convergence? Advance(double value, Solver solver)
    {
        double excess = value - Point;
        double gap = Math.Abs(excess);
        Convergence? end =
            Round > 1 && gap <= solver.Tolerance ? new(Stop.Converged, Round, gap)
            : Round > 2 && gap <= Convergence.RoundingGap && gap > 0.9 * Math.Abs(lastExcess)
                ? Convergence.Stalled(Round, gap)
            : Round >= Math.Min(solver.MaxRounds, MostRounds) ? new(Stop.RoundLimit, Round, gap)
            : null;
        if (end is null)
        {
            double slope = (excess - lastExcess) / (Point - lastPoint);
            lastPoint = Point;
            lastExcess = excess;
            (low, high) =
                Round == 1 ? (null, null)
                : excess > 0 ? (Point, high)
                : (low, (double?)Point);
            double next = Math.Clamp(Point - excess / (Round > 2 && slope < -0.1 ? slope : -1), least, most);
            bool astray = next <= low || next >= high || (Round > 3 && Math.Abs(next - Point) > 0.9 * Width);
            Point = astray ? (low ?? least) + Width / 2 : next;
            Round++;
        }
        return end;
    }
}
