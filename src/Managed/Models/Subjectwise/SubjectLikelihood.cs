using PanelBridge.Data;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// The log-likelihood of some strata, summed subject by subject. It takes what the quicker likelihoods do not: ranges
/// under a gamma frailty, and covariates that change. Its parameters are each stratum's, then β, then any variance.
/// </summary>
internal sealed class SubjectLikelihood : IBlockLikelihood
{
    /// <summary>The quadrature's derivatives lose their digits under this variance, so it stands for 0.</summary>
    public const double LeastVariance = 1e-6;

    /// <summary>Past this nearly every frailty is 0, and the quadrature needs thousands of nodes.</summary>
    public const double MostVariance = 50;

    /// <summary>The solver is cubic in a block's parameters.</summary>
    private const int MostParameters = 1000;

    private readonly IStratumLikelihood[] strata;
    private readonly double[] weights;
    private readonly Workers workers;

    /// <summary>[stratum + 1]: where its cover starts among the sums.</summary>
    private readonly int[] coverStart;

    /// <summary>What the subjects gave at the parameters last asked about, which are those of the maximum.</summary>
    private Settled? settled;

    /// <param name="strata">The strata's own likelihoods, which give their limits.</param>
    /// <param name="bases">Their splines.</param>
    /// <param name="allWeights">The whole panel's case weights.</param>
    /// <param name="frailty">Whether each subject has a frailty.</param>
    /// <param name="workers">Whom to work with.</param>
    public SubjectLikelihood(
        IStratumLikelihood[] strata,
        IPieceBasis[] bases,
        double[] allWeights,
        bool frailty,
        Workers workers
    )
    {
        this.strata = strata;
        this.workers = workers;
        Bases = bases;
        HasFrailty = frailty;
        First = new int[strata.Length + 1];
        FirstSpline = new int[strata.Length + 1];
        coverStart = new int[strata.Length + 1];
        for (int s = 0; s < strata.Length; s++)
        {
            First[s + 1] = First[s] + strata[s].Own;
            FirstSpline[s + 1] = FirstSpline[s] + bases[s].Splines;
            coverStart[s + 1] = coverStart[s] + bases[s].CoverSize;
        }
        if (Own > MostParameters && strata.Length > 1)
        {
            throw new PanelDataException(
                $"Subjects link {strata.Length:N0} strata by their frailties, and those have {Own:N0} spline "
                    + $"coefficients; the limit is {MostParameters:N0}. Use fewer knots, or no frailty."
            );
        }
        Width = bases[0].Table.Stratum.Panel.Design.Width;
        (Subjects, TrackStart, Tracks) = Link(Array.ConvertAll(bases, own => own.Table.Stratum));
        weights = Subjects is null ? allWeights : Vectors.Gather(allWeights, Subjects);
    }

    public int Own => First[^1];

    public int[]? Subjects { get; }

    public IPieceBasis[] Bases { get; }

    public bool HasFrailty { get; }

    /// <summary>The number of covariates.</summary>
    public int Width { get; }

    public int Size => Own + Width + (HasFrailty ? 1 : 0);

    /// <summary>[stratum + 1]: where its parameters start.</summary>
    public int[] First { get; }

    /// <summary>
    /// [stratum + 1]: where its coefficients start among the coordinates that subjects are summed in. Those are the
    /// parameters, but with each spline's coefficients in place of its own.
    /// </summary>
    public int[] FirstSpline { get; }

    /// <summary>The number of those, rounded up to whole blocks.</summary>
    public int Coordinates => (FirstSpline[^1] + Size - Own + Footprint.Block - 1) / Footprint.Block * Footprint.Block;

    /// <summary>[subject + 1]: where its tracks start.</summary>
    public int[] TrackStart { get; }

    /// <summary>The strata that each subject is in, and its position in each.</summary>
    public (int Stratum, int Position)[] Tracks { get; }

