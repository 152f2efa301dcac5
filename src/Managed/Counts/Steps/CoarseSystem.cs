using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// Newton's equations with the levels moving in a few blocks, and β. Conjugate gradients are slowest to find such
/// smooth changes, so adding this solution to the diagonal preconditioner saves about half their steps.
/// </summary>
internal sealed class CoarseSystem
{
    private const int Blocks = 16;

    private readonly int distinct;
    private readonly Cholesky factor;
    private readonly double[] pooled;

    /// <param name="terms">The objective's terms.</param>
    /// <param name="position">[level]: its unknown, or −1.</param>
    /// <param name="diagonal">[unknown]: the curvature that the terms' matrices leave out.</param>
    /// <param name="springs">[unknown]: the curvature added between it and the one before; null for none.</param>
    /// <param name="border">[unknown, j]: between a level and β.</param>
    /// <param name="corner">[j, k]: within β.</param>
    public CoarseSystem(
        LevelTerm[] terms,
        int[] position,
        double[] diagonal,
        double[]? springs,
        double[] border,
        double[] corner
    )
    {
        distinct = diagonal.Length;
        int width = border.Length / distinct;
        int size = Blocks + width;
        var matrix = new double[size * size];
        int[] blocks = Array.ConvertAll(position, unknown => unknown < 0 ? -1 : BlockOf(unknown));
        foreach (var term in terms)
        {
            term.AddMatrix(blocks, matrix, size);
        }
        for (int u = 0; u < distinct; u++)
        {
            int block = BlockOf(u);
            matrix[block * size + block] += diagonal[u];
            for (int j = 0; j < width; j++)
            {
                matrix[(Blocks + j) * size + block] += border[u * width + j];
            }
        }
        for (int block = 0; block < Blocks && springs is not null; block++)
        {
            double below = springs[FirstOf(block)];
            matrix[block * size + block] += below + springs[FirstOf(block + 1)];
            matrix[block * size + Math.Max(0, block - 1)] -= block > 0 ? below : 0;
        }
        for (int j = 0; j < width; j++)
        {
            Array.Copy(corner, j * width, matrix, (Blocks + j) * size + Blocks, width);
        }
        factor = new Cholesky(matrix, size);
        pooled = new double[size];
    }

    public bool Succeeded => factor.Succeeded;

    /// <summary>Adds the solution for a residual to the levels' part of <paramref name="x"/>, and sets β's.</summary>
    public void Correct(double[] residual, double[] x)
    {
        for (int block = 0; block < Blocks; block++)
        {
            pooled[block] = Vectors.Sum(residual.AsSpan(Members(block)));
        }
        residual.AsSpan(distinct).CopyTo(pooled.AsSpan(Blocks));
        factor.SolveInPlace(pooled);
        for (int block = 0; block < Blocks; block++)
        {
            foreach (ref double value in x.AsSpan(Members(block)))
            {
                value += pooled[block];
            }
        }
        pooled.AsSpan(Blocks).CopyTo(x.AsSpan(distinct));
    }

    private int BlockOf(int unknown) => (int)((long)unknown * Blocks / distinct);

    private int FirstOf(int block) => (int)(((long)block * distinct + Blocks - 1) / Blocks);

    private Range Members(int block) => FirstOf(block)..FirstOf(block + 1);
}
