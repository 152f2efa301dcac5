namespace PanelBridge.Numerics;

/// <summary>
/// Lets whoever owns the heap reuse a large fit's spent arrays, since new pages cost time and memory.
/// </summary>
internal static class Heap
{
    /// <summary>Called when a stage of a fit has left much garbage. A .NET host's heap is left alone.</summary>
    public static Action Reclaim { get; set; } = () => { };
}
