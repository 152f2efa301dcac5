namespace PanelBridge;

/// <summary>The named arrays that a task returns: plain numbers and texts.</summary>
public sealed class Result
{
    private readonly OrderedDictionary<string, Array> entries = new(StringComparer.Ordinal);

    /// <summary>Every result has warnings and notes: those of an output, or none.</summary>
    internal Result(Output? output = null)
    {
        Add("warnings", [.. output?.Warnings ?? []]);
        Add("notes", [.. output?.Notes ?? []]);
    }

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

    internal void Add<T>(string name, IEnumerable<T> items, Func<T, double> number) =>
        Add(name, [.. items.Select(number)]);

    internal void Add<T>(string name, IEnumerable<T> items, Func<T, string> text) => Add(name, [.. items.Select(text)]);

    internal void AddFlag(string name, bool flag) => Add(name, flag ? 1 : 0);

    /// <summary>Positions count from 1 in a result.</summary>
    internal void AddPositions(string name, int[] fromZero) => Add(name, Array.ConvertAll(fromZero, at => at + 1.0));

    private Array Find(string name) =>
        entries.GetValueOrDefault(name) ?? throw new ArgumentException($"There is no result named '{name}'.");
}
