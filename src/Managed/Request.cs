using System.Globalization;

namespace PanelBridge;

/// <summary>The named inputs of one task. Arrays are borrowed, never copied or written.</summary>
public sealed class Request
{
    private readonly Dictionary<string, object> entries = new(StringComparer.Ordinal);

    internal IEnumerable<string> Names => entries.Keys;

    /// <summary>Sets one number.</summary>
    public Request Set(string name, double value) => Set(name, new[] { value });

    /// <summary>Sets one text.</summary>
    public Request Set(string name, string value) => Set(name, new[] { value });

    /// <summary>Sets an array of numbers, in which NaN is missing.</summary>
    public Request Set(string name, ReadOnlyMemory<double> values) => Store(name, values);

    /// <summary>Sets an array of integers, in which the smallest is missing.</summary>
    public Request Set(string name, ReadOnlyMemory<int> values) => Store(name, values);

    /// <summary>Sets an array of 64-bit integers, in which the smallest is missing.</summary>
    public Request Set(string name, ReadOnlyMemory<long> values) => Store(name, values);

    /// <summary>Sets an array of texts.</summary>
    public Request Set(string name, string[] values) => Store(name, values);

    /// <summary>A copy of this request that runs <paramref name="task"/> on a finished fit.</summary>
    public Request On(Result fit, string task)
    {
        ArgumentNullException.ThrowIfNull(fit);
        var copy = Copy().Set("task", task);
        foreach (string name in fit.Names)
        {
            _ = fit.IsText(name)
                ? copy.Set("fit." + name, fit.Texts(name))
                : copy.Set("fit." + name, fit.Numbers(name));
        }
        return copy;
    }

    /// <summary>A copy that shares this request's arrays.</summary>
    public Request Copy()
    {
        var copy = new Request();
        foreach (var (name, value) in entries)
        {
            copy.entries[name] = value;
        }
        return copy;
    }

    internal bool Has(string name) => entries.ContainsKey(name);

    internal bool IsText(string name) => entries.GetValueOrDefault(name) is string[];

    internal object Raw(string name) =>
        entries.GetValueOrDefault(name)
        ?? throw new PanelDataException($"The input '{name}' is needed but was not given.");

    internal int Length(string name) =>
        Raw(name) switch
        {
            ReadOnlyMemory<double> values => values.Length,
            ReadOnlyMemory<int> values => values.Length,
            ReadOnlyMemory<long> values => values.Length,
            var texts => ((string[])texts).Length,
        };

    internal ReadOnlyMemory<double> Numbers(string name) =>
        Raw(name) switch
        {
            ReadOnlyMemory<double> values => values,
            ReadOnlyMemory<int> values => Column.Widen(values),
            ReadOnlyMemory<long> values => Column.Widen(values),
            var texts => throw new PanelDataException(
                $"'{name}' must be numeric, not the text '{((string[])texts).FirstOrDefault()}'."
            ),
        };

    internal string[] Texts(string name) =>
        Raw(name) as string[] ?? (Length(name) == 0 ? [] : throw new PanelDataException($"'{name}' must be text."));

    internal double Number(string name) =>
        Numbers(name).Span is [var value] && !double.IsNaN(value)
            ? value
            : throw new PanelDataException($"'{name}' must be one number.");

    internal int Whole(string name, int fallback, int least, int most)
    {
        double value = Has(name) ? Number(name) : fallback;
        return value >= least && value <= most && double.IsInteger(value)
            ? (int)value
            : throw new PanelDataException(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"'{name}' must be a whole number from {least:N0} to the limit of {most:N0}, "
                        + $"not {Wording.Show(value)}."
                )
            );
    }

    internal bool Flag(string name) => Whole(name, 0, 0, 1) == 1;

    internal string Text(string name, string fallback)
    {
        if (!Has(name))
        {
            return fallback;
        }
        return Texts(name) is [var text] ? text : throw new PanelDataException($"'{name}' must be one text.");
    }

    /// <summary>One of <paramref name="choices"/>, in any case; the first is the default.</summary>
    internal string Choice(string name, params string[] choices)
    {
        string text = Text(name, choices[0]);
        return Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
            ?? throw new PanelDataException($"'{name}' must be one of {string.Join(", ", choices)}, not '{text}'.");
    }

    private Request Store(string name, object value)
    {
        ArgumentNullException.ThrowIfNull(value);
        entries[name] = value;
        return this;
    }
}
