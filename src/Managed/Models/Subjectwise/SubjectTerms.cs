using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// One subject's part of a <see cref="SubjectLikelihood"/>, by the chain rule through its windows' means. A thread
/// keeps one, and reads subject after subject into it. Its vectors cover only the subject's <see cref="Footprint"/>.
/// </summary>
/// <param name="block">The likelihood.</param>
/// <param name="readers">[stratum]: its spline.</param>
/// <param name="risks">[stratum][design row]: exp(x'β).</param>
/// <param name="variance">The frailty's variance; 0 for none.</param>
internal sealed class SubjectTerms(SubjectLikelihood block, IPieceReader[] readers, double[][] risks, double variance)
{
    private readonly FrailtyIntegral integral = new(variance);
    private readonly Footprint footprint = new(block.Coordinates);
    private readonly int size = block.Coordinates;
    private readonly int firstBeta = block.FirstSpline[^1];
    private readonly int width = block.Width;
    private readonly double[][][] covariates = Array.ConvertAll(block.Bases, basis =>
        basis.Table.Stratum.Panel.Design.X
    );

    private readonly List<PoissonRange> ranges = [];
    private readonly List<double> rangeMeans = [];
    private readonly List<Part> parts = [];

    /// <summary>The known counts, with the mean that each is set against.</summary>
    private readonly List<(double Count, double Mean, bool IsLinear)> counted = [];

    /// <summary>[slot]: the gradients of the integral's arguments, then those of the counted means.</summary>
    private Vector256<double>[] gradients = [];

    /// <summary>[part]: the gradient of its mean.</summary>
    private Vector256<double>[] slopes = [];
    private Vector256<double>[] scratch = [];
    private double knownMean;

    private int KnownSlot => ranges.Count;

    /// <summary>The number of the integral's arguments.</summary>
    private int Slots => ranges.Count + (block.HasFrailty ? 2 : 1);

    /// <summary>Returns the subject's log-likelihood.</summary>
    public double Read(int subject)
    {
        ReadOnlySpan<(int Stratum, int Position)> tracks = block.Tracks.AsSpan(
            block.TrackStart[subject]..block.TrackStart[subject + 1]
        );
        Prepare(tracks);
        double value = 0;
        double events = 0;
        foreach (var (s, position) in tracks)
        {
            WindowTable table = block.Bases[s].Table;
            foreach (WindowEntry entry in table.Entries.AsSpan(table.Start[position]..table.Start[position + 1]))
            {
                if (entry.Kind == TermKind.Exposure)
                {
                    knownMean += ReadWindow(s, entry, KnownSlot);
                }
                else if (entry.Kind == TermKind.Range)
                {
                    rangeMeans.Add(ReadWindow(s, entry, rangeMeans.Count));
                }
                else
                {
                    double mean = ReadWindow(s, entry, Slots + counted.Count);
                    counted.Add((entry.Least, mean, entry.Kind == TermKind.Point && block.Bases[s].IsLogLinear));
                    value += entry.Least * Math.Log(mean);
                    events += entry.Least;
                }
            }
        }
        integral.Find(events, knownMean, CollectionsMarshal.AsSpan(ranges), CollectionsMarshal.AsSpan(rangeMeans));
        return value + integral.Value;
    }

    public void AddGradient(double weight, Span<double> gradient)
    {
        for (int slot = 0; slot < Slots + counted.Count; slot++)
        {
            footprint.AddTo(gradient, weight * First(slot), Gradient(slot));
        }
    }

    /// <summary>Adds to the lower triangle, all but the splines' own curvature.</summary>
    public void AddInformation(double weight, Span<double> information)
    {
        int all = Slots + counted.Count;
        Span<Vector256<double>> bent = Zeros(ref scratch, all);
        for (int slot = 0; slot < all; slot++)
        {
            AddScaled(Row(bent, slot), Diagonal(slot), Gradient(slot));
        }

        // The integral's covariances go by pairs of slots, or for many windows by nodes, which is linear in them.
        bool byPairs = block.HasFrailty && (integral.Nodes == 0 || Slots <= integral.Nodes);
        for (int slot = 0; slot < Slots && byPairs; slot++)
        {
            for (int other = 0; other < slot; other++)
            {
                double covariance = integral.Covariance(slot, other);
                AddScaled(Row(bent, slot), covariance, Gradient(other));
                AddScaled(Row(bent, other), covariance, Gradient(slot));
            }
            AddScaled(Row(bent, slot), integral.Covariance(slot, slot), Gradient(slot));
        }
        footprint.AddProducts(information, -weight, gradients.AsSpan(0, bent.Length), bent);
        if (!byPairs && integral.Nodes > 0)
        {
            AddByNodes(weight, information);
        }
        AddBendsInBeta(weight, information);
    }

