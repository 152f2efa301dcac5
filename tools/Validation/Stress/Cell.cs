namespace PanelBridge.Validation.Stress;

/// <summary>One method on one design at one size: its attempts, and how they stand against the targets.</summary>
internal sealed class Cell(Design design, int size, Candidate candidate)
{
    public const double CoverageTarget = 0.92;
    public const double DefaultCoverageTarget = 0.925;
    public const double CurveCoverageTarget = 0.90;
    public const double WarningTarget = 0.80;
    public const double FalseWarningLimit = 0.05;
    public const double AnswerTarget = 0.97;
    public const double LargestTestSize = 0.07;
    public const double SmallestTestSize = 0.02;

    /// <summary>Past this many constraints a test may be conservative.</summary>
    public const int FewConstraints = 4;

    /// <summary>A bias of this many standard deviations costs a 95% interval under half a point of coverage.</summary>
    private const double HarmlessBias = 0.2;

    public Design Design => design;

    public int Size => size;

    public Candidate Candidate => candidate;

    public List<Attempt> Attempts { get; } = [];

    public bool IsAllowed => candidate.Allows(design);

    public bool IsSoundInTheory => IsAllowed && !design.Has(candidate.StrainedBy);

    public bool IsRefused => Attempts.All(attempt => attempt.IsRefused);

    /// <summary>The attempts that gave an answer.</summary>
    public IEnumerable<Attempt> Fits => Attempts.Where(attempt => attempt.Failure is null);

    public bool IsJudged => IsAllowed && Fits.Any();

    public int Terms => candidate.IsMeanCurve ? 0 : design.Beta.Length;

    public Share Warned => Share.Of(Fits.Select(fit => fit.Warnings.Length > 0));

    public Share LowestCoverage =>
        Enumerable.Range(0, Terms).Select(Coverage).DefaultIfEmpty().MinBy(share => share.Hits);

    /// <summary>
    /// Its assumptions hold, and nothing measured gives it a reason to warn. A spline that strays is such a reason. A step baseline's
    /// poor interval is not: it should be withheld.
    /// </summary>
    public bool IsSound =>
        IsJudged
        && IsSoundInTheory
        && LowestCoverage.AtLeast(CoverageTarget) == Standing.Met
        && !Enumerable.Range(0, Terms).Any(IsBiased)
        && (!candidate.HasSpline || Enumerable.Range(0, Attempt.Moments.Length).All(CurveHoldsInEveryFit));

    public Standing Answers => new Share(Fits.Count(), Attempts.Count).AtLeast(AnswerTarget);

    public Standing CoversOrWarns => Best(LowestCoverage.AtLeast(CoverageTarget), Warned.AtLeast(WarningTarget));

    public Standing QuietIfSound => IsSound ? Warned.AtMost(FalseWarningLimit) : Standing.Met;

    public Standing DefaultCovers => candidate.IsDefault ? LowestCoverage.AtLeast(DefaultCoverageTarget) : Standing.Met;

    public Standing TestsHoldTheirSize =>
        candidate.IsDefault ? Enumerable.Range(0, design.Hypotheses.Length).Max(TestStanding) : Standing.Met;

    public Standing CurveCovers =>
        Enumerable.Range(0, Attempt.Moments.Length).Max(moment => CurveCoverage(moment).AtLeast(CurveCoverageTarget));

    /// <summary>The worst standing against any target.</summary>
    public Standing Standing =>
        new[] { CoversOrWarns, QuietIfSound, DefaultCovers, TestsHoldTheirSize, CurveCovers }.Max();

    public Measured Bias(int term) =>
        Measured.MeanOf(Fits.Select(fit => fit.Coefficients[term].Value)).Minus(design.Beta[term]);

    public Share Coverage(int term) => Share.Of(Fits.Select(fit => fit.Coefficients[term].Covers(design.Beta[term])));

    public Share CurveCoverage(int moment) =>
        Share.Of(Fits.Where(fit => fit.Warnings.Length == 0).Select(fit => fit.CurveCovers[moment]).OfType<bool>());

    public Share Rejections(int hypothesis) => Share.Of(Fits.Select(fit => fit.Rejects[hypothesis]));

    public Standing TestStanding(int hypothesis)
    {
        Share rejections = Rejections(hypothesis);
        bool few = design.Hypotheses[hypothesis].Constraints <= FewConstraints;
        Standing[] limits = [rejections.AtMost(LargestTestSize), rejections.AtLeast(few ? SmallestTestSize : 0)];
        return limits.Max();
    }

    public override string ToString() => $"{candidate.Name} in `{design.Name}` at {size:N0}";

    private static Standing Best(Standing one, Standing other) => one < other ? one : other;

    private bool IsBiased(int term)
    {
        Measured bias = Bias(term);
        double deviation = bias.Error * Math.Sqrt(bias.Replicates);
        return Math.Abs(bias.Value) > Math.Max(HarmlessBias * deviation, 2 * bias.Error);
    }

    private bool CurveHoldsInEveryFit(int moment)
    {
        Share coverage = Share.Of(Fits.Select(fit => fit.CurveCovers[moment]).OfType<bool>());
        return coverage.AtLeast(CurveCoverageTarget) != Standing.Missed;
    }
}
