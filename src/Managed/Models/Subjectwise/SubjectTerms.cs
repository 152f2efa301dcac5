using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PanelBridge.Models.Subjectwise;

/// <summary>
/// One subject's part of a <see cref="SubjectLikelihood"/>, by the chain rule through its windows' means. A thread
/// keeps one, and reads subject after subject into it.
/// </summary>
/// <param name="block">The likelihood.</param>
/// <param name="readers">[stratum]: its spline.</param>
/// <param name="risks">[stratum][design row]: exp(x'β).</param>
/// <param name="variance">The frailty's variance; 0 for none.</param>
internal sealed class SubjectTerms(SubjectLikelihood block, IPieceReader[] readers, double[][] risks, double variance)
{
    private readonly FrailtyIntegral integral = new(variance);
    private readonly int size = block.Size;
    private readonly int own = block.Own;
    private readonly int width = block.Width;
    private readonly double[] combined = new double[block.Size];
    private readonly double[][][] covariates = Array.ConvertAll(block.Bases, basis =>
        basis.Table.Stratum.Panel.Design.X
    );

    private readonly List<PoissonRange> ranges = [];
    private readonly List<double> rangeMeans = [];
    private readonly List<Part> parts = [];

    /// <summary>The known counts, with the mean that each is set against.</summary>
    private readonly List<(double Count, double Mean, bool IsLinear)> counted = [];

    /// <summary>
    /// [slot, parameter]: the gradients of the integral's arguments, then those of the counted means.
    /// </summary>
    private double[] gradients = [];

    /// <summary>[part, parameter of its stratum]: the derivative of its rise.</summary>
    private double[] slopes = [];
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
            AddScaled(gradient, weight * First(slot), Gradient(slot));
        }
    }

    /// <summary>Adds to the lower triangle, all but the splines' own curvature.</summary>
    public void AddInformation(double weight, Span<double> information)
    {
        foreach (var (c, (count, mean, isLinear)) in counted.Index())
        {
            if (!isLinear)
            {
                AddOuter(information, weight * count / (mean * mean), Gradient(Slots + c), Gradient(Slots + c));
            }
        }
        if (block.HasFrailty && (integral.Nodes == 0 || Slots <= integral.Nodes))
        {
            AddByPairs(weight, information);
        }
        else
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

    /// <summary>These vectors are so short that the library's kernel spends most of its time on being called.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> x)
    {
        Span<Vector<double>> targets = MemoryMarshal.Cast<double, Vector<double>>(target);
        ReadOnlySpan<Vector<double>> blocks = MemoryMarshal.Cast<double, Vector<double>>(x);
        for (int k = 0; k < blocks.Length; k++)
        {
            targets[k] += blocks[k] * factor;
        }
        for (int k = blocks.Length * Vector<double>.Count; k < x.Length; k++)
        {
            target[k] += x[k] * factor;
        }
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
                if (entry.Kind == TermKind.Range)
                {
                    ranges.Add(new PoissonRange(entry.Least, entry.Most));
                }
            }
        }
        int needed = (entries + 1) * size;
        gradients = gradients.Length < needed ? new double[2 * needed] : gradients;
        slopes = slopes.Length < pieces * own ? new double[2 * pieces * own] : slopes;
        Array.Clear(gradients, 0, needed);
        if (block.HasFrailty)
        {
            Gradient(Slots - 1)[^1] = 1;
        }
    }

    /// <summary>Adds a window's gradient to a slot, and returns its mean.</summary>
    private double ReadWindow(int s, WindowEntry entry, int slot)
    {
        Span<double> gradient = Gradient(slot);
        double[][] x = covariates[s];
        double total = 0;
        for (int k = entry.First; k < entry.End; k++)
        {
            Stretch piece = block.Bases[s].Table.Pieces[k];
            Span<double> slope = Slope(parts.Count, s);
            double rate = piece.Factor * risks[s][piece.Row];
            double mean = rate * readers[s].Read(k, slope);
            AddScaled(gradient.Slice(block.First[s], slope.Length), rate, slope);
            for (int j = 0; j < width; j++)
            {
                gradient[own + j] += mean * x[j][piece.Row];
            }
            parts.Add(new Part(slot, s, k, piece.Row, rate, mean));
            total += mean;
        }
        return total;
    }

    private Span<double> Gradient(int slot) => gradients.AsSpan(slot * size, size);

    private Span<double> Slope(int part, int s) => slopes.AsSpan(part * own, block.First[s + 1] - block.First[s]);

    /// <summary>The log-likelihood's derivative in a slot's mean.</summary>
    private double First(int slot) =>
        slot < Slots ? integral.First(slot) : counted[slot - Slots].Count / counted[slot - Slots].Mean;

    /// <summary>Whether a slot's term is linear in the parameters, and so has no curvature.</summary>
    private bool IsLinear(int slot) => slot >= Slots && counted[slot - Slots].IsLinear;

    private void AddByPairs(double weight, Span<double> information)
    {
        for (int slot = 0; slot < Slots; slot++)
        {
            Array.Clear(combined);
            for (int other = 0; other < Slots; other++)
            {
                AddScaled(combined, integral.Second(slot, other), Gradient(other));
            }
            AddOuter(information, -weight, Gradient(slot), combined);
        }
    }

    /// <summary>The same sum, in time that is linear in the subject's windows.</summary>
    private void AddByNodes(double weight, Span<double> information)
    {
        for (int slot = 0; slot < Slots; slot++)
        {
            AddOuter(information, -weight * integral.Diagonal(slot), Gradient(slot), Gradient(slot));
        }
        for (int q = 0; q < integral.Nodes; q++)
        {
            Array.Clear(combined);
            for (int slot = 0; slot < Slots; slot++)
            {
                AddScaled(combined, integral.Deviations(slot)[q], Gradient(slot));
            }
            AddOuter(information, -weight, combined, combined);
        }
    }

    /// <summary>The means' own second derivatives in the rows of β.</summary>
    private void AddBendsInBeta(double weight, Span<double> information)
    {
        for (int k = 0; k < parts.Count; k++)
        {
            Part part = parts[k];
            double[][] x = covariates[part.Stratum];
            Span<double> slope = Slope(k, part.Stratum);
            double pull = -weight * First(part.Slot);
            for (int j = 0; j < width && !IsLinear(part.Slot); j++)
            {
                Span<double> row = information.Slice((own + j) * size, size);
                double factor = pull * x[j][part.Row];
                AddScaled(row.Slice(block.First[part.Stratum], slope.Length), factor * part.Rate, slope);
                for (int l = 0; l <= j; l++)
                {
                    row[own + l] += factor * part.Mean * x[l][part.Row];
                }
            }
        }
    }

    /// <summary>Adds the lower triangle of factor · left · right'. The left is mostly zeros.</summary>
    private void AddOuter(Span<double> matrix, double factor, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        int from = Math.Max(0, right.IndexOfAnyExcept(0.0));
        for (int j = from; j < size && factor != 0; j++)
        {
            if (left[j] != 0)
            {
                AddScaled(matrix.Slice(j * size + from, j + 1 - from), factor * left[j], right[from..(j + 1)]);
            }
        }
    }

    /// <summary>A piece, with the slot that it adds to, its offset's factor times exp(x'β), and its mean.</summary>
    private readonly record struct Part(int Slot, int Stratum, int Piece, int Row, double Rate, double Mean);
}
