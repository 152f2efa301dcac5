using System.Globalization;
using PanelBridge.Validation.Stress;

namespace PanelBridge.Validation;

/// <summary>The command line: what to run, and whether to save it or print it.</summary>
internal sealed record Command(Section[] Sections)
{
    public const string Usage = """
        Usage: Validation [summary.md] [--only <sections>] [--replicates <at most>]
                   saves the sections' pages and the summary, or without a path prints the pages
               Validation [--design <designs>] [--method <methods>] [--size <subjects>] [--replicates <exactly>] [--set <option=value>]
                   prints part of the stress tests
        Lists are separated by commas.
        """;

    /// <summary>The summary page. Without one the sections are printed.</summary>
    public string? Path { get; init; }

    public Slice Slice { get; init; } = new();

    public int MostReplicates => Slice.Replicates ?? Scenario.MostReplicates;

    /// <exception cref="FormatException">An argument is not understood.</exception>
    public static Command Parse(string[] arguments, Section[] sections)
    {
        var command = new Command(sections);
        Queue<string> rest = new(arguments);
        while (rest.TryDequeue(out string? argument))
        {
            if (!argument.StartsWith('-') && command.Path is null)
            {
                command = command with { Path = argument };
                continue;
            }
            command = command.With(argument, rest.TryDequeue(out string? value) ? value : "", sections);
        }
        if (command.Path is not null && !command.Slice.IsWhole)
        {
            throw new FormatException("Part of the stress tests can be printed, but not saved as their page.");
        }
        return command;
    }

    private static string[] Names(string list, IEnumerable<string> known)
    {
        string[] names = list.Split(',');
        if (names.Except(known).FirstOrDefault() is string unknown)
        {
            throw new FormatException($"'{unknown}' is not one of {string.Join(", ", known)}.");
        }
        return names;
    }

    private static int Whole(string text)
    {
        if (!int.TryParse(text, out int number) || number is < 2 or > Scenario.MostReplicates)
        {
            throw new FormatException($"'{text}' is not a whole number from 2 to {Scenario.MostReplicates:N0}.");
        }
        return number;
    }

    private static (string Name, object Value) Option(string text)
    {
        if (text.Split('=') is not [string name, string value])
        {
            throw new FormatException($"'{text}' is not of the form option=value.");
        }
        return (name, double.TryParse(value, CultureInfo.InvariantCulture, out double number) ? number : value);
    }

    private Command With(string flag, string value, Section[] sections)
    {
        switch (flag)
        {
            case "--only":
                string[] names = Names(value, sections.Select(section => section.Name));
                return this with { Sections = Array.FindAll(sections, section => names.Contains(section.Name)) };
            case "--replicates":
                return this with { Slice = Slice with { Replicates = Whole(value) } };
            case "--design":
                return Stress(Slice with { DesignNames = Names(value, Designs.All.Select(design => design.Name)) });
            case "--method":
                return Stress(Slice with { MethodNames = Names(value, Candidate.All.Select(method => method.Name)) });
            case "--size":
                return Stress(Slice with { Size = Whole(value) });
            case "--set":
                return Stress(Slice with { Options = [.. Slice.Options ?? [], .. value.Split(',').Select(Option)] });
            default:
                throw new FormatException($"'{flag}' is not an option.");
        }
    }

    private Command Stress(Slice slice) =>
        this with
        {
            Sections = [Validation.Sections.StressTests.Section],
            Slice = slice,
        };
}