    public Box Limits()
    {
        var box = Box.Open(Size);
        for (int s = 0; s < strata.Length; s++)
        {
            Box own = strata[s].Limits();
            Array.Copy(own.Lower, 0, box.Lower, First[s], strata[s].Own);
            Array.Copy(own.Upper, 0, box.Upper, First[s], strata[s].Own);
        }
        if (HasFrailty)
        {
            box.Lower[^1] = LeastVariance;
            box.Upper[^1] = MostVariance;
        }
        return box;
    }

    public double Evaluate(double[] x, double[] gradient, double[] information)
    {
        int size = Coordinates;
        IPieceReader[] readers = Readers(x);
        double[][] risks = Risks(x);

        // The sums are the value, the gradient, the information's lower triangle, and each stratum's cover.
        int covers = 1 + size + size * size;
        double[] sums = workers.Sum(weights.Length, 400, covers + coverStart[^1], (from, to, sums) =>
        {
            var subject = new SubjectTerms(this, readers, risks, HasFrailty ? x[^1] : 0);
            for (int i = from; i < to; i++)
            {
                if (i % Vectors.Block == 0)
                {
                    workers.ThrowIfCancelled();
                }
                if (weights[i] > 0)
                {
                    sums[0] += weights[i] * subject.Read(i);
                    subject.AddGradient(weights[i], sums.AsSpan(1, size));
                    subject.AddInformation(weights[i], sums.AsSpan(1 + size, size * size));
                    subject.AddCover(weights[i], sums.AsSpan(covers), coverStart);
                }
            }
        });
        ToParameters(sums.AsSpan(1, size), gradient);
        ToParameters(sums.AsSpan(1 + size, size * size), size, information);
        double value = sums[0];
        for (int s = 0; s < strata.Length; s++)
        {
            int own = strata[s].Own;
            var slope = new double[own];
            var curvature = new double[own * own];
            value -= readers[s].Finish(sums.AsSpan(covers + coverStart[s], Bases[s].CoverSize), slope, curvature);
            Vectors.AddScaled(gradient.AsSpan(First[s], own), 1, slope);
            for (int j = 0; j < own; j++)
            {
                Span<double> row = information.AsSpan((First[s] + j) * Size + First[s], own);
                Vectors.AddScaled(row, 1, curvature.AsSpan(j * own, own));
            }
        }
        return value;
    }

    public double[] Scores(double[] x, double[] change)
    {
        Settled found = Settle(x);
        IPieceReader[] readers = Readers(x);
        double[] onBeta = change[Own..(Own + Width)];
        double[][] tilts = Array.ConvertAll(Bases, own => own.Table.Stratum.Panel.Design.Combine(onBeta));
        double[][] shifts = Vectors.Generate(Bases.Length, s => Bases[s].Coefficients(change[First[s]..First[s + 1]]));
        double[] scores = Vectors.Scaled(found.OnVariance, HasFrailty ? change[^1] : 0);
        workers.Ranges(scores.Length, 60, (from, to) =>
        {
            var buffer = new double[2 * FirstSpline[^1]];
            for (int i = from; i < to; i++)
            {
                foreach (var (s, position) in Tracks.AsSpan(TrackStart[i]..TrackStart[i + 1]))
                {
                    WindowTable table = Bases[s].Table;
                    int end = table.Entries[table.Start[position + 1] - 1].End;
                    for (int k = table.Entries[table.Start[position]].First; k < end; k++)
                    {
                        PieceReach reach = Bases[s].Reach(k);
                        Span<double> first = buffer.AsSpan(0, reach.FirstCount);
                        Span<double> second = buffer.AsSpan(reach.FirstCount, reach.SecondCount);
                        buffer.AsSpan(0, first.Length + second.Length).Clear();
                        double growth = readers[s].Read(k, 1, first, second) * tilts[s][table.Pieces[k].Row];
                        growth += Vectors.Dot(first, shifts[s].AsSpan(reach.First, first.Length));
                        growth += Vectors.Dot(second, shifts[s].AsSpan(reach.Second, second.Length));
                        scores[i] += found.Pulls[s][k] * growth;
                    }
                }
            }
        });
        return scores;
    }

