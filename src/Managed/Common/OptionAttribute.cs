namespace PanelBridge;

/// <summary>
/// Declares a property of an options record as an option. The property gives its type and default. The checks, the
/// other languages' interfaces and the manual's table all follow from this one declaration.
/// </summary>
/// <param name="name">What messages and the other languages call it.</param>
/// <param name="help">One line for the manual.</param>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class OptionAttribute(string name, string help) : Attribute
{
    public string Name => name;

    public string Help => help;

    public double Least { get; init; } = double.NegativeInfinity;

    public double Most { get; init; } = double.PositiveInfinity;

    /// <summary>Whether the limits themselves are refused.</summary>
    public bool Exclusive { get; init; }

    public bool AllowsInfinity { get; init; }

    /// <summary>In words, for a default that the data or other options decide.</summary>
    public string? Default { get; init; }
}

/// <summary>Marks an enum property as the words that a numeric option may be given in place of a number.</summary>
/// <param name="property">The numeric option's property.</param>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class WordsForAttribute(string property) : Attribute
{
    public string Property => property;
}
