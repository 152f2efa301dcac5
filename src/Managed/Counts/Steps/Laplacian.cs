namespace PanelBridge.Counts.Steps;

/// <summary>
/// The curvature Σ weight · (x_right − x_left)² of some edges between levels, grouped by right level.
/// </summary>
/// <param name="starts">Where the edges that end in each level start, and one past the last.</param>
/// <param name="lefts">[edge]: its lower level.</param>
/// <param name="weights">[edge].</param>
internal readonly struct Laplacian(int[] starts, int[] lefts, double[] weights)
{
    /// <summary>Sets <paramref name="flow"/> to the curvature times x.</summary>
    public void Multiply(double[] x, Span<double> flow)
    {
        flow.Clear();
        for (int right = 1; right < flow.Length; right++)
        {
            ReadOnlySpan<int> left = lefts.AsSpan(starts[right]..starts[right + 1]);
            flow[right] += left.IsEmpty ? 0 : Spill(x[right], left, weights.AsSpan(starts[right]), x, flow);
        }
    }

    /// <inheritdoc cref="LevelTerm.AddChain"/>
    public void AddChain(int[] position, double[] chain)
    {
        for (int right = 1; right < position.Length; right++)
        {
            for (int edge = starts[right]; edge < starts[right + 1]; edge++)
            {
                chain[position[right]] += position[lefts[edge]] == position[right] - 1 ? weights[edge] : 0;
            }
        }
    }

    /// <inheritdoc cref="LevelTerm.AddMatrix"/>
    public void AddMatrix(int[] position, double[] matrix, int size)
    {
        for (int right = 1; right < position.Length; right++)
        {
            int row = position[right];
            double degree = 0;
            for (int edge = starts[right]; edge < starts[right + 1]; edge++)
            {
                int column = position[lefts[edge]];
                double weight = column == row ? 0 : weights[edge];
                degree += weight;
                if (column >= 0)
                {
                    matrix[column * size + column] += weight;
                    matrix[row * size + column] -= weight;
                }
            }
            if (row >= 0)
            {
                matrix[row * size + row] += degree;
            }
        }
    }

    /// <summary>Takes one level's currents from the flows at their left ends, and returns their sum.</summary>
    private static double Spill(
        double top,
        ReadOnlySpan<int> left,
        ReadOnlySpan<double> weight,
        ReadOnlySpan<double> x,
        Span<double> flow
    )
    {
        // Equal lengths let one check of an index serve both arrays, and two sums halve the wait for each addition.
        x = x[..flow.Length];
        weight = weight[..left.Length];
        double even = 0;
        double odd = 0;
        int edge = 0;
        for (; edge < left.Length - 1; edge += 2)
        {
            int one = left[edge];
            int other = left[edge + 1];
            double first = weight[edge] * (top - x[one]);
            double second = weight[edge + 1] * (top - x[other]);
            flow[one] -= first;
            flow[other] -= second;
            even += first;
            odd += second;
        }
        if (edge < left.Length)
        {
            double last = weight[edge] * (top - x[left[edge]]);
            flow[left[edge]] -= last;
            even += last;
        }
        return even + odd;
    }
}
