using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// The baseline exp(c) F at a solution of <see cref="ProjectionEquations"/>. Where it runs off to infinity with c, it
/// is held at its last finite value.
/// </summary>
internal sealed class ProjectedBaseline(Panel panel, ProjectionEquations equations, bool isEndless)
{
    /// <summary>A Λ(τ) of this many times the largest total stands for infinity.</summary>
    private const double Endless = 1e4;

    /// <summary>At that ceiling, the levels above this share of Λ(τ) are those that run off with it.</summary>
    private const double MostFiniteShare = 1e-2;

    public int LastFiniteCell =>
        isEndless
            ? equations.Shape.Cells[Array.FindIndex(equations.Shape.Levels, level => level > MostFiniteShare)] - 1
            : panel.Grid.Count;

    public StepCurve Curve => field ??= FindCurve();

    /// <summary>The cell from which the baseline is held.</summary>
    private int HeldFrom =>
        isEndless ? equations.Shape.Cells[equations.Shape.LevelOf[LastFiniteCell]] : panel.Grid.Count;

    /// <summary>The c that stands for infinity.</summary>
    public static double Ceiling(Panel panel) => Math.Log(Endless * (1 + panel.Total.Max()));

    /// <summary>
    /// The derivative in θ of a weighted sum of the baseline's values, and the influence on it with θ held.
    /// </summary>
    public (double[] OnTheta, double[] Influence) Respond(CurvePoint[] points)
    {
        double scale = Math.Exp(equations.Theta[0]);
        var onLevels = new double[equations.Shape.Levels.Length];
        int last = HeldFrom;
        foreach (CurvePoint point in points)
        {
            equations.Shape.AddGradient(Math.Min(panel.Grid.CellAt(point.Time), last), point.Weight * scale, onLevels);
        }
        double[] change = equations.Shape.Respond(onLevels, []).Levels;
        double[] onTheta = equations.SlopesOfScores(change);
        onTheta[0] += Curve.Sum(points);
        return (onTheta, equations.Scores(change));
    }

    private StepCurve FindCurve()
    {
        StepCurve whole = equations.Shape.Curve(Math.Exp(equations.Theta[0]));
        int finite = Vectors.CountUpTo<double>(whole.Times, panel.Grid.TimeOf(HeldFrom));
        return new StepCurve(whole.Times[..finite], whole.Values[..finite]);
    }
}
