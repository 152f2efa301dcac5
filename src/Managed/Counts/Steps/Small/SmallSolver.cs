using System.Numerics.Tensors;
using PanelBridge.Numerics;

namespace PanelBridge.Counts.Steps;

/// <summary>
/// <see cref="StepSolver"/>'s isotonic and Newton steps, and its optimality conditions, for a
/// <see cref="SmallStratum"/> with β held. Its arrays are the thread's, so that a thousand strata work in the same
/// cached memory. A thread must finish with one solver before it makes another. The face is the distinct levels, from
/// the one that is 0.
/// </summary>
internal sealed class SmallSolver
{
    /// <summary>About twice as many as are usual.</summary>
    private const int MostRounds = 25;
    private const int MostHalvings = 8;
    private const int MostUnknowns = SmallCholesky.Most;

    /// <summary>Keeps rounding from making a pivot negative.</summary>
    private const double Ridge = 1e-14;

    [ThreadStatic]
    private static Room? shared;

    private readonly Room room = shared ??= new Room();
    private readonly SmallStratum stratum;
    private readonly double[] levels;
    private readonly double[] beta;

    /// <summary>[subject]: its weight times exp(x'β).</summary>
    private readonly double[] risks;

    /// <summary>The number of distinct levels.</summary>
    private int distinct;

    /// <param name="stratum">The data.</param>
    /// <param name="levels">The levels, which the solver changes in place.</param>
    /// <param name="beta">The coefficients.</param>
    public SmallSolver(SmallStratum stratum, double[] levels, double[] beta)
    {
        this.stratum = stratum;
        this.levels = levels;
        this.beta = beta;
        risks = stratum.Panel.Design.Risk(beta);
        TensorPrimitives.Multiply(risks, stratum.Weights, risks);
        Span<double> risk = ByLevel(room.Risk);
        risk.Clear();
        for (int i = 0; i < risks.Length; i++)
        {
            risk[stratum.LastLevel[i]] += risks[i];
        }
        Span<int> latestStart = ByLevel(room.LatestStart);
        latestStart.Clear();
        foreach (var (left, right, _) in stratum.Edges)
        {
            latestStart[right] = Math.Max(latestStart[right], left);
        }
    }

    /// <summary>The log-likelihood at the last evaluation.</summary>
    public double Value { get; private set; }

    /// <summary>
    /// Moves the face by a predicted change, if there is one, and rescales the levels to fit the events.
    /// </summary>
    public void Start(double[]? change)
    {
        if (change is not null)
        {
            Evaluate(levels);
            FindFace();
            TryOnFace(change, 1);
            ByLevel(room.Trial).CopyTo(levels);
        }
        TensorPrimitives.Multiply(levels, stratum.Events / Vectors.Dot(levels, ByLevel(room.Risk)), levels);
        Evaluate(levels);
    }

    /// <summary>Null if it gives up.</summary>
    public Convergence? Solve(Solver solver)
    {
        bool faceSettled = true;
        for (int round = 0; round <= Math.Min(MostRounds, solver.MaxRounds) && double.IsFinite(Value); round++)
        {
            var (amiss, wanted) = Gaps();
            double gap = Math.Max(amiss, wanted);
            if (gap <= solver.Tolerance)
            {
                return new Convergence(Stop.Converged, round, gap);
            }
            if ((wanted > solver.Tolerance || !faceSettled) && !TakeIsotonicStep())
            {
                return null;
            }
            if (Factor(isDamped: true) is not { } factor)
            {
                return null;
            }
            Span<double> step = room.Direction.AsSpan(0, distinct);
            room.FaceGradient.AsSpan(0, distinct).CopyTo(step);
            factor.SolveInPlace(step[1..]);
            double share = Advance(onFace: true);
            if (share == 0)
            {
                return null;
            }
            faceSettled = share == 1 && StepBaseline.CountJumps(levels) + 1 == distinct;
        }
        return null;
    }

    /// <summary>
    /// Eliminates the levels from Newton's equations, as <see cref="IteratedFit"/> does. Null if it cannot.
    /// </summary>
    public (double[][] Drift, double[] Score, double[] Information)? Reduce()
    {
        if (Factor(isDamped: false) is not { } factor)
        {
            return null;
        }
        double[][] x = stratum.Panel.Design.X;
        int[] last = stratum.LastLevel;
        double[] means = Vectors.Gather(levels, last);
        TensorPrimitives.Multiply(means, risks, means);
        double[] information = Vectors.Gram(x, means, room.Serial);
        double[] score = Vectors.Difference(stratum.Observed, Vectors.Totals(x, means));
        var drift = new double[x.Length][];
        Span<double> pull = room.Direction.AsSpan(0, distinct);
        for (int j = 0; j < x.Length; j++)
        {
            pull.Clear();
            for (int i = 0; i < last.Length; i++)
            {
                pull[room.Position[last[i]]] -= risks[i] * x[j][i];
            }
            pull[0] = 0;
            drift[j] = pull.ToArray();
            factor.SolveInPlace(drift[j].AsSpan(1));
            for (int k = 0; k <= j; k++)
            {
                information[j * x.Length + k] -= Vectors.Dot(drift[k], pull);
            }
            score[j] += Vectors.Dot(drift[j], room.FaceGradient.AsSpan(0, distinct));
        }
        Vectors.Mirror(information, x.Length);
        return Array.TrueForAll(score, double.IsFinite) ? (drift, score, information) : null;
    }

