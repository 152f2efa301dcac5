using System.Numerics.Tensors;
using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// One stratum's log-likelihood of Poisson counts given a gamma frailty, in (α, β, σ): the rises of the spline's
/// coefficients θ, the regression coefficients, and the frailty's variance. Sums are formed in θ, where each window
/// touches eight entries at most. Counts known only as a range are for fits without a frailty.
/// </summary>
internal sealed class SplineLikelihood : IStratumLikelihood
{
    private readonly SplineRows rows;
    private readonly Design design;
    private readonly double[] weights;
    private readonly double[] observed;
    private readonly Workers workers;
    private readonly int splines;
    private readonly int size;

    /// <summary>Null without a frailty.</summary>
    private readonly FrailtyTotals? byTotal;

    public SplineLikelihood(SplineRows rows, double[] weights, bool frailty, Workers workers)
    {
        this.rows = rows;
        design = rows.Windows.Panel.Design;
        this.weights = weights;
        this.workers = workers;
        splines = rows.Axis.Basis.Count;
        size = splines + design.Width + 1;
        observed = Vectors.Totals(design.X, Vectors.Product(weights, rows.Totals));
        byTotal = frailty ? new FrailtyTotals(rows.Totals, weights) : null;
    }

    /// <summary>The number of parameters. The first spline has none, since Λ(0) = 0.</summary>
    public int Size => size - 1;

    public int Own => splines - 1;

    public StratumWindows Windows => rows.Windows;

    public int[]? Subjects => Windows.Stratum.Subjects;

    public BSpline Basis => rows.Axis.Basis;

    /// <summary>[subject]: the sum of the known counts.</summary>
    public double[] Totals => rows.Totals;

    /// <summary>[subject]: the same with each range at its least, which serves for a start.</summary>
    private double[] LeastTotals => rows.Ranges.Length == 0 ? Totals : Windows.Panel.Total;

    /// <summary>The baseline's ratio to the spline in θ, whose windows have the mean offset taken off.</summary>
    private double Unit => Math.Exp(-Windows.MeanOffset);

    /// <summary>The rises and the frailty's variance are not negative. Without a frailty that variance is 0.</summary>
    public Box Limits()
    {
        var box = Box.Open(Size);
        Array.Clear(box.Lower, 0, Own);
        box.Lower[^1] = 0;
        box.Upper[^1] = byTotal is null ? 0 : double.PositiveInfinity;
        return box;
    }

    public double[] Coefficients(double[] x) => Vectors.Accumulate([0, .. x.AsSpan(0, Own)]);

    public double[] Beta(double[] x) => x[Own..^1];

    public SplineCurve Curve(double[] x) => new MonotoneSplineCurve(rows.Axis, Vectors.Scaled(Coefficients(x), Unit));

    public double[] FromCoefficients(double[] gradient) => Vectors.AccumulateBack(Vectors.Scaled(gradient, Unit))[1..];

    /// <summary>
    /// The parameters of the straight baseline that expects as many events as there are, with no frailty.
    /// </summary>
    public double[] Straight(double[] beta)
    {
        double[] rises = StraightRises();
        double events = Vectors.Dot(weights, LeastTotals);
        double[] expected = Vectors.Product(design.Risk(beta), WholeExposures(Coefficients(rises)));
        double scale = events > 0 ? events / Vectors.Dot(weights, expected) : 0;
        return [.. Vectors.Scaled(rises, scale), .. beta, 0];
    }

    /// <summary>Roughly, the coefficients that suit a straight baseline.</summary>
    public double[] GuessBeta(double[] start, Solver solver)
    {
        double[] exposures = Vectors.Product(weights, WholeExposures(Coefficients(StraightRises())));
        var guess = new PoissonRegression(
            design.X,
            Vectors.Product(weights, LeastTotals),
            exposures,
            start,
            solver.Rough
        );
        return guess.Convergence.Converged ? guess.Beta : start;
    }

