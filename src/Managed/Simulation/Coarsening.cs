namespace PanelBridge.Simulation;

/// <summary>Counts that are recorded only roughly, for reasons that depend on nothing else about a subject.</summary>
/// <param name="YesNo">The chance that a visit records only whether there was any event.</param>
/// <param name="Cap">Counts of this many or more are recorded as just that.</param>
internal sealed record Coarsening(double YesNo, double Cap)
{
    /// <summary>Null if every count is recorded.</summary>
    public static Coarsening? Read(Parameters parameters)
    {
        double? yesNo = parameters.Read(given => given.YesNo);
        double? cap = parameters.Read(given => given.Cap);
        return (yesNo ?? cap) is null ? null : new Coarsening(yesNo ?? 0, cap ?? double.PositiveInfinity);
    }

    /// <summary>Leaves one row, whose time and response are the ends of the first window with an event.</summary>
    public static void KeepFirstEvent(Subject subject)
    {
        int first = subject.Responses.FindIndex(count => count > 0);
        int clear = first < 0 ? subject.Times.Count : first;
        double left = clear > 0 ? subject.Times[clear - 1] : 0;
        double right = first < 0 ? double.PositiveInfinity : subject.Times[first];
        subject.Times.Clear();
        subject.Responses.Clear();
        subject.Times.Add(left);
        subject.Responses.Add(right);
    }

    public void Record(Subject subject)
    {
        for (int visit = 0; visit < subject.Responses.Count; visit++)
        {
            double count = subject.Responses[visit];
            double cap = subject.Bernoulli(YesNo) == 1 ? 1 : Cap;
            subject.Responses[visit] = Math.Min(count, cap);
            subject.Uppers.Add(count >= cap ? double.PositiveInfinity : count);
        }
    }
}