    public void AddCover(double weight, Span<double> covers, int[] coverStart)
    {
        foreach (Part part in parts)
        {
            if (!IsLinear(part.Slot))
            {
                double pull = weight * First(part.Slot) * part.Rate;
                readers[part.Stratum].Cover(part.Piece, pull, covers[coverStart[part.Stratum]..]);
            }
        }
    }

    /// <summary>The frailty takes part of each window's information, in the same share for all.</summary>
    public void Record(int subject, Settled found)
    {
        double MeanOf(int slot) => slot == KnownSlot ? knownMean : rangeMeans[slot];
        double Stiffness(int slot) =>
            Math.Max(0, -First(slot) - (slot == KnownSlot ? 0 : integral.Diagonal(slot) * MeanOf(slot)));
        double whole = 0;
        for (int slot = 0; slot <= KnownSlot; slot++)
        {
            whole += MeanOf(slot) * Stiffness(slot);
        }
        double lost = block.HasFrailty && integral.Nodes == 0 ? knownMean * knownMean * integral.Diagonal(0) : 0;
        for (int q = 0; q < integral.Nodes; q++)
        {
            double deviation = 0;
            for (int slot = 0; slot <= KnownSlot; slot++)
            {
                deviation += MeanOf(slot) * integral.Deviations(slot)[q];
            }
            lost += deviation * deviation;
        }
        double kept = whole > lost ? 1 - lost / whole : 0;
        foreach (Part part in parts)
        {
            found.Pulls[part.Stratum][part.Piece] = First(part.Slot) * part.Rate;
            if (part.Slot <= KnownSlot)
            {
                found.Information[part.Stratum][part.Row] += kept * Stiffness(part.Slot) * part.Mean;
            }
        }
        found.OnVariance[subject] = block.HasFrailty ? First(Slots - 1) : 0;
        found.Frailties[subject] = integral.Frailty;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<Vector256<double>> target, double factor, ReadOnlySpan<Vector256<double>> x)
    {
        for (int k = 0; k < x.Length; k++)
        {
            target[k] += x[k] * factor;
        }
    }

    /// <summary>Clears room for some vectors.</summary>
    private Span<Vector256<double>> Zeros(ref Vector256<double>[] store, int vectors)
    {
        int needed = vectors * footprint.Blocks;
        store = store.Length < needed ? new Vector256<double>[2 * needed] : store;
        Span<Vector256<double>> room = store.AsSpan(0, needed);
        room.Clear();
        return room;
    }

    /// <summary>Lists the ranges, and makes room for the subject.</summary>
    private void Prepare(ReadOnlySpan<(int Stratum, int Position)> tracks)
    {
        ranges.Clear();
        rangeMeans.Clear();
        parts.Clear();
        counted.Clear();
        knownMean = 0;
        int entries = 0;
        int pieces = 0;
        foreach (var (s, position) in tracks)
        {
            WindowTable table = block.Bases[s].Table;
            foreach (WindowEntry entry in table.Entries.AsSpan(table.Start[position]..table.Start[position + 1]))
            {
                entries++;
                pieces += entry.End - entry.First;
                for (int k = entry.First; k < entry.End; k++)
                {
                    PieceReach reach = block.Bases[s].Reach(k);
                    footprint.Mark(block.FirstSpline[s] + reach.First, reach.FirstCount);
                    footprint.Mark(block.FirstSpline[s] + reach.Second, reach.SecondCount);
                }
                if (entry.Kind == TermKind.Range)
                {
                    ranges.Add(new PoissonRange(entry.Least, entry.Most));
                }
            }
        }
        footprint.Mark(firstBeta, block.Size - block.Own);
        footprint.Close();
        Zeros(ref gradients, entries + 1);
        Zeros(ref slopes, pieces);
        if (block.HasFrailty)
        {
            footprint.Run(Gradient(Slots - 1), firstBeta + width, 1)[0] = 1;
        }
    }

