using PanelBridge.Validation;

namespace PanelBridge.Tests.Validation;

public class ReportTests
{
    [Fact]
    public void SummariesMatchAWorkedExample()
    {
        Reading[] readings = [new(1, 1, 0, 2), new(2, 1, 1, 3), new(6, 2, 5, 7)];
        var outcomes = new Outcomes([
            .. readings.Select(reading => new Dictionary<string, Reading> { ["x"] = reading }),
        ]);
        Assert.Equal(1, outcomes.Bias("x", 2).Value, 12);
        Assert.Equal(Math.Sqrt(7.0 / 3), outcomes.Mean("x").Error, 12);
        Assert.Equal(Math.Sqrt(7), outcomes.Sd("x").Value, 12);
        Assert.Equal(Math.Sqrt(2), outcomes.RootMeanVariance("x").Value, 12);
        Assert.Equal(1.0 / 3, outcomes.Coverage("x", 2.5).Value, 12);
        Assert.Equal(1, outcomes.NormalCoverage("x", 2.5).Value, 12);
    }

    // With equal replicates the limit is 3 × 0.01 × √2 = 0.0424, plus half of the last printed digit.
    [Theory]
    [InlineData("1.000", 1.042, true)]
    [InlineData("1.000", 1.044, false)]
    [InlineData("1.0", 0.91, true)]
    [InlineData("1.000", double.NaN, false)]
    public void AVerdictAllowsForBothErrorsAndForRounding(string printed, double ours, bool holds) =>
        Assert.Equal(holds, Figure.Against(printed, new Measured(ours, 0.01, 1000)).Holds);

    [Fact]
    public void AWildEstimateDoesNotPassOnItsOwnError() =>
        Assert.False(Figure.AgainstOrZero("0.01", Measured.MeanOf([0, 0, 0, 1e6]), 1000).Holds);

    [Fact]
    public void ARowNamesTheFiguresThatFail()
    {
        var table = new Table("Title", "Text", "mean", "SD", "coverage");
        table.Add(Figure.Printed("1.0", 1), Figure.Printed("2.0", 3), Figure.Covers(new Measured(0.95, 0.01, 1000)));
        Assert.EndsWith(
            "| **2.0 / 3.0000** | 0.950 ± 0.010 | not reproduced: SD; met |\n",
            table.ToString(),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void FailedReplicatesAreCountedWithTheirSeeds()
    {
        var laboratory = new Laboratory();
        var scenario = new Scenario("wang2013-1", 30);
        var outcomes = laboratory.Run(scenario, 5, [new Analysis("AEE", ("max_iter", 1)), new Analysis("AEE")]);
        Assert.Equal([0, 5], outcomes.Select(outcome => outcome.Mean("x1").Replicates));
        Assert.Equal(
            Enumerable.Range(0, 5).Select(scenario.Seed),
            laboratory.Incidents.Where(incident => incident.Failed).Select(incident => incident.Seed)
        );
        Assert.Contains(
            "| left out | AEE | 5 | Not converged.",
            Page.Write("Title", new Findings("Summary.", []), laboratory),
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void SavingOnePageKeepsTheOthersInTheSummary()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string path = Path.Combine(folder.FullName, "validation.md");
        Section[] sections =
        [
            .. ((string[])["one", "two", "three"]).Select(name => new Section(name, name, "", _ => [])),
        ];
        void Save(Section section, string summary, double ours)
        {
            var table = new Table("Table", "Text", "mean", "SD");
            table.Add(Figure.Printed("1.0", 1), Figure.Printed("2.0", ours));
            string page = Page.Write(section.Title, new Findings(summary, [table, table]), new Laboratory());
            new Report(path, sections).Save(section, page);
        }

        Save(sections[0], "Old.", 3);
        Save(sections[1], "Kept.", 3);
        Save(sections[0], "New.", 2);
        string written = File.ReadAllText(path);
        folder.Delete(recursive: true);
        const string Expected = """
            | [one](validation/one.md) | 4 of 4 |  |
            | [two](validation/two.md) | 2 of 4 |  |
            | three (not run) |  |  |

            ## What they show

            - **one.** New.
            - **two.** Kept.
            """;
        Assert.Contains(Expected, written, StringComparison.Ordinal);
    }
}
