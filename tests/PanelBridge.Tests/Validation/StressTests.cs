using PanelBridge.Validation;
using PanelBridge.Validation.Stress;

namespace PanelBridge.Tests.Validation;

public class StressTests
{
    private static readonly Design Reference = Designs.All[0];

    // pbinom(175, 200, 0.92) is 0.018, and pbinom(177, 200, 0.92) is 0.050.
    [Theory]
    [InlineData(184, "Met")]
    [InlineData(177, "WithinError")]
    [InlineData(175, "Missed")]
    public void AShareIsMissedOnlyBeyondMonteCarloError(int hits, string standing)
    {
        Assert.Equal(standing, $"{new Share(hits, 200).AtLeast(0.92)}");
        Assert.Equal(standing, $"{new Share(200 - hits, 200).AtMost(0.08)}");
    }

    [Theory]
    [InlineData(95, 0, "Met", "Met")]
    [InlineData(95, 30, "Met", "Missed")]
    [InlineData(50, 30, "Missed", "Met")]
    [InlineData(50, 80, "Met", "Met")]
    public void ACellMustCoverOrWarnAndBeQuietIfSound(int covering, int warning, string coversOrWarns, string quiet)
    {
        var cell = new Cell(Reference, 100, new Candidate("MPL", Traits.None));
        for (int replicate = 0; replicate < 100; replicate++)
        {
            double error = replicate % 2 == 0 ? 0.1 : -0.1;
            double width = replicate < covering ? 0.2 : 0.05;
            Reading Around(double value) => new(value, width / 2, value - width, value + width);
            cell.Attempts.Add(
                new Attempt
                {
                    Coefficients = [.. Reference.Beta.Select(beta => Around(beta + error))],
                    Warnings = replicate < warning ? ["A warning."] : [],
                }
            );
        }
        Assert.Equal((coversOrWarns, quiet), ($"{cell.CoversOrWarns}", $"{cell.QuietIfSound}"));
    }

    [Fact]
    public void ACurveIsJudgedOnlyWhereItGivesAnIntervalWithoutAWarning()
    {
        var cell = new Cell(Reference, 100, new Candidate("NPMLE", Traits.None) { View = View.ControlCounts });
        cell.Attempts.Add(new Attempt { CurveCovers = [null, true, true, true, false] });
        cell.Attempts.Add(new Attempt { CurveCovers = [false, false, false, false, true], Warnings = ["A warning."] });
        Assert.Equal(
            [new Share(0, 0), new Share(1, 1), new Share(0, 1)],
            ((int[])[0, 1, 4]).Select(cell.CurveCoverage)
        );
    }

    /// <summary>The counts of subjects whose visits say nothing of their frailty add up to what the stated truth expects.</summary>
    [Fact]
    public void EveryDesignDrawsFromItsStatedMean()
    {
        foreach (Design design in Designs.All.Where(design => !design.Has(Traits.Informative)))
        {
            Sample sample = new Cohort(design, 4000, 0).Show(View.Counts, withFollowup: false);
            List<double> residuals = [];
            foreach (var rows in Enumerable.Range(0, sample.Id.Length).GroupBy(row => sample.Id[row]))
            {
                int last = rows.Last();
                double effect = design.Beta.Select((beta, j) => beta * sample.X[j][last]).Sum();
                double total = rows.Sum(row => sample.Response[row]);
                residuals.Add(total - Math.Exp(effect) * design.Baseline(sample.Time[last]));
            }
            Measured excess = Measured.MeanOf(residuals);
            Assert.True(Math.Abs(excess.Value) < 4 * excess.Error, $"{design.Name}: {excess}");
        }
    }

    [Fact]
    public void ASliceRunsItsCellsAloneAndShowsARefusal()
    {
        string[] arguments = ["--design", "burst", "--method", "AEE,MPL", "--size", "40", "--replicates", "3"];
        List<Cell> Run(string[] all) =>
            PanelBridge.Validation.Stress.Study.Run(new Laboratory { Slice = Command.Parse(all, []).Slice });
        Assert.Equal(
            [("AEE in `burst` at 40", 3), ("MPL in `burst` at 40", 3)],
            Run(arguments).Select(cell => ($"{cell}", cell.Fits.Count()))
        );
        List<Cell> refused = Run([.. arguments, "--set", "unheard_of=1"]);
        Assert.Contains("| burst | **refused** | **refused** |", $"{Overview.Grid(refused)}", StringComparison.Ordinal);
    }

    [Fact]
    public void AMissIsRunAgainOnNewDataAndKeepsItsVerdict()
    {
        var cell = new Cell(Reference, 100, new Candidate("MPLs", Traits.None));
        var wide = new Reading(9, 1, 8, 10);
        cell.Attempts.AddRange(Enumerable.Repeat(new Attempt { Coefficients = [wide, wide] }, 30));
        string table = $"{Recheck.Run(new Laboratory(mostReplicates: 30), [cell])}";
        Assert.Contains("| MPLs | reference | 100 | 30 |", table, StringComparison.Ordinal);
        Assert.EndsWith("| no |\n", table, StringComparison.Ordinal);
        Assert.Equal(Standing.Missed, cell.Standing);
    }

    [Theory]
    [InlineData("--design", "unheard-of")]
    [InlineData("--replicates", "1")]
    [InlineData("--set", "a")]
    [InlineData("summary.md", "--size", "100")]
    public void AMistakenCommandIsRefused(params string[] arguments) =>
        Assert.Throws<FormatException>(() => Command.Parse(arguments, []));
}
