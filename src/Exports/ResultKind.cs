namespace PanelBridge.Exports;

/// <summary>What a result holds.</summary>
internal enum ResultKind
{
    /// <summary>Doubles, in which NaN is missing.</summary>
    Numbers = 0,

    /// <summary>Texts in UTF-8, each ended by NUL, laid end to end.</summary>
    Texts = 1,
}