    /// <summary>The inverse curvature on the face times some gradients on it, at levels that were solved for.</summary>
    public double[][] Respond(double[][] onFace)
    {
        Evaluate(levels);
        Cholesky factor = Factor(isDamped: false)!;
        return Array.ConvertAll<double[], double[]>(onFace, own => [0, .. factor.Solve(own.AsSpan(1))]);
    }

    private Span<T> ByLevel<T>(T[] array) => array.AsSpan(0, levels.Length);

    /// <summary>Sets the value, the gradient, and each edge's curvature and their sum at each level.</summary>
    private void Evaluate(ReadOnlySpan<double> at)
    {
        ReadOnlySpan<Window> edges = stratum.Edges;
        Span<double> gradient = room.Gradient.AsSpan(0, at.Length);
        Span<double> stiffness = room.Stiffness.AsSpan(0, at.Length);
        Span<double> bends = room.Bends.AsSpan(0, edges.Length);
        Span<double> means = room.Means.AsSpan(0, edges.Length);
        TensorPrimitives.Negate(ByLevel(room.Risk), gradient);
        stiffness.Clear();
        for (int e = 0; e < edges.Length; e++)
        {
            var (left, right, count) = edges[e];
            double mean = at[right] - at[left];
            double inverse = 1 / mean;
            double ratio = count * inverse;
            double bend = ratio * inverse;
            means[e] = mean;
            bends[e] = bend;
            gradient[right] += ratio;
            gradient[left] -= ratio;
            stiffness[right] += bend;
            stiffness[left] += bend;
        }
        TensorPrimitives.Log(means, means);
        double value = Vectors.Dot(stratum.Observed, beta) - Vectors.Dot(at, ByLevel(room.Risk));
        for (int e = 0; e < edges.Length; e++)
        {
            value += edges[e].Count * means[e];
        }
        Value = value;
    }

    /// <summary>
    /// The largest relative gain in size among the jumps, and the largest among the other candidates.
    /// </summary>
    private (double Amiss, double Wanted) Gaps()
    {
        ReadOnlySpan<double> at = levels;
        ReadOnlySpan<double> gradient = room.Gradient.AsSpan(0, at.Length);
        ReadOnlySpan<double> leaving = room.Risk.AsSpan(0, at.Length);
        double gain = 0;
        double risk = 0;
        double amiss = 0;
        double wanted = 0;
        for (int k = at.Length - 1; k > 0; k--)
        {
            gain += gradient[k];
            risk += leaving[k];
            double relative = gain / risk;
            int jumps = at[k] > at[k - 1] ? 1 : 0;
            amiss = double.MaxNative(amiss, jumps * Math.Abs(relative));
            wanted = double.MaxNative(wanted, (1 - jumps) * relative);
        }
        return double.IsFinite(gain + risk) ? (amiss, wanted) : (double.NaN, double.NaN);
    }

    private bool TakeIsotonicStep()
    {
        Span<double> metric = ByLevel(room.Metric);
        ByLevel(room.Stiffness).CopyTo(metric);
        TensorPrimitives.Divide(ByLevel(room.Gradient), metric, ByLevel(room.Direction));
        return Advance(onFace: false) > 0;
    }

    /// <summary>Halves the step until the value does not fall. Returns the share taken, or 0 if none was.</summary>
    private double Advance(bool onFace)
    {
        double floor = Value - Solver.Noise * (Math.Abs(Value) + stratum.Events);
        Span<double> trial = ByLevel(room.Trial);
        double share = 1;
        for (int halving = 0; halving <= MostHalvings; halving++, share /= 2)
        {
            if (onFace)
            {
                TryOnFace(room.Direction, share);
            }
            else
            {
                room.Projection.Step(new(levels, room.Metric, room.LatestStart), room.Direction, share, trial);
            }
            Evaluate(trial);
            if (Value >= floor && double.IsFinite(Value))
            {
                trial.CopyTo(levels);
                return share;
            }
        }
        return 0;
    }

