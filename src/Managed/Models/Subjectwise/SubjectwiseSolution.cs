using PanelBridge.Data;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>A spline fit whose blocks are <see cref="SubjectLikelihood"/>s.</summary>
internal class SubjectwiseSolution : SplineSolution
{
    /// <summary>A frailty's variance starts here.</summary>
    public const double StartingVariance = 0.5;

    private readonly bool frailty;

    /// <param name="model">What is fitted.</param>
    /// <param name="weights">The case weights.</param>
    /// <param name="strata">Each stratum's own likelihood, which gives its curve and its limits.</param>
    /// <param name="starts">[stratum][parameter], as <see cref="SplineSolution.At"/> gives them.</param>
    /// <param name="solver">When to stop.</param>
    public SubjectwiseSolution(
        SubjectwiseModel model,
        double[] weights,
        IStratumLikelihood[] strata,
        double[][] starts,
        Solver solver
    )
        : base(model.Panel, weights, strata, model.Blocks(strata, weights, Within(model.Panel, solver.Workers)))
    {
        frailty = model.HasFrailty;
        Maximize(starts, holdsFlat: model.Bases[0].IsLogLinear, solver);
        if (frailty)
        {
            DescribeVariance(Optimum.Shared[^1]);
        }
        Likelihood = new Likelihood(Optimum.Value, strata.Sum(own => own.Own) + Optimum.Shared.Length);
    }

    public override double[] RowInformation() =>
        Stratum.Merge(
            Panel.Design.Rows,
            Blocks.SelectMany((block, b) => block.Strata.Select(s => Panel.Strata[s].Rows).Zip(Settle(b).Information))
        );

    public override double[]? Frailties() =>
        frailty
            ? Stratum.Merge(Panel.Count, Blocks.Select((block, b) => (block.Likelihood.Subjects, Settle(b).Frailties)))
            : null;

    private Settled Settle(int block) => ((SubjectLikelihood)Blocks[block].Likelihood).Settle(Optimum.Parts[block].X);

    private void DescribeVariance(double variance)
    {
        bool vanishes = variance <= SubjectLikelihood.LeastVariance;
        Extras = [new Extra(ParameterBlock.Frailty, "variance", vanishes ? 0 : variance)];
        if (vanishes)
        {
            Remarks.Notes.Add(
                "The frailty variance is at its bound of 0, so the fit is that without a frailty. "
                    + "The variance is held there, and its standard error is 0 by convention."
            );
        }
        if (variance >= SubjectLikelihood.MostVariance)
        {
            MarkInfinite();
            Remarks.LeftOut(
                $"The frailty variance reached its limit of {SubjectLikelihood.MostVariance}: subjects give nearly "
                    + "the same answer in all their windows, so the data set it no limit."
            );
        }
    }
}

/// <summary>All of a <see cref="SubjectwiseSolution"/> that no case weight changes.</summary>
/// <param name="Panel">The data.</param>
/// <param name="Bases">Each stratum's spline.</param>
/// <param name="HasFrailty">Whether each subject has one gamma frailty in all its strata.</param>
internal sealed record SubjectwiseModel(Panel Panel, IPieceBasis[] Bases, bool HasFrailty)
{
    private const int FewestForPilot = 20_000;
    private const int PilotStride = 16;

    /// <summary>A pilot that needs more is following something that its few subjects do not determine.</summary>
    private const int MostPilotRounds = 8;

    private readonly int[][] groups = HasFrailty
        ? SharedFrailty.Groups(Panel)
        : Vectors.Generate<int[]>(Bases.Length, s => [s]);

    /// <summary>
    /// Better places to start from: on many subjects, near a rough fit to a few of them. That saves about half of the
    /// passes over them all, each of which integrates over every frailty.
    /// </summary>
    public double[][] Pilot(IStratumLikelihood[] strata, double[] weights, double[][] starts, Solver solver)
    {
        if (!HasFrailty || strata.Length > 1 || Panel.Count < FewestForPilot)
        {
            return starts;
        }
        double[] few = Vectors.Generate(weights.Length, i => i % PilotStride == 0 ? PilotStride * weights[i] : 0);
        IBlockLikelihood part = Blocks(strata, few, solver.Workers)[0].Likelihood;
        double events = Vectors.Dot(few, Panel.Total);
        Optimum pilot = Newton.Maximize(part.Evaluate, starts[0], events, solver.Rough, part.Limits());
        if (!pilot.Convergence.Converged || pilot.Convergence.Rounds > MostPilotRounds)
        {
            return starts;
        }
        if (Bases[0].IsLogLinear)
        {
            return [pilot.X];
        }

        // A few subjects leave a rising spline flat where others have events, so only its height is taken.
        double[] rises = starts[0][..part.Own];
        int half = (rises.Length + 1) / 2;
        double scale = Vectors.Sum(pilot.X.AsSpan(0, half)) / Vectors.Sum(rises.AsSpan(0, half));
        return scale > 0 && double.IsFinite(scale)
            ?
            [
                [.. Vectors.Scaled(rises, scale), .. pilot.X[part.Own..]],
            ]
            : starts;
    }

    public SplineBlock[] Blocks(IStratumLikelihood[] strata, double[] weights, Workers workers)
    {
        SubjectLikelihood Joint(int[] group) =>
            new(Vectors.Gather(strata, group), Vectors.Gather(Bases, group), weights, HasFrailty, workers);
        return Array.ConvertAll(groups, group => new SplineBlock(group, Joint(group)));
    }
}
