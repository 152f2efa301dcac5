namespace PanelBridge.Numerics;

/// <summary>One term of a sum, in parameters of its own and then those that all the terms share.</summary>
/// <param name="Objective">The term.</param>
/// <param name="Own">The number of its own parameters.</param>
/// <param name="Box">The limits on all its parameters.</param>
/// <param name="Size">As for <see cref="Newton.Maximize"/>. It must be positive.</param>
/// <param name="HoldsFlat">Whether <see cref="Optimum.HoldingFlat"/> applies to its own parameters.</param>
internal sealed record NewtonBlock(Objective Objective, int Own, Box Box, double Size, bool HoldsFlat);

/// <summary>
/// The maximum of a sum of <see cref="NewtonBlock"/>s, in time that is linear in their number. Newton's method runs on
/// the shared parameters, and at each of its trials every block is maximised by itself, with its own line search. A
/// single block is maximised in all its parameters at once.
/// </summary>
internal sealed class BlockOptimum
{
    private readonly NewtonBlock[] blocks;

    /// <summary>[block][shared parameter][parameter]: how the block's maximum moves with that parameter.</summary>
    private readonly double[][][] drift;
    private readonly double[][] starts;

    /// <summary>The maximum in the shared parameters; null for a single block.</summary>
    private readonly Optimum? profile;

    /// <param name="blocks">The terms.</param>
    /// <param name="starts">[block][parameter]. The shared parameters are the first block's.</param>
    /// <param name="solver">When to stop. Its workers divide the blocks.</param>
    public BlockOptimum(NewtonBlock[] blocks, double[][] starts, Solver solver)
    {
        this.blocks = blocks;
        this.starts = [.. starts];
        drift = new double[blocks.Length][][];
        Parts = new Optimum[blocks.Length];
        NewtonBlock first = blocks[0];
        if (blocks.Length == 1)
        {
            Parts[0] = Maximize(first, starts[0], first.Box, solver);
            Convergence = Parts[0].Convergence;
            return;
        }
        profile = Newton.Maximize(
            (shared, gradient, information) => Profile(shared, gradient, information, solver),
            starts[0][first.Own..],
            blocks.Sum(block => block.Size),
            solver,
            new Box(first.Box.Lower[first.Own..], first.Box.Upper[first.Own..])
        );
        Convergence = profile.Convergence.And(ConvergenceOfParts());
    }

    /// <summary>[block]: its parameters and its value at the maximum.</summary>
    public Optimum[] Parts { get; }

    public Convergence Convergence { get; }

    public double Value => Parts.Sum(part => part.Value);

    public double[] Shared => Parts[0].X[blocks[0].Own..];

    /// <summary>
    /// The whole information's inverse times a vector, as [block][parameter], holding parameters at a bound fixed.
    /// </summary>
    /// <param name="onOwn">[block][own parameter]: the vector's entries; null for zeros.</param>
    /// <param name="onShared">Its entries for the shared parameters.</param>
    public double[][] Solve(double[]?[] onOwn, double[] onShared)
    {
        if (profile is null)
        {
            return [Parts[0].Solve([.. onOwn[0] ?? new double[blocks[0].Own], .. onShared])];
        }
        double[] pull = [.. onShared];
        for (int b = 0; b < blocks.Length; b++)
        {
            for (int j = 0; j < pull.Length && onOwn[b] is { } own; j++)
            {
                pull[j] += Vectors.Dot(own, drift[b][j].AsSpan(0, own.Length));
            }
        }
        double[] shared = profile.Solve(pull);
        return Vectors.Generate(blocks.Length, b =>
        {
            double[] change = Vectors.Combine(drift[b], shared, Parts[b].X.Length);
            if (onOwn[b] is { } own)
            {
                Vectors.AddScaled(change, 1, Parts[b].Solve([.. own, .. new double[shared.Length]]));
            }
            return change;
        });
    }

    private static Optimum Maximize(NewtonBlock block, double[] start, Box box, Solver solver)
    {
        Optimum optimum = Newton.Maximize(block.Objective, start, block.Size, solver, box);
        return block.HoldsFlat ? optimum.HoldingFlat(block.Own) : optimum;
    }

    /// <summary>The sum with every block at its best, and its derivatives as those maxima move along.</summary>
    private double Profile(double[] shared, double[] gradient, double[] information, Solver solver)
    {
        solver.Workers.For(blocks.Length, b => Settle(b, shared, solver));
        for (int b = 0; b < blocks.Length; b++)
        {
            for (int j = 0; j < shared.Length; j++)
            {
                gradient[j] += Vectors.Dot(drift[b][j], Parts[b].Gradient);
                for (int k = 0; k <= j; k++)
                {
                    information[j * shared.Length + k] += Vectors.Dot(drift[b][j], Parts[b].Row(blocks[b].Own + k));
                }
            }
        }
        Vectors.Mirror(information, shared.Length);
        return Value;
    }

    /// <summary>A small block that crawls along a ridge is judged by what its gap means for the whole sum.</summary>
    private Convergence ConvergenceOfParts()
    {
        Convergence worst = Parts.Select(part => part.Convergence).Aggregate((all, own) => all.And(own));
        double squares = Parts.Zip(blocks, (part, block) => block.Size * Math.Pow(part.Convergence.Gap, 2)).Sum();
        double gap = Math.Sqrt(squares / blocks.Sum(block => block.Size));
        return gap <= Convergence.RoundingGap ? new Convergence(Stop.Converged, worst.Rounds, gap) : worst;
    }

    private void Settle(int b, double[] shared, Solver solver)
    {
        NewtonBlock block = blocks[b];
        Optimum part = Maximize(block, starts[b], block.Box.Holding(block.Own, shared), solver);
        if (part.Convergence.Reason != Stop.Stalled)
        {
            starts[b] = part.X;
        }
        Parts[b] = part;
        drift[b] = Vectors.Generate(shared.Length, j =>
        {
            double[] change = Vectors.Scaled(part.Solve(part.Row(block.Own + j).ToArray()), -1);
            change[block.Own + j] = 1;
            return change;
        });
    }
}
