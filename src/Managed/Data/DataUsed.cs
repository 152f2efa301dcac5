namespace PanelBridge;

/// <summary>How much of the data a fit used. Its notes say why the rest was left out.</summary>
/// <param name="Subjects">The subjects used.</param>
/// <param name="Visits">The visits used.</param>
/// <param name="Events">The events on them; null for a measurement.</param>
/// <param name="Tau">The last visit's time.</param>
/// <param name="DroppedSubjects">The subjects left out.</param>
/// <param name="DroppedRows">The rows left out.</param>
public sealed record DataUsed(
    int Subjects,
    int Visits,
    double? Events,
    double Tau,
    int DroppedSubjects,
    int DroppedRows
);
