using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// −Σ total · log(Λ(last visit) + offset), which conditioning on each subject's total leaves in the likelihood, plus
/// closing · log(Λ(end) + offset) − pull · Λ(end), which fixes the scale.
/// </summary>
/// <param name="cells">The subjects' last cells, ascending.</param>
/// <param name="totals">Their weighted totals, 0 for those left out.</param>
/// <param name="end">The last cell of all.</param>
/// <param name="offset">0 for HWZ; a for AEEX.</param>
/// <param name="closing">The coefficient at the end.</param>
/// <param name="pull">With no offset, equal to the closing coefficient, which puts Λ(end) at 1.</param>
/// <param name="riskSum">
/// With an offset, what Σ total/(Λ + offset) − closing/(Λ(end) + offset) equals at the best scale.
/// </param>
/// <param name="events">The weighted number of events.</param>
internal sealed class ConditioningTerm(
    int[] cells,
    double[] totals,
    int end,
    double offset,
    double closing,
    double pull,
    double riskSum,
    double events
) : LevelTerm
{
    private double[] byLevel = [];
    private LevelIndex levelOf;

    public override void Restrict(Support support)
    {
        levelOf = support.LevelOf;
        byLevel = new double[support.Levels];
        for (int k = 0, from = 0; k < byLevel.Length; k++)
        {
            int to = k + 1 < byLevel.Length ? Vectors.CountUpTo<int>(cells, support.Cells[k + 1] - 1) : cells.Length;
            byLevel[k] = Vectors.Sum(totals.AsSpan(from..to));
            from = to;
        }
    }

    public override double BestScale(double[] levels, double[] beta)
    {
        if (offset == 0)
        {
            return 1 / levels[^1];
        }
        double Excess(double logScale)
        {
            // Two forms of one equation: each is free of cancellation where it is used.
            double scale = Math.Exp(logScale);
            double top = scale * levels[^1];
            double sum = (closing < 0 ? top : -1) * closing / (top + offset);
            for (int k = 0; k < levels.Length; k++)
            {
                sum += (closing < 0 ? -scale * levels[k] : 1) * byLevel[k] / (scale * levels[k] + offset);
            }
            return closing < 0 ? sum / events + 1 : sum / riskSum - 1;
        }

        for (double reach = 0.01; reach < 700; reach *= 4)
        {
            if (
                Excess(-reach) > 0
                && Excess(reach) < 0
                && MathNet.Numerics.RootFinding.Brent.TryFindRoot(Excess, -reach, reach, 1e-13, 200, out double root)
            )
            {
                return Math.Exp(root);
            }
        }
        return 1;
    }

    public override double Evaluate(double[] levels, double[] beta, Slopes slopes)
    {
        double value = -pull * levels[^1];
        slopes.Gradient[^1] -= pull;
        for (int k = 1; k < levels.Length; k++)
        {
            double coefficient = (k == levels.Length - 1 ? closing : 0) - byLevel[k];
            double shifted = levels[k] + offset;
            if (coefficient != 0)
            {
                value += coefficient * (offset == 0 ? Math.Log(shifted) : Elementary.Log1P(levels[k] / offset));
                slopes.Gradient[k] += coefficient / shifted;
                slopes.Diagonal[k] += coefficient / shifted / shifted;
            }
            slopes.Risk[k] += byLevel[k] == 0 ? 0 : byLevel[k] / shifted;
        }
        slopes.Risk[^1] += pull + Math.Max(0, -closing) / (levels[^1] + offset);
        return value;
    }

    public override void AddCellGradient(double[] levels, double[] gradient)
    {
        for (int i = 0; i < cells.Length; i++)
        {
            gradient[cells[i]] -= totals[i] == 0 ? 0 : totals[i] / (levels[levelOf[cells[i]]] + offset);
        }
        gradient[end] += closing / (levels[^1] + offset) - pull;
    }

    public override void MarkInformative(bool[] informative)
    {
        informative[end] = true;
        for (int i = 0; i < cells.Length; i++)
        {
            informative[cells[i]] |= totals[i] != 0;
        }
    }
}
