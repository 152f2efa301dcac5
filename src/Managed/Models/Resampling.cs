using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models;

/// <summary>A fit whose working model can fill in the times of events.</summary>
internal interface IImputable
{
    /// <summary>
    /// The coefficients and their robust covariance from one completed data set, or null if that fit fails.
    /// </summary>
    (double[] Beta, double[] Covariance)? Impute(Random random, Solver solver);
}

/// <summary>A fit that can be repeated on subjects whose counts are drawn afresh.</summary>
internal interface IRedrawable
{
    (Solution Solution, Panel Panel) Redraw(double[] copies, Random random, Solver solver);
}
