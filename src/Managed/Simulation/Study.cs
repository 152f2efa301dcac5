namespace PanelBridge.Simulation;

/// <summary>A simulation design with its parameters set: the columns it makes, and how one subject is drawn.</summary>
/// <param name="Response">The name of the response's column.</param>
/// <param name="Beta">The true coefficients, one for each covariate.</param>
/// <param name="Draw">Fills in one subject. It is called from several threads.</param>
internal sealed record Study(string Response, double[] Beta, Action<Subject> Draw)
{
    /// <summary>The decimals that times are rounded to by default; −1 for none.</summary>
    public int Digits { get; init; } = -1;

    /// <summary>Whether follow-up has its own end, and so subjects may never be seen.</summary>
    public bool HasFollowup { get; init; }

    /// <summary>Whether a last column gives each window's start.</summary>
    public bool HasStarts { get; init; }

    /// <summary>Whether a column gives each count's upper limit.</summary>
    public bool HasUppers { get; init; }

    /// <summary>Whether the time and the response are the limits of an interval-censored time.</summary>
    public bool HasIntervals { get; init; }

    /// <summary>Whether a column gives each subject's cluster.</summary>
    public bool HasClusters { get; init; }

    /// <summary>Whether a column gives each subject's sampling weight.</summary>
    public bool HasWeights { get; init; }

    /// <summary>True parameters besides <see cref="Beta"/>.</summary>
    public (string Name, double Value)[] OtherTruth { get; init; } = [];
}
