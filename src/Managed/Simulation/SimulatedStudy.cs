namespace PanelBridge;

/// <summary>A simulated study, and the truth behind it.</summary>
/// <param name="Columns">
/// A row for each visit: id, time, the response, the covariates, and any end of follow-up.
/// </param>
/// <param name="HistoryColumns">The id, time and value of a covariate that changes; empty if none does.</param>
/// <param name="Truth">The true coefficients under the covariates' names, then any other parameters.</param>
/// <param name="Data">The same rows, ready to fit.</param>
public sealed record SimulatedStudy(
    IReadOnlyList<(string Name, double[] Values)> Columns,
    IReadOnlyList<(string Name, double[] Values)> HistoryColumns,
    IReadOnlyList<(string Name, double Value)> Truth,
    PanelData Data
);
