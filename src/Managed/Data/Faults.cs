using System.Runtime.CompilerServices;

namespace PanelBridge.Data;

/// <summary>
/// Keeps the first fault found in a pass over the rows, and counts those like it, for one error at the end.
/// </summary>
/// <param name="table">The rows.</param>
/// <param name="unit">What is counted: rows, or subjects.</param>
internal sealed class Faults(RowTable table, string unit = "row")
{
    private string? first;
    private string firstAdvice = "";
    private int firstKind;
    private int alike;

    /// <summary>Each line that reports a fault stands for one kind.</summary>
    public void Add(string column, string problem, int row, string advice = "", [CallerLineNumber] int kind = 0)
    {
        if (first is null)
        {
            first = $"Column '{column}' has {problem} for {table.Where(row)}.";
            firstAdvice = advice;
            firstKind = kind;
        }
        if (kind == firstKind)
        {
            alike++;
        }
    }

    public void ThrowIfAny()
    {
        if (first is not null)
        {
            string extent = alike > 1 ? $" {Remarks.Count(alike, unit)} share this fault." : "";
            throw new PanelDataException(first + extent + firstAdvice);
        }
    }
}
