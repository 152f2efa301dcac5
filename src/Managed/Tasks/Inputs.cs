namespace PanelBridge.Tasks;

/// <summary>The names that a request may hold, and the options that every fit reads.</summary>
internal static class Inputs
{
    private static readonly string[] Families = ["x.", "history.x.", "levels.", "fit."];

    private static readonly HashSet<string> Known =
    [
        "task",
        "id",
        "time",
        "response",
        "x",
        "terms",
        "followup",
        "weights",
        "subject_weights",
        "group",
        "row",
        "cumulative",
        "missing",
        "id.levels",
        "time.levels",
        "response.levels",
        "followup.levels",
        "group.levels",
        "id.name",
        "time.name",
        "response.name",
        "followup.name",
        "group.name",
        "history.id",
        "history.time",
        "history.time.levels",
        "history.x",
        "history.columns",
        "method",
        "se",
        "R",
        "seed",
        "threads",
        "level",
        "max_iter",
        "abs_tol",
        "rel_tol",
        "beta_init",
        "interval",
        "a",
        "adjust",
        "unit_weight",
        "knots",
        "knot_positions",
        "order",
        "bound",
        "c",
        "weight",
        "censoring",
        "max_pairs",
        "grid",
        "first",
        "count",
        "replicates",
        "contrast",
        "value",
        "times",
        "new_x",
        "type",
        "from",
        "path",
        "bands",
        "paths",
    ];

    /// <summary>Refuses unknown names, and values past a limit, before any work on the data.</summary>
    public static void Check(Request request)
    {
        if (
            request.Names.FirstOrDefault(name =>
                !Known.Contains(name)
                && !Array.Exists(Families, family => name.StartsWith(family, StringComparison.Ordinal))
            ) is
            { } unknown
        )
        {
            throw new PanelDataException($"Unknown option '{unknown}'.");
        }
        _ = (request.Whole("R", 0, 0, Limits.Replicates), request.Seed(), Inference.Wald.Level(request));
    }

    public static Solver Solver(Request request, Workers workers) =>
        new(
            workers,
            Math.Min(
                Numerics.Solver.DefaultTolerance,
                Math.Min(Tolerance(request, "abs_tol"), Tolerance(request, "rel_tol"))
            ),
            request.Whole("max_iter", Numerics.Solver.DefaultRounds, 1, int.MaxValue)
        );

    /// <summary>spef's own controls are not among these, since its scripts pass them to any method.</summary>
    public static void WarnOfUnread(Request request, Method method, Remarks remarks)
    {
        foreach (
            string option in Methods
                .Regressions.SelectMany(other => other.Options)
                .Where(request.Has)
                .Except(method.Options)
        )
        {
            remarks.Warnings.Add($"The option '{option}' does not apply to {method.Name}, and is not used.");
        }
    }

    /// <summary>0 asks for as tight a tolerance as rounding allows.</summary>
    private static double Tolerance(Request request, string name) =>
        request.Number(name, 1) == 0 ? 1e-15 : Math.Max(1e-15, request.Positive(name, 1));
}
