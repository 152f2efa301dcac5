namespace PanelBridge;

/// <summary>The named arrays that a task returns: plain numbers and texts.</summary>
public sealed class Result
{
    private readonly OrderedDictionary<string, Array> entries = new(StringComparer.Ordinal);

    internal Result() { }

    /// <summary>The names of the arrays.</summary>
    public IEnumerable<string> Names => entries.Keys;

    /// <summary>Whether there is an array of this name.</summary>
    public bool Has(string name) => entries.ContainsKey(name);

    /// <summary>Whether the array holds texts.</summary>
    public bool IsText(string name) => Find(name) is string[];

    /// <summary>An array of numbers.</summary>
    public double[] Numbers(string name) =>
        Find(name) as double[] ?? throw new ArgumentException($"The result '{name}' holds texts.");

    /// <summary>An array of texts.</summary>
    public string[] Texts(string name) =>
        Find(name) as string[] ?? throw new ArgumentException($"The result '{name}' holds numbers.");

    /// <summary>A single number.</summary>
    public double Number(string name) => Numbers(name).Single();

    /// <summary>A single text.</summary>
    public string Text(string name) => Texts(name).Single();

    internal void Add(string name, params double[] values) => entries[name] = values;

    internal void Add(string name, params string[] values) => entries[name] = values;

    private Array Find(string name) =>
        entries.GetValueOrDefault(name) ?? throw new ArgumentException($"There is no result named '{name}'.");
}
