using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>The step solver's state among its candidates. Each array is by level.</summary>
/// <param name="Cells">Where each level starts.</param>
/// <param name="Levels">The levels.</param>
/// <param name="Gradient">The objective's gradient in them.</param>
/// <param name="RiskSums">The risk sum at each level's start.</param>
internal readonly record struct Candidates(int[] Cells, double[] Levels, double[] Gradient, double[] RiskSums);

/// <summary>
/// Checks the optimality conditions on the whole grid, and finds the cells where a new jump would pay. The gain of a
/// jump at cell g is D_g − R_g, the gradient summed from g on. Between two candidates, an isotonic step would put
/// jumps at the corners of that sum's concave majorant, so those are the cells found.
/// </summary>
internal sealed class JumpSearch(LevelTerm[] terms, int gridSize)
{
    /// <summary>
    /// On a smaller grid the gradient of every cell stays in cache, and one pass over it is quickest.
    /// </summary>
    public const int LargeGrid = 100_000;

    /// <summary>Levels differ much in length, so threads finish together only if they take few at a time.</summary>
    private const int SweepsPerChunk = 8;

    /// <summary>
    /// On a large grid a corner needs this share of its level's highest gain. The rest mostly end with no jump, and
    /// leaving them out takes no more rounds.
    /// </summary>
    private const double NearPeak = 0.9;

    private readonly LevelTerm[] byLevel = Array.FindAll(terms, term => term.IsByLevel && gridSize > LargeGrid);

    /// <summary>[cell]: the gradient of the other terms; all zeros between searches.</summary>
    private double[]? whole;

    /// <summary>
    /// Whether it costs several of the solver's steps, as it does when every term merges a large grid's windows.
    /// </summary>
    public bool OutweighsSteps => byLevel.Length == terms.Length;

    /// <summary>The cells in ascending order, and the largest relative gain.</summary>
    public (List<int> Cells, double Gap) Run(Candidates state, double tolerance, Workers workers)
    {
        foreach (var term in terms)
        {
            if (Array.IndexOf(byLevel, term) < 0)
            {
                term.AddCellGradient(state.Levels, whole ??= new double[gridSize + 1]);
            }
        }
        int chunks = Workers.Chunks(2L * gridSize);
        var sweeps = new Sweep[chunks > 1 ? SweepsPerChunk * chunks : 1];
        workers.For(sweeps.Length, chunk =>
        {
            var (from, to) = Workers.Bounds(state.Cells.Length, chunk, sweeps.Length);
            sweeps[chunk] = new Sweep(this, state, tolerance);
            sweeps[chunk].Run(from, to);
        });
        List<int> found = sweeps[0].Found;
        double gap = sweeps[0].Gap;
        foreach (Sweep later in sweeps.AsSpan(1))
        {
            found.AddRange(later.Found);
            gap = Math.Max(gap, later.Gap);
        }
        return (found, gap);
    }

    /// <summary>[cell of the level]: the gradient. It lies in the whole grid's array, or else in the buffer.</summary>
    private Span<double> GradientOf(Candidates state, int level, ref double[] buffer)
    {
        int first = state.Cells[level];
        int length = (level + 1 < state.Cells.Length ? state.Cells[level + 1] : gridSize + 1) - first;
        if (whole is null && buffer.Length < length)
        {
            buffer = new double[Math.Max(length, 2 * buffer.Length)];
        }
        Span<double> gradient = whole is null ? buffer.AsSpan(0, length) : whole.AsSpan(first, length);
        foreach (var term in byLevel)
        {
            term.AddLevelGradient(state.Levels, level, first, gradient);
        }
        return gradient;
    }

    /// <summary>One thread's pass over some levels, from the last to the first.</summary>
    private sealed class Sweep(JumpSearch search, Candidates state, double tolerance)
    {
        private readonly List<(int Cell, double Gain)> hull = [];
        private readonly List<int> falling = [];

        public List<int> Found { get; } = [];

        public double Gap { get; private set; }

        public void Run(int from, int to)
        {
            double[] buffer = [];
            double gain = Vectors.Sum(state.Gradient.AsSpan(to));
            for (int k = to - 1; k >= from; k--)
            {
                // Risk sums mostly fall with time, so the next candidate's gives a cautious ratio.
                double risk = state.RiskSums[Math.Min(k + 1, state.Cells.Length - 1)];
                Span<double> gains = search.GradientOf(state, k, ref buffer);
                double after = gain;
                int peak = Accumulate(gains, after, tolerance * risk);
                gain = gains[0];
                if (peak > 0)
                {
                    Gap = Math.Max(Gap, gains[peak] / risk);
                    FindCorners(gains, after, tolerance * risk, peak, state.Cells[k]);
                }
                gains.Clear();
            }
            Found.Reverse();
        }

        /// <summary>
        /// Turns a level's gradient into its gains. Returns where, past its first cell, they rise highest above
        /// <paramref name="least"/>; or 0.
        /// </summary>
        private static int Accumulate(Span<double> gradient, double gain, double least)
        {
            int peak = 0;
            for (int cell = gradient.Length - 1; cell > 0; cell--)
            {
                double own = gradient[cell];
                gain += own;
                gradient[cell] = gain;
                if (gain > least && own > 0)
                {
                    least = gain;
                    peak = cell;
                }
            }
            gradient[0] += gain;
            return peak;
        }

        /// <summary>A corner is higher than all on one side of it, which leaves few points to try.</summary>
        private void FindCorners(Span<double> gains, double after, double least, int peak, int first)
        {
            hull.Clear();
            hull.Add((gains.Length, Math.Max(0, after)));
            double record = least;
            for (int cell = gains.Length - 1; cell >= peak; cell--)
            {
                if (gains[cell] > record && gains[cell] > (cell + 1 < gains.Length ? gains[cell + 1] : after))
                {
                    record = gains[cell];
                    Push(cell, record);
                }
            }
            falling.Clear();
            record = least;
            for (int cell = 1; cell < peak; cell++)
            {
                if (gains[cell] > record && gains[cell] > gains[cell + 1])
                {
                    record = gains[cell];
                    falling.Add(cell);
                }
            }
            for (int k = falling.Count - 1; k >= 0; k--)
            {
                Push(falling[k], gains[falling[k]]);
            }
            Push(0, Math.Max(0, gains[0]));
            double lowest = search.OutweighsSteps ? NearPeak * gains[peak] : double.NegativeInfinity;
            for (int corner = 1; corner < hull.Count - 1; corner++)
            {
                if (hull[corner].Gain >= lowest)
                {
                    Found.Add(first + hull[corner].Cell);
                }
            }
        }

        private void Push(int cell, double gain)
        {
            while (
                hull is [.., var first, var middle]
                && (middle.Gain - first.Gain) * (first.Cell - cell) <= (gain - first.Gain) * (first.Cell - middle.Cell)
            )
            {
                hull.RemoveAt(hull.Count - 1);
            }
            hull.Add((cell, gain));
        }
    }
}
