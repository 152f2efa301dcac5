using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;
using Place = PanelBridge.Numerics.SplineQuadrature.Place;

namespace PanelBridge.Statuses;

/// <summary>
/// Each subject's windows, placed for quadrature. Neighbours with no event are merged, which leaves the likelihood as
/// it is.
/// </summary>
internal sealed class StatusWindows
{
    public StatusWindows(Panel panel, SplineQuadrature quadrature)
    {
        Quadrature = quadrature;
        Start = new int[panel.Count + 1];
        End = Vectors.Blank<Place>(panel.VisitCount);
        HasEvent = new bool[panel.VisitCount];
        double tau = panel.Grid.Tau;
        for (int i = 0, windows = 0; i < panel.Count; Start[++i] = windows)
        {
            for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
            {
                if (panel.Response[v] > 0 || v + 1 == panel.Start[i + 1] || panel.Response[v + 1] > 0)
                {
                    End[windows] = quadrature.Locate(Math.Min(1, panel.Visits.Time[v] / tau));
                    HasEvent[windows] = panel.Response[v] > 0;
                    windows++;
                }
            }
        }
    }

    public SplineQuadrature Quadrature { get; }

    public int[] Start { get; }

    public Place[] End { get; }

    public bool[] HasEvent { get; }
}

/// <summary>
/// Σ log(1 − exp(−μ)) over windows with an event, less Σ μ over the rest, in the log intensity's spline coefficients
/// and β.
/// </summary>
internal sealed class StatusLikelihood(StatusWindows windows, Design design, double[] weights, Workers workers)
{
    private readonly int splines = windows.Quadrature.Basis.Count;
    private readonly int size = windows.Quadrature.Basis.Count + design.Width;

    public double Evaluate(double[] x, double[] gradient, double[] information)
    {
        var integrals = windows.Quadrature.At(x.AsSpan(0, splines));
        double[] risk = design.Risk(x.AsSpan(splines));
        double[] slopes = new double[risk.Length];
        double[] bends = new double[risk.Length];
        int cover = 1 + splines + size * size;
        double[] sums = workers.Sum(risk.Length, 100, cover + windows.Quadrature.CoverSize, (from, to, sums) =>
        {
            Span<double> integral = stackalloc double[splines];
            Span<double> cross = stackalloc double[splines];
            Span<double> slope = sums.AsSpan(1, splines);
            Span<double> curvature = sums.AsSpan(1 + splines, size * size);
            for (int i = from; i < to; i++)
            {
                if (i % Vectors.Block == 0)
                {
                    workers.ThrowIfCancelled();
                }
                cross.Clear();
                Place before = default;
                double weight = weights[i];
                double own = risk[i];
                for (int w = windows.Start[i]; w < windows.Start[i + 1] && weight > 0; before = windows.End[w++])
                {
                    double mean = own * integrals.Between(before, windows.End[w], integral);
                    var (value, first, second) = Term(mean, windows.HasEvent[w]);
                    double pull = weight * first * own;
                    double stiffness = -weight * (second * mean + first);
                    double bend = -weight * second * own * own;
                    sums[0] = sums[0] + weight * value;
                    slopes[i] = slopes[i] + weight * first * mean;
                    bends[i] = bends[i] + stiffness * mean;
                    var (low, high) = windows.Quadrature.Reach(before, windows.End[w]);
                    for (int k = low; k < high; k++)
                    {
                        slope[k] += pull * integral[k];
                        cross[k] += stiffness * own * integral[k];
                        for (int l = low; l <= k && bend != 0; l++)
                        {
                            curvature[k * size + l] += bend * integral[k] * integral[l];
                        }
                    }
                    SplineQuadrature.Cover(before, windows.End[w], pull, sums.AsSpan(cover));
                }
                for (int j = 0; j < design.Width; j++)
                {
                    Vectors.AddScaled(curvature.Slice((splines + j) * size, splines), design.X[j][i], cross);
                }
            }
        });
        ((double[])[.. sums.AsSpan(1, splines), .. Vectors.Totals(design.X, slopes)]).CopyTo(gradient, 0);
        sums.AsSpan(1 + splines, size * size).CopyTo(information);
        double[] gram = Vectors.Gram(design.X, bends, workers);
        for (int j = 0; j < design.Width; j++)
        {
            Array.Copy(gram, j * design.Width, information, (splines + j) * size + splines, design.Width);
        }
        Vectors.Mirror(information, size);
        integrals.AddSecondDerivative(sums.AsSpan(cover), -1, information, size);
        return sums[0];
    }

    /// <summary>Each subject's score along a change in the parameters.</summary>
    public double[] Scores(double[] x, double[] change)
    {
        double[] tilt = design.Combine(change.AsSpan(splines));
        return SumWindows(x, (i, mean, hasEvent, integral, risk) =>
            Term(mean, hasEvent).First * (mean * tilt[i] + risk * Vectors.Dot(integral, change.AsSpan(0, splines)))
        );
    }

    /// <summary>Each subject's curvature in its linear predictor.</summary>
    public double[] Information(double[] x) => SumWindows(x, (_, mean, hasEvent, _, _) =>
        {
            var (_, first, second) = Term(mean, hasEvent);
            return Math.Max(0, -mean * (first + second * mean));
        });

    private static CountTerm Term(double mean, bool hasEvent) =>
        hasEvent ? CountTerm.Of(1, double.PositiveInfinity, mean) : CountTerm.Of(0, 0, mean);

    private double[] SumWindows(double[] x, Func<int, double, bool, double[], double, double> term)
    {
        var integrals = windows.Quadrature.At(x.AsSpan(0, splines));
        double[] risk = design.Risk(x.AsSpan(splines));
        double[] sums = new double[risk.Length];
        workers.Ranges(risk.Length, 60, (from, to) =>
        {
            var integral = new double[splines];
            for (int i = from; i < to; i++)
            {
                Place before = default;
                for (int w = windows.Start[i]; w < windows.Start[i + 1] && weights[i] > 0; before = windows.End[w++])
                {
                    sums[i] += term(
                        i,
                        risk[i] * integrals.Between(before, windows.End[w], integral),
                        windows.HasEvent[w],
                        integral,
                        risk[i]
                    );
                }
            }
        });
        return sums;
    }
}
