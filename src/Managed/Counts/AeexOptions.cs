namespace PanelBridge;

/// <summary>A rule that sets AEEX's constant from the data.</summary>
public enum AeexRule
{
    /// <summary>1/√n.</summary>
    Auto,
}

/// <summary>The rate towards which AEEX's constant shrinks each subject's own.</summary>
public enum ShrinkTarget
{
    /// <summary>The rate at zero covariates, as published.</summary>
    Origin,

    /// <summary>The rate at the subject's own covariates. The fit is then free of their origin.</summary>
    Subject,
}

/// <summary>How <see cref="Variance.Impute"/> fills in AEEX's counts after a subject's last visit.</summary>
public enum DropoutCounts
{
    /// <summary>A frailty is drawn, and then a Poisson count.</summary>
    Drawn,

    /// <summary>They take their fitted values, and nothing is drawn.</summary>
    Expected,
}

/// <summary>The options of <see cref="Method.Aeex"/>.</summary>
public sealed record AeexOptions : MethodOptions
{
    /// <summary>The constant that steadies the counts projected after dropout.</summary>
    [Option("a", "The constant that steadies projected counts; auto is 1/√n", Least = 0, Exclusive = true)]
    public double A { get; init; } = 0.1;

    /// <summary>A rule that takes the place of <see cref="A"/>.</summary>
    [WordsFor(nameof(A))]
    public AeexRule? Rule { get; init; }

    /// <summary>The rate towards which the constant shrinks each subject's own.</summary>
    [Option("shrink", "Whether a shrinks towards the rate at zero covariates (origin), or at the subject's own")]
    public ShrinkTarget Shrink { get; init; }

    /// <summary>How <see cref="Variance.Impute"/> fills in the counts after the last visit.</summary>
    [Option("dropout", "Under Impute, whether counts after the last visit are drawn, or take their expected values")]
    public DropoutCounts Dropout { get; init; }

    internal double Constant(double subjects) => Rule == AeexRule.Auto ? 1 / Math.Sqrt(subjects) : A;
}
