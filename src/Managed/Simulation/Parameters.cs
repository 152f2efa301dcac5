namespace PanelBridge.Simulation;

/// <summary>A design's parameters. It remembers what was asked for, so that any other name can be refused.</summary>
internal sealed class Parameters(Request request)
{
    private static readonly string[] Common = ["task", "threads", "design", "n", "seed"];
    private readonly List<string> known = [];

    public bool Has(string name) => Read(name).Has(name);

    public double Number(
        string name,
        double fallback,
        double least = double.NegativeInfinity,
        double most = double.PositiveInfinity
    )
    {
        double value = Read(name).Number(name, fallback);
        if (double.IsFinite(value) && value >= least && value <= most)
        {
            return value;
        }
        string range =
            double.IsFinite(most) ? $"from {Request.Show(least)} to {Request.Show(most)}"
            : double.IsFinite(least) ? $"finite and at least {Request.Show(least)}"
            : "finite";
        throw new PanelDataException($"'{name}' must be {range}, not {Request.Show(value)}.");
    }

    public double Positive(string name, double fallback) => Read(name).Positive(name, fallback);

    public int Whole(string name, int fallback, int least, int most) => Read(name).Whole(name, fallback, least, most);

    public string Choice(string name, params string[] choices) => Read(name).Choice(name, choices);

    /// <summary>As many numbers as the default has.</summary>
    public double[] Vector(string name, params double[] fallback)
    {
        double[] values = Has(name) ? request.FiniteNumbers(name) : fallback;
        return values.Length == fallback.Length
            ? values
            : throw new PanelDataException(
                $"'{name}' must hold {Remarks.Count(fallback.Length, "number")} in this design, not {values.Length}."
            );
    }

    /// <summary>From one to <paramref name="most"/> numbers, or null if none were given.</summary>
    public double[]? List(string name, int most)
    {
        double[]? values = Has(name) ? request.FiniteNumbers(name) : null;
        return values is null || (values.Length > 0 && values.Length <= most)
            ? values
            : throw new PanelDataException(
                $"'{name}' must hold from 1 to the limit of {most} numbers, not {values.Length}."
            );
    }

    /// <summary>Positive times in increasing order, or null if none were given.</summary>
    public double[]? Times(string name)
    {
        double[]? times = List(name, Subject.MostVisits);
        return times is null || times.Zip(times.Prepend(0)).All(pair => pair.First > pair.Second)
            ? times
            : throw new PanelDataException($"'{name}' must be positive and increasing.");
    }

    public void RefuseOthers(string design)
    {
        if (request.Names.Except(Common).Except(known).Order(StringComparer.Ordinal).FirstOrDefault() is { } name)
        {
            throw new PanelDataException(
                $"'{name}' is not a parameter of the design {design} as it is set up. Its parameters are {string.Join(", ", known)}."
            );
        }
    }

    private Request Read(string name)
    {
        if (!known.Contains(name))
        {
            known.Add(name);
        }
        return request;
    }
}