    public double Evaluate(double[] x, double[] gradient, double[] information)
    {
        double[] theta = Coefficients(x);
        double[] beta = Beta(x);
        double[] sums = workers.Sum(
            weights.Length,
            40 + design.Width * design.Width / 8,
            1 + size + size * size,
            (from, to, sums) =>
            {
                Span<double> slope = sums.AsSpan(1, size);
                Span<double> curvature = sums.AsSpan(1 + size);
                sums[0] += AddWindows(from, to, theta, slope, curvature);
                for (; from < to; from += Vectors.Block)
                {
                    workers.ThrowIfCancelled();
                    int end = Math.Min(to, from + Vectors.Block);
                    sums[0] += AddSubjects(from, end, theta, beta, x[^1], slope, curvature);
                }
            }
        );
        Vectors.AddScaled(sums.AsSpan(1 + splines, beta.Length), 1, observed);
        sums[0] += byTotal?.Add(x[^1], ref sums[size], ref sums[^1]) ?? 0;
        ToRises(sums.AsSpan(1, size), sums.AsSpan(1 + size), gradient, information);
        return sums[0] + Vectors.Dot(observed, beta);
    }

    public double[] Risks(double[] x) => design.Risk(Beta(x));

    /// <summary>Each subject's expected total of the known counts.</summary>
    public double[] Expected(double[] x) => Vectors.Product(Risks(x), Exposures(Coefficients(x)));

    /// <summary>Each subject's Poisson curvature in its linear predictor.</summary>
    public double[] Information(double[] x)
    {
        double[] information = Expected(x);
        double[] theta = Coefficients(x);
        double[] risk = rows.Ranges.Length > 0 ? Risks(x) : [];
        for (int i = 0; i < risk.Length; i++)
        {
            for (int r = rows.RangeStart[i]; r < rows.RangeStart[i + 1] && weights[i] > 0; r++)
            {
                ref RangeWindow window = ref rows.Ranges[r];
                double mean = risk[i] * window.Rise(theta);
                information[i] += mean * Math.Max(0, CountTerm.Of(window.Least, window.Most, mean).Stiffness(mean));
            }
        }
        return information;
    }

    /// <summary>The derivative of <see cref="Expected"/> along a change in the parameters.</summary>
    public double[] ExpectedChange(double[] x, double[] change)
    {
        double[] growth = Vectors.Product(Exposures(Coefficients(x)), design.Combine(Beta(change)));
        Vectors.AddScaled(growth, 1, Exposures(Coefficients(change)));
        return Vectors.Product(Risks(x), growth);
    }

    /// <summary>Adds a multiple of the derivative in the rises of a subject's expected total at a risk of 1.</summary>
    public void AddExposureGradient(int subject, double factor, Span<double> gradient)
    {
        Span<double> onTheta = stackalloc double[splines];
        SumEnds(subject, onTheta);
        double tail = 0;
        for (int k = splines - 1; k > 0; k--)
        {
            tail += onTheta[k];
            gradient[k - 1] += factor * tail;
        }
    }