    /// <summary>Makes the trial levels from a step of the face.</summary>
    private void TryOnFace(ReadOnlySpan<double> direction, double share)
    {
        Span<double> moved = room.FaceTrial.AsSpan(0, distinct);
        var face = new RisingLevels(room.Face.AsSpan(0, distinct), room.Metric, room.FaceLatestStart);
        room.Projection.Step(face, direction, share, moved);
        Span<double> trial = ByLevel(room.Trial);
        ReadOnlySpan<int> position = ByLevel(room.Position);
        for (int k = 0; k < trial.Length; k++)
        {
            trial[k] = moved[position[k]];
        }
    }

    /// <summary>Pools the last evaluation onto the face, whose stiffness becomes the metric.</summary>
    private void FindFace()
    {
        ReadOnlySpan<double> at = levels;
        Span<int> position = room.Position.AsSpan(0, at.Length);
        ReadOnlySpan<double> gradient = room.Gradient.AsSpan(0, at.Length);
        ReadOnlySpan<double> stiffness = room.Stiffness.AsSpan(0, at.Length);
        ReadOnlySpan<int> latestStart = room.LatestStart.AsSpan(0, at.Length);
        Span<double> face = room.Face.AsSpan(0, at.Length);
        Span<double> faceGradient = room.FaceGradient.AsSpan(0, at.Length);
        Span<double> metric = room.Metric.AsSpan(0, at.Length);
        Span<int> faceLatestStart = room.FaceLatestStart.AsSpan(0, at.Length);
        int u = 0;
        int latest = 0;
        double slope = 0;
        double weight = 0;
        for (int k = 1; k < at.Length; k++)
        {
            // Where jumps lie is a coin toss, so the sums start afresh by a factor and not by a branch.
            int jumps = at[k] > at[k - 1] ? 1 : 0;
            double kept = 1 - jumps;
            position[k] = u += jumps;
            face[u] = at[k];
            faceGradient[u] = slope = slope * kept + gradient[k];
            metric[u] = weight = weight * kept + stiffness[k];
            int later = latestStart[k] - latest * (1 - jumps);
            latest = latestStart[k] - (later & (later >> 31));
            faceLatestStart[u] = position[latest];
        }
        faceGradient[0] = 0;
        distinct = u + 1;
    }

    /// <summary>
    /// The curvature on the face, damped as <see cref="FaceSystem"/>'s is. Null if too large or singular.
    /// </summary>
    private Cholesky? Factor(bool isDamped)
    {
        FindFace();
        int size = distinct - 1;
        if (size > MostUnknowns)
        {
            return null;
        }
        Span<double> matrix = room.Matrix.AsSpan(0, size * size);
        matrix.Clear();
        ReadOnlySpan<Window> edges = stratum.Edges;
        ReadOnlySpan<int> position = ByLevel(room.Position);
        for (int e = 0; e < edges.Length; e++)
        {
            // An edge from the level that is 0 lands on the diagonal, which is then overwritten.
            int row = position[edges[e].Right] - 1;
            int column = position[edges[e].Left] - 1;
            matrix[row * size + column + ((column >> 31) & (row + 1))] -= room.Bends[e];
        }
        for (int u = 1; u <= size; u++)
        {
            double pull = isDamped ? 2 * double.MaxNative(0, -room.FaceGradient[u]) / room.Face[u] : 0;
            matrix[(u - 1) * (size + 1)] = room.Metric[u] * (1 + Ridge) + pull;
        }
        return new Cholesky(room.Matrix, size) is { Succeeded: true } factor ? factor : null;
    }

    /// <summary>Arrays by level, by edge or by level of the face, each as long as any stratum needs.</summary>
    private sealed class Room
    {
        private const int Length = SmallStratum.MostWindows + 1;

        public Workers Serial { get; } = new(1);

        public MonotoneProjection Projection { get; } = new(Length);

        public double[] Risk { get; } = new double[Length];

        public double[] Gradient { get; } = new double[Length];

        public double[] Stiffness { get; } = new double[Length];

        public double[] Trial { get; } = new double[Length];

        public int[] LatestStart { get; } = new int[Length];

        /// <summary>[level]: which level of the face it is.</summary>
        public int[] Position { get; } = new int[Length];

        public double[] Means { get; } = new double[Length];

        public double[] Bends { get; } = new double[Length];

        /// <summary>A step and the weights that it is projected in: by level, or on the face.</summary>
        public double[] Direction { get; } = new double[Length];

        public double[] Metric { get; } = new double[Length];

        public double[] Face { get; } = new double[Length];

        public double[] FaceGradient { get; } = new double[Length];

        public double[] FaceTrial { get; } = new double[Length];

        public int[] FaceLatestStart { get; } = new int[Length];

        public double[] Matrix { get; } = new double[MostUnknowns * MostUnknowns];
    }
}
