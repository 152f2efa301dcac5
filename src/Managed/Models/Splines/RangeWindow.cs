namespace PanelBridge.Models.Splines;

/// <summary>A window whose count is known only to lie in a range. Its mean is risk · (Right − Left)'θ.</summary>
internal readonly record struct RangeWindow(SplinePoint Left, SplinePoint Right, double Least, double Most)
{
    public double Rise(ReadOnlySpan<double> coefficients) => Right.Dot(coefficients) - Left.Dot(coefficients);

    public void AddTo(Span<double> target, double factor)
    {
        Right.AddTo(target, factor);
        Left.AddTo(target, -factor);
    }

    /// <summary>Adds to a square matrix, of which only the lower triangle is then complete.</summary>
    public void AddOuter(Span<double> matrix, int size, double factor)
    {
        Right.AddOuter(matrix, size, factor, Right);
        Left.AddOuter(matrix, size, factor, Left);
        Right.AddOuter(matrix, size, -factor, Left);
    }
}
