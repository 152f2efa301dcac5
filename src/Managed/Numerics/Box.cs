namespace PanelBridge.Numerics;

/// <summary>Lower and upper limits on each parameter.</summary>
internal sealed record Box(double[] Lower, double[] Upper)
{
    public static Box Open(int size) =>
        new(Vectors.Filled(size, double.NegativeInfinity), Vectors.Filled(size, double.PositiveInfinity));

    public bool Binds(double[] x, int j) => x[j] <= Lower[j] || x[j] >= Upper[j];

    /// <summary>This box with the parameters from <paramref name="first"/> on held at the given values.</summary>
    public Box Holding(int first, double[] values)
    {
        var held = new Box([.. Lower], [.. Upper]);
        values.CopyTo(held.Lower, first);
        values.CopyTo(held.Upper, first);
        return held;
    }
}
