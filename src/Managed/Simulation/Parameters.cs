using System.Runtime.CompilerServices;

namespace PanelBridge.Simulation;

/// <summary>A design's view of its options. It remembers which were read, so that any other can be refused.</summary>
internal sealed class Parameters(SimulationOptions options)
{
    private static readonly Option[] Declared = OptionSet.Of<SimulationOptions>().Options;
    private static readonly string[] Common = ["n", "seed"];
    private readonly List<Option> read = [];

    /// <summary>An option, or null if it was not given. The compiler supplies <paramref name="source"/>.</summary>
    public T Read<T>(Func<SimulationOptions, T> option, [CallerArgumentExpression(nameof(option))] string source = "")
    {
        read.Add(
            Array.Find(Declared, declared => source.EndsWith("." + declared.Property.Name, StringComparison.Ordinal))!
        );
        return option(options);
    }

    /// <summary>As many numbers as the default has.</summary>
    public double[] Vector(
        Func<SimulationOptions, double[]?> option,
        double[] fallback,
        [CallerArgumentExpression(nameof(option))] string source = ""
    )
    {
        double[] values = Read(option, source) ?? fallback;
        return values.Length == fallback.Length
            ? values
            : throw Refusal(
                $"must hold {Remarks.Count(fallback.Length, "number")} in this design, not {values.Length}"
            );
    }

    /// <summary>One number, from an option that holds several in other designs.</summary>
    public double Single(
        Func<SimulationOptions, double[]?> option,
        double fallback,
        double least,
        [CallerArgumentExpression(nameof(option))] string source = ""
    )
    {
        double value = Vector(option, [fallback], source)[0];
        return value >= least
            ? value
            : throw Refusal($"must be at least {Wording.Show(least)}, not {Wording.Show(value)}");
    }

    /// <summary>From one to <paramref name="most"/> numbers, or null if none were given.</summary>
    public double[]? List(
        Func<SimulationOptions, double[]?> option,
        int most,
        [CallerArgumentExpression(nameof(option))] string source = ""
    )
    {
        double[]? values = Read(option, source);
        return values is null || (values.Length > 0 && values.Length <= most)
            ? values
            : throw Refusal($"must hold from 1 to the limit of {most} numbers, not {values.Length}");
    }

    /// <summary>Positive times in increasing order, or null if none were given.</summary>
    public double[]? Times(
        Func<SimulationOptions, double[]?> option,
        [CallerArgumentExpression(nameof(option))] string source = ""
    )
    {
        double[]? times = List(option, Subject.MostVisits, source);
        return times is null || times.Zip(times.Prepend(0)).All(pair => pair.First > pair.Second)
            ? times
            : throw Refusal("must be positive and increasing");
    }

    /// <summary>
    /// Refuses the options that were given and not read, and any of the <paramref name="unknown"/> names.
    /// </summary>
    public void RefuseOthers(string design, IEnumerable<string> unknown)
    {
        IEnumerable<string> unread = Declared
            .Except(read)
            .Where(option => option.IsSet(options))
            .Select(option => option.Name);
        if (unread.Except(Common).Concat(unknown).Order(StringComparer.Ordinal).FirstOrDefault() is { } name)
        {
            string known = string.Join(", ", read.Distinct().Select(option => option.Name));
            throw new PanelDataException(
                $"'{name}' is not a parameter of the design {design} as it is set up. Its parameters are {known}."
            );
        }
    }

    /// <summary>The error for the option that was read last.</summary>
    private PanelDataException Refusal(string problem) => new($"'{read[^1].Name}' {problem}.");
}