    public Settled Settle(double[] x)
    {
        if (settled is { } known && known.X.AsSpan().SequenceEqual(x))
        {
            return known;
        }
        IPieceReader[] readers = Readers(x);
        double[][] risks = Risks(x);
        var found = new Settled(
            [.. x],
            Array.ConvertAll(Bases, own => new double[own.Table.Pieces.Length]),
            Array.ConvertAll(risks, own => new double[own.Length]),
            new double[weights.Length],
            Vectors.Filled(weights.Length, 1)
        );
        workers.Ranges(weights.Length, 300, (from, to) =>
        {
            var subject = new SubjectTerms(this, readers, risks, HasFrailty ? x[^1] : 0);
            for (int i = from; i < to; i++)
            {
                if (weights[i] > 0)
                {
                    subject.Read(i);
                    subject.Record(i, found);
                }
            }
        });
        return settled = found;
    }

    /// <summary>The subjects of some strata, where each one's tracks start, and the tracks.</summary>
    private static (int[]? Subjects, int[] Start, (int, int)[] Tracks) Link(Stratum[] strata)
    {
        if (strata is [var only])
        {
            int count = only.Panel.Count;
            return (only.Subjects, Vectors.Generate(count + 1, i => i), Vectors.Generate(count, i => (0, i)));
        }
        (int, int)[] tracks = [.. strata.SelectMany((own, s) => own.Subjects!.Select((_, position) => (s, position)))];
        int[] owners = [.. strata.SelectMany(own => own.Subjects!)];
        Array.Sort(owners, tracks);
        int[] start = Stratum.RunStarts(owners);
        return (Vectors.Gather(owners, start[..^1]), start, tracks);
    }

    /// <summary>Turns a derivative in the coordinates into one in the parameters.</summary>
    private void ToParameters(ReadOnlySpan<double> slope, Span<double> gradient)
    {
        for (int s = 0; s < Bases.Length; s++)
        {
            Bases[s].ToParameters(slope[FirstSpline[s]..FirstSpline[s + 1]], gradient[First[s]..First[s + 1]]);
        }
        slope.Slice(FirstSpline[^1], Size - Own).CopyTo(gradient[Own..]);
    }

    /// <summary>The same for the lower triangle of a matrix: by rows, and then by columns.</summary>
    private void ToParameters(Span<double> lower, int size, double[] information)
    {
        Vectors.Mirror(lower, size);
        var half = new double[size * Size];
        for (int j = 0; j < size; j++)
        {
            ToParameters(lower.Slice(j * size, size), half.AsSpan(j * Size, Size));
        }
        for (int k = 0; k < Size; k++)
        {
            ToParameters(Vectors.Generate(size, j => half[j * Size + k]), information.AsSpan(k * Size, Size));
        }
        Vectors.Mirror(information, Size);
    }

    private IPieceReader[] Readers(double[] x) =>
        Vectors.Generate(Bases.Length, s => Bases[s].At(x[First[s]..First[s + 1]]));

    private double[][] Risks(double[] x) =>
        Array.ConvertAll(Bases, own => own.Table.Stratum.Panel.Design.Risk(x.AsSpan(Own, Width)));
}

/// <summary>What each subject's likelihood gives at one set of parameters, before case weights.</summary>
/// <param name="X">The parameters.</param>
/// <param name="Pulls">[stratum][piece]: its derivative in the baseline's rise over the piece.</param>
/// <param name="Information">[stratum][design row]: its share of the curvature in the linear predictor.</param>
/// <param name="OnVariance">[subject]: its derivative in the frailty's variance.</param>
/// <param name="Frailties">[subject]: the posterior mean frailty.</param>
internal sealed record Settled(
    double[] X,
    double[][] Pulls,
    double[][] Information,
    double[] OnVariance,
    double[] Frailties
);
