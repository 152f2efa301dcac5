using PanelBridge.Numerics;

namespace PanelBridge.Api;

/// <summary>
/// The rows to predict at. Covariates, a stratum or an offset that is given once holds for every row.
/// </summary>
internal sealed class PredictionRows
{
    public PredictionRows(RegressionFit fit, PredictionOptions options, double[] times)
    {
        double[][] covariates = options.Covariates ?? [new double[fit.CovariateCount]];
        bool readsStrata = options.Type != PredictionType.LinearPredictor || options.Strata is not null;
        int[] strata = readsStrata ? FindStrata(fit.Used.Strata, options.Strata) : [0];
        double[] offsets = options.Offsets ?? [0];
        int[] lengths = [covariates.Length, strata.Length, offsets.Length];
        int count = lengths.FirstOrDefault(length => length != 1, 1);
        if (Array.Exists(lengths, length => length != 1 && length != count))
        {
            throw new PanelDataException("'new_strata' and 'new_offset' must have one value, or one for each row.");
        }
        if (options.Paired && count != times.Length)
        {
            count = count == 1 ? times.Length : throw new PanelDataException("'paired' needs one time for each row.");
        }
        if (options.PairedFrom is { } starts && (!options.Paired || starts.Length != count))
        {
            throw new PanelDataException("'paired_from' needs paired times, and one start for each.");
        }
        if (Array.Exists(offsets, double.IsInfinity))
        {
            throw new PanelDataException("An offset to predict at is infinite.");
        }
        if (options.Offsets is not null && !fit.Definition.Rules.Takes(Data.DataFeatures.Offset))
        {
            throw new PanelDataException($"{fit.Definition.Name} has no offset to predict with.");
        }
        if (options.Path is not null && strata.Distinct().Count() > 1)
        {
            throw new PanelDataException("A path must stay in one stratum.");
        }
        T[] Repeat<T>(T[] values) => Vectors.Generate(count, row => values[row % values.Length]);
        Covariates = Repeat(covariates);
        strata = Repeat(strata);
        offsets = Repeat(offsets);
        Missing = Vectors.Generate(count, row =>
            strata[row] < 0
            || double.IsNaN(offsets[row])
            || Array.Exists(Covariates[row], double.IsNaN)
            || (options.Paired && double.IsNaN(times[row] + (options.PairedFrom?[row] ?? 0)))
        );
        int standIn = Math.Max(0, strata.DefaultIfEmpty().Max());
        Strata = Array.ConvertAll(strata, stratum => stratum < 0 ? standIn : stratum);
        Offsets = options.Offsets is null
            ? null
            : Array.ConvertAll(offsets, offset => double.IsNaN(offset) ? 0 : offset);
    }

    /// <summary>[row][term].</summary>
    public double[][] Covariates { get; }

    /// <summary>[row]: its stratum's position, or any for a row that is missing.</summary>
    public int[] Strata { get; }

    /// <summary>[row]; null for none.</summary>
    public double[]? Offsets { get; }

    /// <summary>[row]: whether it lacks a value, and so a prediction.</summary>
    public bool[] Missing { get; }

    /// <summary>The position of each name, or −1 where it is missing.</summary>
    private static int[] FindStrata(IReadOnlyList<StratumUsed> known, IReadOnlyList<string?>? names)
    {
        string Choices() => Remarks.Quote(known.Select(stratum => stratum.Name));
        if (names is null)
        {
            return known.Count <= 1
                ? [0]
                : throw new PanelDataException(
                    $"Each stratum has its own baseline: say which to predict in ({Choices()})."
                );
        }
        if (known.Count == 0)
        {
            throw new PanelDataException("This fit has no strata to predict in.");
        }
        var positions = known
            .Index()
            .DistinctBy(own => own.Item.Name)
            .ToDictionary(own => own.Item.Name, own => own.Index);
        int Find(string? name)
        {
            if (name is not null && positions.TryGetValue(name, out int position))
            {
                return position;
            }
            return string.IsNullOrEmpty(name)
                ? -1
                : throw new PanelDataException($"The fit has no stratum '{name}'. It has {Choices()}.");
        }

        return [.. names.Select(Find)];
    }
}
