namespace PanelBridge.Validation.Stress;

/// <summary>Runs the cells of the stress study. Replicate r of a design and size is the same cohort for every method.</summary>
internal static class Study
{
    public const int Small = 100;
    public const int Large = 2000;
    public const int SmallReplicates = 200;
    public const int LargeReplicates = 26;

    /// <summary>The default method gets this many times the replicates.</summary>
    public const int DefaultFactor = 6;

    /// <summary>A slow method gets the replicates divided by this.</summary>
    public const int SlowDivisor = 2;

    /// <summary>A cell that is short of a target, but within error, is taken to this many times its replicates.</summary>
    public const int SecondLookFactor = 3;

    public static List<Cell> Run(Laboratory laboratory)
    {
        Slice slice = laboratory.Slice;
        List<Cell> all = [];
        foreach (Design design in slice.ChosenDesigns)
        {
            Candidate[] candidates = slice.CandidatesFor(design);
            foreach (int size in slice.Sizes)
            {
                Cell[] cells = [.. candidates.Select(candidate => new Cell(design, size, candidate))];
                Extend(laboratory, cells, cell => slice.Replicates ?? Planned(cell));
                if (slice.Replicates is null)
                {
                    Extend(laboratory, Array.FindAll(cells, IsInDoubt), cell => SecondLookFactor * Planned(cell));
                }
                all.AddRange(cells);
            }
        }
        return all;
    }

    private static bool IsInDoubt(Cell cell) => cell.IsJudged && cell.Standing == Standing.WithinError;

    private static int Planned(Cell cell)
    {
        int replicates = cell.Size < Large ? SmallReplicates : LargeReplicates;
        if (cell.Candidate.IsSlow)
        {
            return replicates / SlowDivisor;
        }
        return cell.Candidate.IsDefault ? DefaultFactor * replicates : replicates;
    }

    /// <summary>Brings cells of one design and size up to their wanted numbers of replicates.</summary>
    private static void Extend(Laboratory laboratory, Cell[] cells, Func<Cell, int> wanted)
    {
        if (cells.Length == 0)
        {
            return;
        }
        Attempt?[] AttemptAll(int replicate)
        {
            Cohort? cohort = null;
            var attempts = new Attempt?[cells.Length];
            foreach (var (k, cell) in cells.Index())
            {
                if (replicate >= cell.Attempts.Count && replicate < wanted(cell))
                {
                    cohort ??= new Cohort(cell.Design, cell.Size, replicate);
                    attempts[k] = Attempt.Make(cell.Design, cell.Candidate, cohort);
                }
            }
            return attempts;
        }

        Attempt?[][] byReplicate = laboratory.Repeat(cells.Max(wanted), AttemptAll);
        foreach (var (k, cell) in cells.Index())
        {
            Attempt[] made = [.. byReplicate.Select(attempts => attempts[k]).OfType<Attempt>()];
            cell.Attempts.AddRange(made);
            laboratory.Count(made.Length, failed: made.Count(attempt => attempt.Failure is not null));
        }
    }
}
