using PanelBridge.Numerics;

namespace PanelBridge.Data;

/// <summary>The submodels of a panel. Each is null if it was not given, or has no terms.</summary>
internal sealed record Submodels(SubmodelDesign? Visits, SubmodelDesign? Stabilizer, Design? Random)
{
    public static Submodels None { get; } = new(null, null, null);
}

/// <summary>Reads all of the data's submodels, and refuses those that the method does not take.</summary>
internal sealed class SubmodelsReader
{
    private readonly SubmodelReader? visits;
    private readonly SubmodelReader? stabilizer;
    private readonly SubmodelReader? random;

    public SubmodelsReader(PanelData data, SubjectRows rows, DataRules rules, Remarks remarks, Workers workers)
    {
        SubmodelReader? Read(Submodel? model, string title, DataFeatures feature)
        {
            rules.Require(model is null ? 0 : feature);
            return model is { Terms.Count: > 0 }
                ? new SubmodelReader(model, title, data, rows, remarks, workers)
                : null;
        }

        if (data.Stabilizer?.Terms.FirstOrDefault(term => term.IsPrevious) is { } lagged)
        {
            throw new PanelDataException(
                $"The weights cannot be stabilised by '{lagged.Values.Source ?? lagged.Values.Name}': that would undo "
                    + "them. Stabilise by covariates of the outcome's own model."
            );
        }
        Submodel? effects = data.RandomEffects is { } columns
            ? new([.. columns.Select(own => new SubmodelTerm(own))])
            : null;
        visits = Read(data.VisitModel, "the visit model", DataFeatures.VisitModel);
        stabilizer = Read(data.Stabilizer, "the stabilising model", DataFeatures.VisitModel);
        random = Read(effects, "the random effects", DataFeatures.RandomEffects);
    }

    /// <summary>The columns to be searched for subjects with no value.</summary>
    public IEnumerable<(string Name, double[] Values)> Columns =>
        ((SubmodelReader?[])[visits, stabilizer, random]).SelectMany(reader => reader?.Columns ?? []);

    public Submodels Build(Panel panel, int[] kept, Remarks remarks) =>
        new(
            visits?.Build(panel, kept, remarks),
            stabilizer?.Build(panel, kept, remarks),
            random?.Build(panel, kept, remarks).Design
        );
}
