namespace PanelBridge;

/// <summary>What an analysis returns, with what its user must be told.</summary>
public abstract record Output
{
    /// <summary>Reasons to doubt the numbers. Show them to the user.</summary>
    public IReadOnlyList<string> Warnings => Remarks.Warnings;

    /// <summary>What belongs in a report of the analysis, such as the rows left out.</summary>
    public IReadOnlyList<string> Notes => Remarks.Notes;

    internal Remarks Remarks { get; init; } = new();
}
