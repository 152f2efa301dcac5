namespace PanelBridge.Numerics;

/// <summary>Isotonic regression by pooling adjacent violators (Ayer, Brunk, Ewing, Reid and Silverman 1955).</summary>
internal sealed class Isotonic(int capacity)
{
    private readonly double[] sums = Vectors.Blank<double>(capacity);
    private readonly double[] masses = Vectors.Blank<double>(capacity);
    private readonly int[] starts = Vectors.Blank<int>(capacity + 1);

    public int Blocks { get; private set; }

    /// <summary>Where a block starts. The first also covers any weightless points before it.</summary>
    public int Start(int block) => starts[block];

    public double Total(int block) => sums[block];

    public double Mass(int block) => masses[block];

    public double Level(int block) => sums[block] / masses[block];

    /// <summary>Fits rising levels to totals[i] / weights[i]. Points without weight join the block before.</summary>
    public void Fit(ReadOnlySpan<double> totals, ReadOnlySpan<double> weights)
    {
        int blocks = 0;
        for (int i = 0; i < totals.Length; i++)
        {
            double sum = totals[i];
            double mass = weights[i];
            if (mass == 0)
            {
                continue;
            }
            int start = i;
            while (blocks > 0 && sums[blocks - 1] * mass >= sum * masses[blocks - 1])
            {
                blocks--;
                sum += sums[blocks];
                mass += masses[blocks];
                start = starts[blocks];
            }
            sums[blocks] = sum;
            masses[blocks] = mass;
            starts[blocks] = start;
            blocks++;
        }
        starts[blocks] = totals.Length;
        Blocks = blocks;
    }
}
