namespace PanelBridge.Validation.Stress;

/// <summary>The part of the stress study to run. A list that is null leaves nothing out.</summary>
internal sealed record Slice
{
    public string[]? DesignNames { get; init; }

    public string[]? MethodNames { get; init; }

    public int? Size { get; init; }

    /// <summary>Exactly this many replicates in every cell, in place of the planned numbers.</summary>
    public int? Replicates { get; init; }

    /// <summary>Further inputs for every fit.</summary>
    public (string Name, object Value)[]? Options { get; init; }

    /// <summary>It has every cell as planned, though perhaps not its planned replicates.</summary>
    public bool IsWhole => this with { Replicates = null } == new Slice();

    public IEnumerable<Design> ChosenDesigns => Designs.All.Where(design => DesignNames?.Contains(design.Name) ?? true);

    public int[] Sizes => Size is int size ? [size] : [Study.Small, Study.Large];

    public Candidate[] CandidatesFor(Design design) =>
        [
            .. Candidate
                .All.Where(candidate => candidate.AppliesTo(design) && IsChosen(candidate, design))
                .Select(candidate => candidate with { Options = [.. candidate.Options, .. Options ?? []] }),
        ];

    private bool IsChosen(Candidate candidate, Design design)
    {
        if (MethodNames is not null)
        {
            return MethodNames.Contains(candidate.Name);
        }
        return candidate.Remedies?.Contains(design.Name) ?? true;
    }
}
