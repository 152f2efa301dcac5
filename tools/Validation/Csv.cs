using System.Globalization;

namespace PanelBridge.Validation;

/// <summary>One line of a CSV file without quoted commas, read by column name.</summary>
internal sealed class Csv(string[] names, string[] fields)
{
    public string this[string name] => fields[Array.IndexOf(names, name)];

    /// <summary>A paper's printed figures. They stay text, because the digits printed say how they were rounded.</summary>
    public static Csv[] Published(string paper)
    {
        using var reader = new StreamReader(
            typeof(Csv).Assembly.GetManifestResourceStream(paper) ?? throw new FileNotFoundException(paper)
        );
        return Parse(reader.ReadToEnd());
    }

    public static Csv[] Parse(string text)
    {
        string[][] lines =
        [
            .. text.Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                .Select(line => line.Split(',')),
        ];
        return [.. lines.Skip(1).Select(fields => new Csv(lines[0], fields))];
    }

    public double Number(string name) => double.Parse(this[name], CultureInfo.InvariantCulture);

    public int Whole(string name) => (int)Number(name);
}