    /// <summary>Adds a window's gradient to a slot, and returns its mean.</summary>
    private double ReadWindow(int s, WindowEntry entry, int slot)
    {
        IPieceBasis basis = block.Bases[s];
        double[][] x = covariates[s];
        double total = 0;
        for (int k = entry.First; k < entry.End; k++)
        {
            Stretch piece = basis.Table.Pieces[k];
            PieceReach reach = basis.Reach(k);
            Span<Vector256<double>> slope = Row(slopes, parts.Count);
            Span<double> first = footprint.Run(slope, block.FirstSpline[s] + reach.First, reach.FirstCount);
            Span<double> second = footprint.Run(slope, block.FirstSpline[s] + reach.Second, reach.SecondCount);
            double rate = piece.Factor * risks[s][piece.Row];
            double mean = rate * readers[s].Read(k, rate, first, second);
            Span<double> onBeta = footprint.Run(slope, firstBeta, width);
            for (int j = 0; j < onBeta.Length; j++)
            {
                onBeta[j] = mean * x[j][piece.Row];
            }
            AddScaled(Gradient(slot), 1, slope);
            parts.Add(new Part(slot, s, k, piece.Row, rate, mean));
            total += mean;
        }
        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector256<double>> Row(Span<Vector256<double>> vectors, int index) =>
        vectors.Slice(index * footprint.Blocks, footprint.Blocks);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<Vector256<double>> Gradient(int slot) => Row(gradients, slot);

    /// <summary>The log-likelihood's derivative in a slot's mean.</summary>
    private double First(int slot) =>
        slot < Slots ? integral.First(slot) : counted[slot - Slots].Count / counted[slot - Slots].Mean;

    /// <summary>Whether a slot's term is linear in the parameters, and so has no curvature.</summary>
    private bool IsLinear(int slot) => slot >= Slots && counted[slot - Slots].IsLinear;

    /// <summary>The part of its second derivative in a slot's mean that is not a covariance.</summary>
    private double Diagonal(int slot)
    {
        if (slot < Slots)
        {
            return integral.Diagonal(slot);
        }
        var (count, mean, isLinear) = counted[slot - Slots];
        return isLinear ? 0 : -count / (mean * mean);
    }

    private void AddByNodes(double weight, Span<double> information)
    {
        Span<Vector256<double>> deviations = Zeros(ref scratch, integral.Nodes);
        for (int slot = 0; slot < Slots; slot++)
        {
            ReadOnlySpan<double> own = integral.Deviations(slot);
            for (int q = 0; q < own.Length; q++)
            {
                AddScaled(Row(deviations, q), own[q], Gradient(slot));
            }
        }
        footprint.AddProducts(information, -weight, deviations, deviations);
    }

    /// <summary>The means' own second derivatives in the rows of β. Parts that share covariates go together.</summary>
    private void AddBendsInBeta(double weight, Span<double> information)
    {
        Span<Vector256<double>> sum = Zeros(ref scratch, 1);
        ReadOnlySpan<Part> all = CollectionsMarshal.AsSpan(parts);
        for (int k = 0; k < all.Length; k++)
        {
            Part part = all[k];
            if (!IsLinear(part.Slot))
            {
                AddScaled(sum, First(part.Slot), Row(slopes, k));
            }
            if (k + 1 < all.Length && all[k + 1].Row == part.Row && all[k + 1].Stratum == part.Stratum)
            {
                continue;
            }
            for (int j = 0; j < width; j++)
            {
                double covariate = covariates[part.Stratum][j][part.Row];
                footprint.AddTo(information.Slice((firstBeta + j) * size, size), -weight * covariate, sum);
            }
            sum.Clear();
        }
    }

    /// <summary>A piece, with the slot that it adds to, its offset's factor times exp(x'β), and its mean.</summary>
    private readonly record struct Part(int Slot, int Stratum, int Piece, int Row, double Rate, double Mean);
}
