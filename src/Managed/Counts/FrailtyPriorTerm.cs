using PanelBridge.Counts.Steps;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// −Σ total · log(Λ(last visit) + offset · Λ(end)) + prior · log Λ(end), with an offset for each subject. With the
/// windows' term it is free of Λ's scale, and a pin puts Λ(end) at 1.
/// </summary>
/// <param name="cells">[subject]: the last cell.</param>
/// <param name="totals">[subject]: the weighted m + a.</param>
/// <param name="offsets">[subject]: a over the mean count by the end.</param>
/// <param name="end">The last cell at which anybody is seen.</param>
/// <param name="prior">The weighted sum of a over the subjects.</param>
/// <param name="pin">The strength of log Λ(end) − Λ(end).</param>
internal sealed class FrailtyPriorTerm(
    int[] cells,
    double[] totals,
    double[] offsets,
    int end,
    double prior,
    double pin
) : LevelTerm
{
    /// <summary>[subject]: the level at the last visit.</summary>
    private int[] exitLevel = [];

    /// <summary>[level]: the curvature between it and the top level.</summary>
    private double[] withTop = [];

    /// <summary>The gradient in Λ(end), apart from that through the subjects' own levels.</summary>
    private double onEnd;

    public override void Restrict(Support support) => exitLevel = support.LevelOf.Of(cells);

    public override double BestScale(double[] levels, double[] beta) => 1 / levels[^1];

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        double top = levels[^1];
        double value = (prior + pin) * Math.Log(top) - pin * top;
        double resistance = pin;
        double topCurvature = (prior + pin) / top / top;
        withTop = new double[levels.Length];
        for (int i = 0; i < cells.Length; i++)
        {
            if (totals[i] == 0)
            {
                continue;
            }
            int k = exitLevel[i];
            double shifted = levels[k] + offsets[i] * top;
            double rate = totals[i] / shifted;
            double bend = rate / shifted;
            value -= totals[i] * Math.Log(shifted / (1 + offsets[i]));
            slopes.Gradient[k] -= rate;
            slopes.Risk[k] += rate;
            slopes.Diagonal[k] -= bend;
            withTop[k] -= bend * offsets[i];
            resistance += rate * offsets[i];
            topCurvature -= bend * offsets[i] * offsets[i];
        }
        onEnd = (prior + pin) / top - resistance;
        slopes.Gradient[^1] += onEnd;
        slopes.Risk[^1] += resistance;
        slopes.Diagonal[^1] += topCurvature;
        return value;
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        for (int i = 0; i < cells.Length; i++)
        {
            gradient[cells[i]] -= totals[i] == 0 ? 0 : totals[i] / (levels[exitLevel[i]] + offsets[i] * levels[^1]);
        }
        gradient[end] += onEnd;
    }

    public override void MarkInformative(bool[] informative)
    {
        for (int i = 0; i < cells.Length; i++)
        {
            informative[cells[i]] |= totals[i] != 0;
        }
    }

    public override void Multiply(double[] x, double[] product)
    {
        Vectors.AddScaled(product, x[^1], withTop);
        product[^1] += Vectors.Dot(withTop, x);
    }

    public override void AddMatrix(int[] position, double[] matrix, int size)
    {
        int top = position[^1];
        for (int k = 1; k < position.Length; k++)
        {
            if (position[k] >= 0)
            {
                matrix[top * size + position[k]] += position[k] == top ? 2 * withTop[k] : withTop[k];
            }
        }
    }
}
