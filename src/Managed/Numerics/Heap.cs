namespace PanelBridge.Numerics;

/// <summary>
/// Lets whoever owns the heap reuse a large fit's spent arrays, since new pages cost time and memory.
/// </summary>
internal static class Heap
{
    /// <summary>In entries.</summary>
    public const int LargeArray = 500_000;

    /// <summary>Called before a large array is made, from any thread.</summary>
    public static Action Expect { get; set; } = () => { };

    /// <summary>Called when a stage of a fit has left much garbage. A .NET host's heap is left alone.</summary>
    public static Action Reclaim { get; set; } = () => { };
}
