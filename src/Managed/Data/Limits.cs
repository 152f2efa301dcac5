namespace PanelBridge.Data;

/// <summary>Sizes past which a request is refused at once.</summary>
internal static class Limits
{
    public const int Visits = 100_000_000;
    public const int Columns = 1_000;
    public const int Replicates = 1_000_000;
    public const int Knots = 500;
}
