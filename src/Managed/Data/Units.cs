using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>
/// What variances take as independent: the clusters, or without them the subjects. Every variance goes through the
/// units, so an estimator that takes case weights has clusters and sampling weights too.
/// </summary>
internal sealed class Units
{
    private readonly Panel panel;

    /// <summary>[subject]: its weight in one copy of its unit; null if that is 1 for all.</summary>
    private readonly double[]? shares;

    public Units(Panel panel)
    {
        this.panel = panel;
        Subjects subjects = panel.Subjects;
        if (subjects.Cluster is { } codes)
        {
            (Cluster, int count) = NumberClusters(codes);
            Copies = Vectors.Filled(count, 1);
            shares = subjects.Weight;
        }
        else
        {
            Copies = subjects.Copies;
            shares = subjects.Sampling?.Weight;
        }
        Size = Vectors.Sum(Copies);
    }

    /// <summary>[subject]: its cluster, from 0; null without clusters.</summary>
    public int[]? Cluster { get; }

    /// <summary>[unit]: how many alike it stands for.</summary>
    public double[] Copies { get; }

    public int Count => Copies.Length;

    /// <summary>The number of units, with their copies.</summary>
    public double Size { get; }

    /// <summary>Whether there are neither clusters nor sampling weights.</summary>
    public bool ArePlain => shares is null;

    public string Noun => Cluster is null ? "subject" : "cluster";

    /// <summary>The units in an order that follows from their data, for random draws.</summary>
    public int[] Canonical => Cluster is null ? panel.Canonical : field ??= Vectors.Generate(Count, unit => unit);

    /// <summary>[unit]: the weighted sum of values by subject, such as influences, in one copy of it.</summary>
    public double[] Sum(double[] bySubject)
    {
        if (shares is null)
        {
            return bySubject;
        }
        if (Cluster is null)
        {
            return Vectors.Product(bySubject, shares);
        }
        double[] sums = new double[Count];
        for (int i = 0; i < bySubject.Length; i++)
        {
            sums[Cluster[i]] += shares[i] * bySubject[i];
        }
        return sums;
    }

    /// <summary>The same for a row of values for each subject.</summary>
    public SparseRows Sum(SparseRows bySubject) =>
        shares is null ? bySubject : bySubject.Pool(Cluster ?? Vectors.Generate(Count, i => i), Count, shares);

    /// <summary>[subject]: its weight in a fit that takes each unit so many times.</summary>
    public double[] Weights(double[] copies)
    {
        if (shares is null)
        {
            return copies;
        }
        return Vectors.Product(Cluster is null ? copies : Vectors.Gather(copies, Cluster), shares);
    }

    /// <summary>The plain sandwich, flat, of influences given as [quantity][subject].</summary>
    public double[] Covariance(double[][] influence, Workers workers) =>
        Vectors.Gram(Array.ConvertAll(influence, Sum), Copies, workers);

    /// <summary>The plain sandwich's standard error for one influence.</summary>
    public double Spread(double[] influence)
    {
        double[] sums = Sum(influence);
        return Math.Sqrt(Vectors.Dot(Vectors.Product(sums, sums), Copies));
    }

    /// <summary>
    /// Numbers the clusters by their subjects' data, so that neither labels nor row order change a draw.
    /// </summary>
    private (int[] Cluster, int Count) NumberClusters(int[] codes)
    {
        var fingerprints = new Dictionary<int, long>();
        for (int i = 0; i < codes.Length; i++)
        {
            fingerprints[codes[i]] = fingerprints.GetValueOrDefault(codes[i]) + panel.Fingerprint(i);
        }
        var numbers = fingerprints
            .OrderBy(cluster => cluster.Value)
            .Index()
            .ToDictionary(ranked => ranked.Item.Key, ranked => ranked.Index);
        return (Array.ConvertAll(codes, code => numbers[code]), numbers.Count);
    }
}
