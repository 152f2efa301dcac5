using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Inference;

/// <summary>
/// Known counts need only their mean to be right, but a range or a yes needs the counts to be Poisson. This tests that,
/// and tells of jumps that the ranges leave without a limit.
/// </summary>
internal static class RangeChecks
{
    /// <summary>A one-sided test at about 0.5%, so that Poisson processes seldom warn.</summary>
    private const double LeastEvidence = 2.6;

    /// <summary>
    /// The relative bias is about the frailty's variance times the share of information that the ranges lose. Less than
    /// this is harmless.
    /// </summary>
    private const double HarmfulBias = 0.01;

    /// <summary>This many subjects show any harmful frailty.</summary>
    private const int MostSubjects = 5000;

    public static void Run(FittedModel fit, Outcome outcome, Setting setting)
    {
        bool hasRanges = outcome == Outcome.Status || fit.Panel.Visits.Upper is not null;
        if (!hasRanges || !fit.Converged)
        {
            return;
        }
        DescribeInfiniteJumps(fit, outcome, setting.Remarks);
        bool hasFrailty = Array.Exists(fit.Solution.Extras, extra => extra.Block == ParameterBlock.Frailty);
        if (setting.Options.Checks && outcome != Outcome.Interval && !hasFrailty && Dependence(fit, outcome) is { } z)
        {
            string answers = outcome == Outcome.Status ? "Answers of yes or no" : "Counts known only as a range";
            string remedy = outcome == Outcome.Status ? "Set 'frailty'." : "Use the method GammaFrailty.";
            setting.Remarks.Warnings.Add(
                $"A subject's windows agree more than a Poisson process allows (z = {Wording.Rough(z)}). {answers} "
                    + $"then bias the fit: the mean is too low, and coefficients tend towards 0. {remedy}"
            );
        }
    }

    /// <summary>
    /// The score test for a frailty, from the products of a subject's residuals in different windows. Null unless it
    /// shows a harmful one.
    /// </summary>
    private static double? Dependence(FittedModel fit, Outcome outcome)
    {
        var sums = new PairSums();
        int stride = (fit.Panel.Count + MostSubjects - 1) / MostSubjects;
        var scratch = new List<TimePiece>();
        foreach (var (s, stratum) in fit.Panel.Strata.Index())
        {
            Panel panel = stratum.Panel;
            double[] risk = panel.Design.Risk(fit.Solution.Beta);
            Curve curve = fit.Solution.Baseline.In(s);
            OpenWindows? open = panel.OpenWindows;
            for (int i = 0; i < panel.Count; i += stride)
            {
                sums.Begin(panel.Subjects.Weight[i], panel.Subjects.Copies[i]);
                for (int v = panel.Start[i]; v < panel.Start[i + 1]; v++)
                {
                    double mean = TimePieces.Mean(panel, v, risk, curve.Value, scratch);
                    if (mean > 0 && open?.IsCertain(v) != true)
                    {
                        sums.Add(mean, CountTerm.Of(panel.Response[v], panel.Visits.Most(v, outcome), mean));
                    }
                }
            }
        }
        return sums.Statistic > LeastEvidence && sums.RoughBias > HarmfulBias ? sums.Statistic : null;
    }

    private static void DescribeInfiniteJumps(FittedModel fit, Outcome outcome, Remarks remarks)
    {
        InfiniteJump[] firsts = [.. OpenWindows.Find(fit.Panel).DistinctBy(jump => jump.Stratum)];
        double Followed(InfiniteJump jump)
        {
            Panel panel = fit.Panel.Strata[jump.Stratum].Panel;
            return Evidence.Followed(panel)[panel.Grid.CellAt(jump.Time)];
        }

        if (firsts.MaxBy(Followed) is not { } worst)
        {
            return;
        }
        string when = $"time {Wording.Show(worst.Time)}";
        if (fit.Panel.IsStratified)
        {
            when += $" in stratum '{fit.Panel.Strata[worst.Stratum].Name}'";
        }
        bool isStep = fit.Solution.Baseline.In(0) is StepCurve;
        const string Omitted =
            " The baseline's table leaves that infinite jump out, and it does not affect coefficients.";
        if (outcome == Outcome.Interval)
        {
            if (isStep)
            {
                remarks.Notes.Add($"Nobody is known to have lasted to {when}, so survival falls to 0 there.{Omitted}");
            }
            return;
        }
        bool isAtEnd = Followed(worst) < Evidence.FewestFollowed;
        Action<string> say = isAtEnd ? remarks.Notes.Add : remarks.LeftOut;
        say($"No window over {when} has an upper limit, so the mean from then on has none.{(isStep ? Omitted : "")}");
    }

    /// <summary>Weighted sums over the pairs of windows that share a subject.</summary>
    private sealed class PairSums
    {
        private double products;
        private double noise;
        private double informationProducts;
        private double expected;
        private double information;

        // The subject's weight, and its sums over the windows so far.
        private double weight;
        private double copies;
        private double residuals;
        private double squares;
        private double ownInformation;

        public double Statistic => products / Math.Sqrt(noise);

        public double RoughBias => products / informationProducts * (1 - information / expected);

        public void Begin(double subjectWeight, double subjectCopies)
        {
            weight = subjectWeight;
            copies = subjectCopies;
            residuals = 0;
            squares = 0;
            ownInformation = 0;
        }

        public void Add(double mean, CountTerm term)
        {
            double residual = mean * term.First;
            double told = mean * Math.Max(0, term.Stiffness(mean));
            products += weight * residual * residuals;
            noise += weight * weight / copies * residual * residual * squares;
            informationProducts += weight * told * ownInformation;
            expected += weight * mean;
            information += weight * told;
            residuals += residual;
            squares += residual * residual;
            ownInformation += told;
        }
    }
}
