using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Statuses;

/// <summary>
/// One stratum's sum of each window's <see cref="CountTerm"/> and of the log intensity at each exact event, in the log
/// intensity's spline coefficients and β.
/// </summary>
/// <param name="windows">The stratum.</param>
/// <param name="weights">Its subjects' case weights.</param>
/// <param name="bound">The limit on the size of the spline's coefficients.</param>
/// <param name="workers">Whom to work with.</param>
internal sealed class StatusLikelihood(StatusWindows windows, double[] weights, double bound, Workers workers)
    : IStratumLikelihood
{
    /// <summary>
    /// With more coefficients than distinct times or events the maximum is a ridge, and this faint penalty picks its
    /// smoothest point.
    /// </summary>
    private const double Smoothing = 1e-4;

    /// <summary>
    /// The share of windows with an event is kept within these for a start, so that it has a logarithm.
    /// </summary>
    private const double LeastShare = 1e-12;
    private const double MostShare = 0.999;

    private readonly Design design = windows.Source.Panel.Design;
    private readonly BSpline basis = windows.Axis.Basis;
    private readonly int splines = windows.Axis.Basis.Count;
    private readonly int size = windows.Axis.Basis.Count + windows.Source.Panel.Design.Width;

    private readonly bool smoothed = windows.Axis.Basis.Count > windows.Resolution;

    public int Own => splines;

    public StratumWindows Windows => windows.Source;

    public int[]? Subjects => Windows.Stratum.Subjects;

    /// <summary>The exact events' part, which is linear: its gradient, then its value at 0.</summary>
    private double[] ExactPart => field ??= FindExactPart();

    public Box Limits()
    {
        var box = Box.Open(size);
        Array.Fill(box.Lower, -bound, 0, splines);
        Array.Fill(box.Upper, bound, 0, splines);
        return box;
    }

    public SplineCurve Curve(double[] x) =>
        new LogSplineCurve(
            windows.Quadrature,
            Windows.Clock,
            Array.ConvertAll(x[..splines], own => own - Windows.MeanOffset)
        );

    public double[] FromCoefficients(double[] gradient) => gradient;

    /// <summary>The constant intensity that gives the observed share of events to a window of average width.</summary>
    public double[] Flat(double[] beta)
    {
        Panel panel = Windows.Panel;
        double[] lengths = SumWindows(new double[size], (_, mean, _, _, _) => mean);
        double time = Vectors.Dot(weights, lengths);
        double events = Vectors.Dot(weights, panel.Total);
        double rows = Vectors.Dot(
            weights,
            Vectors.Generate(panel.Count, i => (double)panel.Start[i + 1] - panel.Start[i])
        );
        if (windows.Events.Count == 0 && rows > 0)
        {
            events = -Math.Log(1 - Math.Clamp(events / rows, LeastShare, MostShare)) * rows;
        }
        return [.. Vectors.Filled(splines, events > 0 ? Math.Log(events / time) : -bound), .. beta];
    }

    /// <summary>What <see cref="Evaluate"/> takes off the log-likelihood.</summary>
    public double Penalty(double[] x) =>
        smoothed ? Smoothing * Enumerable.Range(1, splines - 1).Sum(k => Math.Pow(x[k] - x[k - 1], 2)) / 2 : 0;

    public double Evaluate(double[] x, double[] gradient, double[] information)
    {
        double value = EvaluateWindows(x, gradient, information);
        if (windows.Events.Count > 0)
        {
            value += Vectors.Dot(ExactPart.AsSpan(0, size), x) + ExactPart[size];
            Vectors.AddScaled(gradient, 1, ExactPart.AsSpan(0, size));
        }
        return value - AddPenalty(x, gradient, information);
    }

    /// <summary>
    /// Returns the <see cref="Penalty"/>, and adds its derivatives. The parameters may be the spline's alone.
    /// </summary>
    public double AddPenalty(double[] x, double[] gradient, double[] information)
    {
        for (int k = 1; k < splines && smoothed; k++)
        {
            double[] contrast = Vectors.Difference(Vectors.Unit(x.Length, k), Vectors.Unit(x.Length, k - 1));
            Vectors.AddScaled(gradient, -Smoothing * (x[k] - x[k - 1]), contrast);
            Vectors.AddOuter(information, Smoothing, contrast, contrast);
        }
        return Penalty(x);
    }

    public double[] Scores(double[] x, double[] change)
    {
        double[] tilt = design.Combine(change.AsSpan(splines));
        double[] scores = SumWindows(x, (i, mean, term, integral, risk) =>
            term.First * (mean * tilt[i] + risk * Vectors.Dot(integral, change.AsSpan(0, splines)))
        );
        Span<double> values = stackalloc double[basis.Order];
        for (int i = 0; i < scores.Length; i++)
        {
            for (int e = windows.EventStart[i]; e < windows.EventStart[i + 1]; e++)
            {
                ExactEvents events = windows.Events[e];
                int first = basis.Evaluate(events.At, values);
                scores[i] += events.Count * (tilt[i] + Vectors.Dot(values, change.AsSpan(first, values.Length)));
            }
        }
        return scores;
    }

    /// <summary>Each subject's curvature in its linear predictor.</summary>
    public double[] Information(double[] x) =>
        SumWindows(x, (_, mean, term, _, _) => Math.Max(0, mean * term.Stiffness(mean)));

    private double[] FindExactPart()
    {
        var part = new double[size + 1];
        var counts = new double[weights.Length];
        Span<double> values = stackalloc double[basis.Order];
        for (int i = 0; i < weights.Length; i++)
        {
            for (int e = windows.EventStart[i]; e < windows.EventStart[i + 1]; e++)
            {
                ExactEvents events = windows.Events[e];
                double count = weights[i] * events.Count;
                int first = basis.Evaluate(events.At, values);
                Vectors.AddScaled(part.AsSpan(first, values.Length), count, values);
                part[size] += count * events.Shift;
                counts[i] += count;
            }
        }
        Vectors.Totals(design.X, counts).CopyTo(part, splines);
        return part;
    }

    private double EvaluateWindows(double[] x, double[] gradient, double[] information)
    {
        SplineQuadrature quadrature = windows.Quadrature;
        var integrals = quadrature.At(x.AsSpan(0, splines));
        double[] risk = design.Risk(x.AsSpan(splines));

        // [subject]: the first derivative in the linear predictor, and minus the second.
        double[] slopes = new double[risk.Length];
        double[] bends = new double[risk.Length];

        // The sums are the value, the splines' gradient, the information's lower triangle, and the quadrature's cover.
        int cover = 1 + splines + size * size;
        double[] sums = workers.Sum(risk.Length, 100, cover + quadrature.CoverSize, (from, to, sums) =>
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
                double weight = weights[i];
                for (int w = windows.Start[i]; w < windows.Start[i + 1] && weight > 0; w++)
                {
                    ref StatusWindow window = ref windows.Windows[w];
                    double own = risk[i] * window.Factor;
                    double mean = own * integrals.Between(window.From, window.To, integral);
                    var term = CountTerm.Of(window.Least, window.Most, mean);
                    double pull = weight * term.First * own;
                    double stiffness = weight * term.Stiffness(mean);
                    double bend = -weight * term.Second * own * own;
                    sums[0] += weight * term.Value;
                    slopes[i] += weight * term.First * mean;
                    bends[i] += stiffness * mean;
                    var (low, high) = quadrature.Reach(window.From, window.To);
                    for (int k = low; k < high; k++)
                    {
                        slope[k] += pull * integral[k];
                        cross[k] += stiffness * own * integral[k];
                        for (int l = low; l <= k && bend != 0; l++)
                        {
                            curvature[k * size + l] += bend * integral[k] * integral[l];
                        }
                    }
                    SplineQuadrature.Cover(window.From, window.To, pull, sums.AsSpan(cover));
                }
                for (int j = 0; j < design.Width; j++)
                {
                    Vectors.AddScaled(curvature.Slice((splines + j) * size, splines), design.X[j][i], cross);
                }
            }
        });
        sums.AsSpan(1, splines).CopyTo(gradient);
        Vectors.Totals(design.X, slopes).CopyTo(gradient, splines);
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

    /// <summary>
    /// [subject]: the sum over its windows of a function of the subject, the mean, the term, each spline's integral,
    /// and the mean's ratio to the baseline's.
    /// </summary>
    private double[] SumWindows(double[] x, Func<int, double, CountTerm, double[], double, double> summand)
    {
        var integrals = windows.Quadrature.At(x.AsSpan(0, splines));
        double[] risk = design.Risk(x.AsSpan(splines));
        double[] sums = new double[risk.Length];
        workers.Ranges(risk.Length, 60, (from, to) =>
        {
            var integral = new double[splines];
            for (int i = from; i < to; i++)
            {
                for (int w = windows.Start[i]; w < windows.Start[i + 1] && weights[i] > 0; w++)
                {
                    ref StatusWindow window = ref windows.Windows[w];
                    double own = risk[i] * window.Factor;
                    double mean = own * integrals.Between(window.From, window.To, integral);
                    sums[i] += summand(i, mean, CountTerm.Of(window.Least, window.Most, mean), integral, own);
                }
            }
        });
        return sums;
    }
}
