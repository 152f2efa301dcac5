using System.Numerics;
using System.Runtime.CompilerServices;

namespace PanelBridge.Numerics;

/// <summary>
/// Solves one symmetric system in each lane of a vector, by LDL'. The systems share a shape, which the factor keeps: a
/// band whose column j ends at row last[j], which never falls, and then a dense border.
/// </summary>
internal sealed class LaneCholesky
{
    private readonly int[] starts;
    private readonly int border;

    /// <summary>Each column: its diagonal, the rest of its band, its border, and last the right side.</summary>
    private readonly Vector<double>[] entries;

    public LaneCholesky(int[] last, int border)
    {
        this.border = border;
        starts = new int[last.Length + border + 1];
        for (int j = 0; j + 1 < starts.Length; j++)
        {
            starts[j + 1] = starts[j] + 1 + (j < last.Length ? last[j] + 1 - j + border : last.Length + border - j);
        }
        entries = Vectors.Blank<Vector<double>>(starts[^1]);
    }

    /// <summary>
    /// Column j from the diagonal down, without the zeros between band and border, and then the right side of equation
    /// j.
    /// </summary>
    public Span<Vector<double>> Column(int j) => entries.AsSpan(starts[j], starts[j + 1] - starts[j]);

    public void Clear() => Array.Clear(entries);

    /// <summary>
    /// Fills <paramref name="x"/> and spoils the columns. An unknown whose pivot is not positive is held at 0.
    /// </summary>
    public void Solve(Span<Vector<double>> x)
    {
        int banded = x.Length - border;
        for (int j = 0; j < x.Length; j++)
        {
            Eliminate(j, banded);
        }
        for (int j = x.Length - 1; j >= 0; j--)
        {
            ReadOnlySpan<Vector<double>> column = Column(j);
            int band = column.Length - 1 - (j < banded ? border : 0);
            Vector<double> sum = column[^1];
            for (int k = column.Length - 2; k > 0; k--)
            {
                sum -= column[k] * x[k < band ? j + k : banded + k - band];
            }
            x[j] = sum * column[0];
        }
    }

    /// <summary>Takes column j out of the later ones, and leaves its pivot inverted.</summary>
    private void Eliminate(int j, int banded)
    {
        Span<Vector<double>> column = Column(j);
        Vector<double> inverse = column[0] = Vector.ConditionalSelect(
            Vector.GreaterThan(column[0], Vector<double>.Zero),
            Vector<double>.One / column[0],
            Vector<double>.Zero
        );
        int band = j < banded ? column.Length - 1 - border : 1;
        ReadOnlySpan<Vector<double>> tail = column[band..];
        for (int k = 1; k < band; k++)
        {
            Span<Vector<double>> target = Column(j + k);
            Vector<double> factor = -column[k] * inverse;
            AddScaled(target, factor, column[k..band]);
            AddScaled(target[^tail.Length..], factor, tail);
        }
        for (int k = 0; k < tail.Length - 1; k++)
        {
            AddScaled(Column(Math.Max(banded, j + 1) + k), -tail[k] * inverse, tail[k..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<Vector<double>> target, Vector<double> factor, ReadOnlySpan<Vector<double>> x)
    {
        target = target[..x.Length];
        for (int k = 0; k < x.Length; k++)
        {
            target[k] = Vector.MultiplyAddEstimate(factor, x[k], target[k]);
        }
    }
}
