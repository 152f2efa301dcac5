using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Splines;

/// <summary>
/// The likelihood of strata that share subjects, each of whom has one gamma frailty in all of them. It is the sum of
/// the strata's Poisson likelihoods, with each subject's −M, for M expected events in all, replaced by the
/// <see cref="GammaMixture"/>. Its parameters are each stratum's rises, then β, then the frailty's variance.
/// </summary>
internal sealed class SharedFrailty : IBlockLikelihood
{
    /// <summary>The solver is cubic in a block's parameters.</summary>
    private const int MostParameters = 1000;

    private readonly SplineLikelihood[] strata;
    private readonly Workers workers;

    /// <summary>[stratum]: where its rises start.</summary>
    private readonly int[] first;

    /// <summary>[subject here]: the strata that it is in, and its position in each.</summary>
    private readonly (int Stratum, int Position)[][] tracks;
    private readonly double[] weights;
    private readonly double[] totals;
    private readonly FrailtyTotals byTotal;
    private readonly int size;

    /// <param name="strata">Their likelihoods, without a frailty.</param>
    /// <param name="allWeights">The whole panel's case weights.</param>
    /// <param name="workers">Whom to work with.</param>
    public SharedFrailty(SplineLikelihood[] strata, double[] allWeights, Workers workers)
    {
        this.strata = strata;
        this.workers = workers;
        first = new int[strata.Length];
        for (int s = 0; s < strata.Length; s++)
        {
            first[s] = Own;
            Own += strata[s].Own;
        }
        if (Own > MostParameters)
        {
            throw new PanelDataException(
                $"Subjects link {strata.Length:N0} strata by their frailties, and those have {Own:N0} spline "
                    + $"coefficients; the limit is {MostParameters:N0}. Use fewer knots, or MLs."
            );
        }
        size = Own + strata[0].Size - strata[0].Own;
        var bySubject = strata
            .SelectMany((own, s) => own.Subjects!.Select((subject, position) => (subject, Track: (s, position))))
            .GroupBy(entry => entry.subject, entry => entry.Track)
            .ToArray();
        Subjects = Array.ConvertAll(bySubject, group => group.Key);
        tracks = Array.ConvertAll(bySubject, group => group.ToArray());
        weights = Vectors.Gather(allWeights, Subjects);
        totals = SumTracks(Array.ConvertAll(strata, own => own.Totals));
        byTotal = new FrailtyTotals(totals, weights);
    }

    public int Own { get; }

    public int[] Subjects { get; }

    /// <summary>[group][stratum]: the sets of strata that subjects link, directly or through others.</summary>
    public static int[][] Groups(Panel panel)
    {
        int[] parent = Vectors.Generate(panel.Strata.Length, s => s);
        int Root(int s)
        {
            while (parent[s] != s)
            {
                s = parent[s] = parent[parent[s]];
            }
            return s;
        }

        for (int v = 1; v < panel.VisitCount && panel.Visits.Stratum is { } stratum; v++)
        {
            if (stratum[v] != stratum[v - 1] && panel.Owner[v] == panel.Owner[v - 1])
            {
                int root = Root(stratum[v - 1]);
                parent[Root(stratum[v])] = root;
            }
        }
        return [.. Enumerable.Range(0, parent.Length).GroupBy(Root).Select(group => group.ToArray())];
    }

    public Box Limits()
    {
        var box = Box.Open(size);
        Array.Clear(box.Lower, 0, Own);
        box.Lower[^1] = 0;
        return box;
    }

    public double Evaluate(double[] x, double[] gradient, double[] information)
    {
        double[][] parts = Split(x);
        double[][] risks = Vectors.Generate(strata.Length, s => strata[s].Risks(parts[s]));
        double[][] means = Vectors.Generate(strata.Length, s => strata[s].Expected(parts[s]));
        double[] expected = SumTracks(means);
        double[] sums = workers.Sum(tracks.Length, size, 1 + size + size * size, (from, to, sums) =>
        {
            var slope = new double[size];
            for (int i = from; i < to; i++)
            {
                if (i % Vectors.Block == 0)
                {
                    workers.ThrowIfCancelled();
                }
                if (weights[i] > 0)
                {
                    var part = GammaMixture.OfMean(totals[i], expected[i], x[^1]);
                    sums[0] += weights[i] * (part.Value + expected[i]);
                    FindSlope(i, risks, means, slope);
                    AddSubject(i, part, means, slope, sums.AsSpan(1, size), sums.AsSpan(1 + size));
                }
            }
        });
        sums.AsSpan(1, size).CopyTo(gradient);
        sums.AsSpan(1 + size).CopyTo(information);
        Vectors.Mirror(information, size);
        double value = sums[0] + byTotal.Add(x[^1], ref gradient[^1], ref information[^1]);
        for (int s = 0; s < strata.Length; s++)
        {
            value += AddStratum(s, parts[s], gradient, information);
        }
        return value;
    }

