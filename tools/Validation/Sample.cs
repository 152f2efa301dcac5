namespace PanelBridge.Validation;

/// <summary>One data set, as the columns that a request needs.</summary>
internal sealed record Sample(double[] Id, double[] Time, double[] Response, string[] Terms, double[][] X, long Seed)
{
    public double[]? Followup { get; init; }

    public double[]? Start { get; init; }

    public double[]? Upper { get; init; }

    public double[]? Cluster { get; init; }

    public double[]? SamplingWeights { get; init; }

    /// <summary>Further entries of the request, such as a visit model.</summary>
    public (string Name, object Value)[] Entries { get; init; } = [];

    /// <summary>The id, time and value of each record of the first covariate, if it changes.</summary>
    public double[][]? History { get; init; }

    public static Sample From(Result simulated, long seed)
    {
        string[] names = simulated.Texts("columns"),
            terms = Array.FindAll(names, name => name.StartsWith('x'));
        double[] Column(string name) => simulated.Numbers("column." + name);
        return new Sample(
            Column("id"),
            Column(names[1]),
            Column(names[2]),
            terms,
            Array.ConvertAll(terms, Column),
            seed
        )
        {
            Followup = names.Contains("followup") ? Column("followup") : null,
            Start = names.Contains("start") ? Column("start") : null,
            Upper = names.Contains("upper") ? Column("upper") : null,
            Cluster = names.Contains("cluster") ? Column("cluster") : null,
            SamplingWeights = names.Contains("weight") ? Column("weight") : null,
            History = simulated.Has("history.columns")
                ? Array.ConvertAll(simulated.Texts("history.columns"), name =>
                    simulated.Numbers("history.column." + name)
                )
                : null,
        };
    }

    /// <summary>The request for a fit on one thread: it is the replicates that run in parallel.</summary>
    public Request ToRequest()
    {
        var request = new Request().With(
            ("id", Id),
            ("time", Time),
            ("response", Response),
            ("seed", Seed),
            ("threads", 1)
        );
        request = request.With(Entries);
        if (Terms.Length > 0)
        {
            request.Set("terms", Terms).Set("x", X.SelectMany(column => column).ToArray());
        }
        if (Followup is not null)
        {
            request.Set("followup", Followup);
        }
        if (Start is not null)
        {
            request.Set("start", Start);
        }
        if (Upper is not null)
        {
            request.Set("upper", Upper);
        }
        if (Cluster is not null)
        {
            request.Set("cluster", Cluster);
        }
        if (SamplingWeights is not null)
        {
            request.Set("sampling_weights", SamplingWeights);
        }
        return History is null
            ? request
            : request.With(
                ("history.id", History[0]),
                ("history.time", History[1]),
                ("history.x", History[2]),
                ("history.columns", 0)
            );
    }
}
