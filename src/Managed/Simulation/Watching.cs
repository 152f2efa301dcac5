namespace PanelBridge.Simulation;

/// <summary>Delayed entry and unwatched windows, which depend on nothing else about a subject.</summary>
/// <param name="LatestEntry">Those who enter late do so at a time uniform up to this.</param>
/// <param name="Late">Their share.</param>
/// <param name="Gaps">The chance that a window goes unwatched.</param>
internal sealed record Watching(double LatestEntry, double Late, double Gaps)
{
    /// <summary>Null if everybody is watched from 0 to the last visit.</summary>
    public static Watching? Read(Parameters parameters, double tau)
    {
        double? entry = parameters.Read(given => given.Entry);
        double late = entry is null ? 0 : parameters.Read(given => given.Late) ?? 0.5;
        double? gaps = parameters.Read(given => given.Gaps);
        if (entry > tau)
        {
            throw new PanelDataException($"'entry' must not pass the end of the study, {Wording.Show(tau)}.");
        }
        return (entry ?? gaps) is null ? null : new Watching(entry ?? 0, late, gaps ?? 0);
    }

    /// <summary>
    /// Draws the responses of a subject whose visits are known, and keeps the windows that were watched.
    /// </summary>
    public void Record(Subject subject, Action respond)
    {
        double entry = subject.Bernoulli(Late) == 1 ? subject.Visit(subject.Uniform(0, LatestEntry)) : 0;
        respond();
        subject.KeepWindows(start => start >= entry && subject.Bernoulli(Gaps) == 0);
    }
}
