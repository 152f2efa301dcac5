namespace PanelBridge.Counts.Steps;

/// <summary>A solved <see cref="StepProblem"/>. Where the data cannot tell neighbouring cells apart, they share a jump equally.</summary>
internal sealed class StepFit(StepProblem problem, Support support, double[] levels, double[] beta, double value, Convergence convergence, Func<FaceSystem> linearize)
{
    private FaceSystem? system;

    public LevelIndex LevelOf { get; } = support.LevelOf;

    public int[] Cells => support.Cells;

    public double[] Levels => levels;

    public double[] Beta => beta;

    public double Value => value;

    public Convergence Convergence => convergence;

    public int Jumps => CountJumps(levels);

    /// <summary>For each level, the cell after which its jump begins.</summary>
    private int[] RunStart => field ??= FindRunStarts();

    public static int CountJumps(double[] levels)
    {
        int jumps = 0;
        for (int k = 1; k < levels.Length; k++)
        {
            jumps += levels[k] > levels[k - 1] ? 1 : 0;
        }
        return jumps;
    }

    /// <summary>The first cell after <paramref name="cell"/> that has a jump, or the largest integer.</summary>
    public int NextJump(int cell)
    {
        for (int k = LevelOf[cell] + 1; k < levels.Length; k++)
        {
            if (levels[k] > levels[k - 1])
            {
                return support.Cells[k];
            }
        }
        return int.MaxValue;
    }

    public double At(int cell)
    {
        var (k, onward) = Locate(cell);
        return onward == 0 ? levels[k] : levels[k] + onward * (levels[k + 1] - levels[k]);
    }

    /// <summary>Adds a multiple of the derivative of <see cref="At"/> in the levels.</summary>
    public void AddGradient(int cell, double factor, double[] onLevels)
    {
        var (k, onward) = Locate(cell);
        onLevels[k] += factor * (1 - onward);
        if (onward > 0)
        {
            onLevels[k + 1] += factor * onward;
        }
    }

    /// <summary>The cells that have a share of a jump.</summary>
    public int[] JumpCells()
    {
        var cells = new List<int>(levels.Length);
        for (int k = 1; k < levels.Length; k++)
        {
            for (int cell = RunStart[k] + 1; cell <= support.Cells[k] && levels[k] > levels[k - 1]; cell++)
            {
                cells.Add(cell);
            }
        }
        return [.. cells];
    }

    public StepCurve Curve(double scale = 1)
    {
        int[] cells = JumpCells();
        return new StepCurve(Array.ConvertAll(cells, problem.Grid.TimeOf), Array.ConvertAll(cells, cell => scale * At(cell)));
    }

    /// <summary>
    /// The inverse curvature times the gradient of some function of the levels and β. A subject's score along the result is that
    /// subject's influence on the function. NaN if the curvature is singular.
    /// </summary>
    public (double[] Levels, double[] Beta) Respond(double[] onLevels, double[] onBeta) =>
        (system ??= linearize()).Solve(onLevels, onBeta, 1e-11) ?? (Vectors.Filled(levels.Length, double.NaN), Vectors.Filled(beta.Length, double.NaN));

    /// <summary>Each subject's derivative of Σ count · log(window's mean) along a change in the levels, up to cell <paramref name="end"/>.</summary>
    public double[] WindowScores(Panel panel, double[] change, int end, Workers workers)
    {
        double[] scores = Vectors.Blank<double>(panel.Count);
        workers.Ranges(panel.Count, 8, (from, to) =>
        {
            for (int i = from; i < to; i++)
            {
                double score = 0;
                for (int v = panel.Start[i], left = 0; v < panel.Start[i + 1] && panel.Cell[v] <= end; v++)
                {
                    int right = LevelOf[panel.Cell[v]];
                    double mean = levels[right] - levels[left];
                    score += mean > 0 ? panel.Response[v] * (change[right] - change[left]) / mean : 0;
                    left = right;
                }
                scores[i] = score;
            }
        });
        return scores;
    }

    private (int Level, double Onward) Locate(int cell)
    {
        int k = LevelOf[cell];
        return (k, k + 1 < levels.Length && cell > RunStart[k + 1] ? (double)(cell - RunStart[k + 1]) / (support.Cells[k + 1] - RunStart[k + 1]) : 0);
    }

    private int[] FindRunStarts()
    {
        var informative = new bool[problem.Grid.Count + 1];
        Array.ForEach(problem.Terms, term => term.MarkInformative(informative));
        return Vectors.Generate(levels.Length, k => k == 0 ? 0 : support.Cells[k - 1]
            + Math.Max(0, informative.AsSpan(support.Cells[k - 1]..support.Cells[k]).LastIndexOf(true)));
    }
}