    public double[] Scores(double[] x, double[] change)
    {
        double[][] parts = Split(x);
        double[][] changes = Split(change);
        double[] Sum(Func<int, double[]> byTrack) => SumTracks(Vectors.Generate(strata.Length, byTrack));
        double[] scores = Sum(s => strata[s].Scores(parts[s], changes[s]));
        double[] expected = Sum(s => strata[s].Expected(parts[s]));
        double[] growth = Sum(s => strata[s].ExpectedChange(parts[s], changes[s]));
        var slopes = byTotal.Slopes(x[^1]);
        for (int i = 0; i < scores.Length; i++)
        {
            var part = GammaMixture.OfMean(totals[i], expected[i], x[^1]);
            scores[i] += (1 - part.Frailty) * growth[i] + change[^1] * (part.VarianceSlope + slopes[totals[i]]);
        }
        return scores;
    }

    /// <summary>[stratum]: its own parameters, with a variance of 0.</summary>
    private double[][] Split(double[] x) =>
        Vectors.Generate<double[]>(strata.Length, s => [.. x.AsSpan(first[s], strata[s].Own), .. x.AsSpan(Own..^1), 0]);

    private double[] SumTracks(double[][] values) =>
        Array.ConvertAll(tracks, own => own.Sum(track => values[track.Stratum][track.Position]));

    private double AddStratum(int s, double[] x, double[] gradient, double[] information)
    {
        var slope = new double[x.Length];
        var curvature = new double[x.Length * x.Length];
        double value = strata[s].Evaluate(x, slope, curvature);
        int[] places = Vectors.Generate(x.Length, j => j < strata[s].Own ? first[s] + j : Own + j - strata[s].Own);
        for (int j = 0; j < x.Length; j++)
        {
            gradient[places[j]] += slope[j];
            for (int k = 0; k < x.Length; k++)
            {
                information[places[j] * size + places[k]] += curvature[j * x.Length + k];
            }
        }
        return value;
    }

    /// <summary>Fills the gradient of a subject's expected total.</summary>
    private void FindSlope(int subject, double[][] risks, double[][] means, double[] slope)
    {
        Array.Clear(slope);
        foreach (var (s, position) in tracks[subject])
        {
            strata[s].AddExposureGradient(position, risks[s][position], slope.AsSpan(first[s], strata[s].Own));
            double[][] x = strata[s].Windows.Panel.Design.X;
            for (int j = 0; j < x.Length; j++)
            {
                slope[Own + j] += means[s][position] * x[j][position];
            }
        }
    }

    /// <summary>Adds the derivatives of what the frailty changes for one subject, to the lower triangle.</summary>
    private void AddSubject(
        int subject,
        GammaMixture.MeanPart part,
        double[][] means,
        double[] slope,
        Span<double> gradient,
        Span<double> information
    )
    {
        double weight = weights[subject];
        double pull = weight * (1 - part.Frailty);
        Vectors.AddScaled(gradient, pull, slope);
        gradient[^1] += weight * part.VarianceSlope;
        Vectors.AddScaled(information[^size..], -weight * part.Cross, slope);
        information[^1] -= weight * part.VarianceBend;
        for (int j = 0; j < size; j++)
        {
            if (slope[j] != 0)
            {
                double factor = -weight * part.MeanBend * slope[j];
                Vectors.AddScaled(information.Slice(j * size, j + 1), factor, slope.AsSpan(0, j + 1));
            }
        }

        // The expected total is linear in the rises, so its own curvature lies in the rows of β.
        foreach (var (s, position) in tracks[subject])
        {
            double[][] x = strata[s].Windows.Panel.Design.X;
            for (int j = 0; j < x.Length; j++)
            {
                Span<double> row = information.Slice((Own + j) * size, size);
                double factor = -pull * x[j][position];
                Vectors.AddScaled(row.Slice(first[s], strata[s].Own), factor, slope.AsSpan(first[s], strata[s].Own));
                for (int k = 0; k <= j; k++)
                {
                    row[Own + k] += factor * means[s][position] * x[k][position];
                }
            }
        }
    }
}