    /// <summary>Each subject's score along a change in the parameters.</summary>
    public double[] Scores(double[] x, double[] change)
    {
        double[] theta = Coefficients(x);
        double[] shift = Coefficients(change);
        double[] risk = design.Risk(Beta(x));
        double[] scores = design.Combine(Beta(change));
        var slopes = change[^1] == 0 ? null : byTotal?.Slopes(x[^1]);
        workers.Ranges(scores.Length, 20, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                double mean = risk[i] * rows.Exposure(i, theta);
                double total = rows.Totals[i];
                var part = Part(total, mean, x[^1]);
                double tilt = scores[i];
                double score = tilt * (total - part.Frailty * mean) - part.Frailty * risk[i] * rows.Exposure(i, shift);
                for (int r = rows.RangeStart[i]; r < rows.RangeStart[i + 1] && weights[i] > 0; r++)
                {
                    ref RangeWindow window = ref rows.Ranges[r];
                    double own = risk[i] * window.Rise(theta);
                    var term = CountTerm.Of(window.Least, window.Most, own);
                    score += term.First * (own * tilt + risk[i] * window.Rise(shift));
                }
                for (int w = rows.Start[i]; w < rows.Start[i + 1]; w++)
                {
                    score += rows.Count[w] * rows.Mean(w, shift) / rows.Mean(w, theta);
                }
                scores[i] = score + (slopes is null ? 0 : change[^1] * (part.VarianceSlope + slopes[total]));
            }
        });
        return scores;
    }

    private double[] StraightRises() =>
        Vectors.Generate(Own, k =>
            Basis.PieceStart(Math.Min(k + 1, Basis.Pieces)) - Basis.PieceStart(Math.Max(k - 2, 0))
        );

    private double[] Exposures(double[] theta) => Vectors.Generate(weights.Length, i => rows.Exposure(i, theta));

    /// <summary>The same with the windows of ranges.</summary>
    private double[] WholeExposures(double[] theta)
    {
        double[] exposures = Exposures(theta);
        for (int i = 0; i < exposures.Length; i++)
        {
            for (int r = rows.RangeStart[i]; r < rows.RangeStart[i + 1]; r++)
            {
                exposures[i] += rows.Ranges[r].Rise(theta);
            }
        }
        return exposures;
    }

    private void SumEnds(int subject, Span<double> sum)
    {
        sum.Clear();
        for (int e = rows.EndStart[subject]; e < rows.EndStart[subject + 1]; e++)
        {
            rows.Ends[e].AddTo(sum, 1);
        }
    }

    /// <summary>Adds a multiple of EE', for E the sum of a subject's ends: by pairs of them, if they are few.</summary>
    private void AddEndsOuter(int subject, double factor, Span<double> information)
    {
        ReadOnlySpan<SplinePoint> ends = rows.Ends.AsSpan(rows.EndStart[subject]..rows.EndStart[subject + 1]);
        if (ends.Length * SplinePoint.Width <= splines)
        {
            foreach (ref readonly SplinePoint one in ends)
            {
                foreach (ref readonly SplinePoint other in ends)
                {
                    one.AddOuter(information, size, factor, other);
                }
            }
            return;
        }
        Span<double> sum = stackalloc double[splines];
        SumEnds(subject, sum);
        for (int k = 0; k < splines; k++)
        {
            Vectors.AddScaled(information.Slice(k * size, k + 1), factor * sum[k], sum[..(k + 1)]);
        }
    }

    private GammaMixture.MeanPart Part(double total, double mean, double variance) =>
        byTotal is null ? new(-mean, 1, 0, 0, 0, 0) : GammaMixture.OfMean(total, mean, variance);

    /// <summary>Adds Σ count · log(mean). Only the lower triangle of the information is complete.</summary>
    private double AddWindows(int from, int to, double[] theta, Span<double> gradient, Span<double> information)
    {
        Span<double> means = stackalloc double[Vectors.Block];
        Span<double> counts = stackalloc double[Vectors.Block];
        SplinePoint[] rights = rows.Right;
        SplinePoint[] lefts = rows.Left;
        var byFirst = new PointSums[splines - SplinePoint.Width + 1];
        double value = 0;
        for (int first = rows.Start[from], i = from; first < rows.Start[to]; first += Vectors.Block)
        {
            workers.ThrowIfCancelled();
            int length = Math.Min(Vectors.Block, rows.Start[to] - first);
            for (int w = first; w < first + length; w++)
            {
                while (rows.Start[i + 1] <= w)
                {
                    i++;
                }
                double count = counts[w - first] = weights[i] * rows.Count[w];
                double mean = means[w - first] = count > 0 ? rows.Mean(w, theta) : 1;
                double inverse = 1 / mean;
                double ratio = count * inverse;
                double bend = ratio * inverse;
                ref SplinePoint right = ref rights[w];
                byFirst[right.First].Add(right.Values, ratio, bend);
                if (lefts.Length > 0)
                {
                    ref SplinePoint left = ref lefts[w];
                    byFirst[left.First].Add(left.Values, -ratio, bend);
                    right.AddOuter(information, size, -bend, left);
                }
            }
            TensorPrimitives.Log(means[..length], means);
            value += Vectors.Dot(means[..length], counts[..length]);
        }
        for (int first = 0; first < byFirst.Length; first++)
        {
            byFirst[first].AddTo(gradient, information, size, first);
        }
        return value;
    }

    private double AddSubjects(
        int from,
        int to,
        double[] theta,
        double[] beta,
        double variance,
        Span<double> gradient,
        Span<double> information
    )
    {
        int p = beta.Length;
        int last = (size - 1) * size;
        Span<double> risk = stackalloc double[to - from];
        Span<double> slope = stackalloc double[to - from];
        Span<double> bend = stackalloc double[to - from];
        Span<double> cross = stackalloc double[to - from];
        double[][] x = design.X;
        Vectors.Combine(x, beta, from, risk);
        TensorPrimitives.Exp(risk, risk);
        double value = 0;
        for (int i = from; i < to; i++)
        {
            double weight = weights[i];
            double own = weight > 0 ? risk[i - from] : 0;
            double mean = own * rows.Exposure(i, theta);
            var part = Part(rows.Totals[i], mean, variance);
            double stiffness = weight * (part.Frailty - part.MeanBend * mean);
            value += weight * part.Value;
            slope[i - from] = -weight * part.Frailty * mean;
            bend[i - from] = stiffness * mean;
            cross[i - from] = -weight * part.Cross * mean;
            for (int e = rows.EndStart[i]; e < rows.EndStart[i + 1]; e++)
            {
                ref SplinePoint end = ref rows.Ends[e];
                end.AddTo(gradient, -weight * part.Frailty * own);
                for (int j = 0; j < p; j++)
                {
                    end.AddTo(information[((splines + j) * size)..], stiffness * own * x[j][i]);
                }
                if (byTotal is not null)
                {
                    end.AddTo(information[last..], -weight * part.Cross * own);
                }
            }
            if (byTotal is not null)
            {
                AddEndsOuter(i, -weight * part.MeanBend * own * own, information);
            }
            for (int r = rows.RangeStart[i]; r < rows.RangeStart[i + 1] && weight > 0; r++)
            {
                ref RangeWindow window = ref rows.Ranges[r];
                double windowMean = own * window.Rise(theta);
                var term = CountTerm.Of(window.Least, window.Most, windowMean);
                double windowStiffness = weight * term.Stiffness(windowMean);
                value += weight * term.Value;
                slope[i - from] += weight * term.First * windowMean;
                bend[i - from] += windowStiffness * windowMean;
                window.AddTo(gradient, weight * term.First * own);
                window.AddOuter(information, size, -weight * term.Second * own * own);
                for (int j = 0; j < p; j++)
                {
                    window.AddTo(information[((splines + j) * size)..], windowStiffness * own * x[j][i]);
                }
            }
            gradient[^1] += weight * part.VarianceSlope;
            information[^1] -= weight * part.VarianceBend;
        }
        var gram = new double[p * p];
        Vectors.AddGram(x, from, bend, gram);
        for (int j = 0; j < p; j++)
        {
            gradient[splines + j] += Vectors.Dot(slope, x[j].AsSpan(from..to));
            information[last + splines + j] += Vectors.Dot(cross, x[j].AsSpan(from..to));
            Vectors.AddScaled(information.Slice((splines + j) * size + splines, p), 1, gram.AsSpan(j * p, p));
        }
        return value;
    }

    /// <summary>Since θ is the running sum of α, derivatives in α are tail sums of those in θ.</summary>
    private void ToRises(Span<double> slope, Span<double> curvature, double[] gradient, double[] information)
    {
        Vectors.Mirror(curvature, size);
        for (int k = splines - 2; k > 0; k--)
        {
            slope[k] += slope[k + 1];
            Vectors.AddScaled(curvature.Slice(k * size, size), 1, curvature.Slice((k + 1) * size, size));
        }
        slope[1..].CopyTo(gradient);
        for (int j = 1; j < size; j++)
        {
            Span<double> row = curvature.Slice(j * size, size);
            for (int k = splines - 2; k > 0; k--)
            {
                row[k] += row[k + 1];
            }
            row[1..].CopyTo(information.AsSpan((j - 1) * Size));
        }
    }
}
