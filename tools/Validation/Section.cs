namespace PanelBridge.Validation;

/// <summary>What a section found: one paragraph, which the summary page repeats, and its tables.</summary>
internal sealed record Findings(string Summary, IReadOnlyList<Table> Tables);

/// <summary>A part of the report that runs by itself and has its own page, named after it.</summary>
internal sealed record Section(string Name, string Title, Func<Laboratory, Findings> Run)
{
    /// <summary>For a summary that is fixed text. It should hold no figure that a rerun could change.</summary>
    public Section(string name, string title, string summary, Func<Laboratory, IEnumerable<Table>> tables)
        : this(name, title, laboratory => new Findings(summary, [.. tables(laboratory)])) { }
}
