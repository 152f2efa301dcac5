namespace PanelBridge.Exports;

/// <summary>
/// Tells the jobs that end within a moment. They need no progress or interruption, and a thread would cost more than many
/// of them do. A wrong guess changes no result.
/// </summary>
internal static class Brevity
{
    private const int MostValues = 50_000;
    private const int MostSimulatedSubjects = 5_000;
    private const int MostKnots = 20;

    public static long Values(Request request) => request.Names.Sum(name => (long)request.Length(name));

    public static bool IsBrief(Request request) =>
        Values(request) <= MostValues
        && !IsOneOf(request, "task", "check", "replicates")
        && !IsOneOf(request, "se", "Jackknife", "Bootstrap", "Impute", "smBootstrap")
        && !IsOneOf(request, "method", "AMM")
        && IsAbsentOrAtMost(request, "knots", MostKnots)
        && IsAbsentOrAtMost(request, "n", MostSimulatedSubjects);

    private static bool IsOneOf(Request request, string name, params string[] texts) =>
        request.IsText(name)
        && request.Texts(name) is [var text]
        && texts.Contains(text, StringComparer.OrdinalIgnoreCase);

    private static bool IsAbsentOrAtMost(Request request, string name, int most) =>
        !request.Has(name) || (!request.IsText(name) && request.Numbers(name).Span is [var value] && value <= most);
}
