using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Double;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>The one likelihood against the classical models that it contains, each written out literally.</summary>
public class WindowIdentityTests
{
    [Theory]
    [InlineData(Holds.Strata)]
    [InlineData(Holds.Types)]
    public void CommonVisitsGiveThePoissonRegression(Holds strata)
    {
        var drawn = WindowStudy.Draw(3, strata | Holds.Gaps | Holds.Offsets, 90);
        WindowRow[] rows =
        [
            .. drawn
                .Rows.GroupBy(row => (row.Id, row.Stratum))
                .SelectMany(own =>
                    own.Take(3).Select((row, k) => row with { From = (row.Id + k) % 3, To = (row.Id + k) % 3 + 1 })
                ),
        ];
        int windows = 3 * (rows.Max(row => row.Stratum) + 1);
        var x = DenseMatrix.OfRowArrays(
            rows.Select(row =>
                (double[])[.. drawn.X(row.Id, 0), .. Vectors.Unit(windows, 3 * row.Stratum + (int)row.From)]
            )
        );
        var offsets = new DenseVector([.. rows.Select(row => row.Offset)]);
        var counts = new DenseVector([.. rows.Select(row => row.Count)]);
        Vector<double> Means(double[] theta) => (x * new DenseVector(theta) + offsets).PointwiseExp();
        double[] root = Literal.Root(
            theta => [.. x.TransposeThisAndMultiply(counts - Means(theta))],
            new double[x.ColumnCount]
        );
        Vector<double> means = Means(root);
        Matrix<double> bread = x.TransposeThisAndMultiply(
                DiagonalMatrix.OfDiagonal(rows.Length, rows.Length, means) * x
            )
            .Inverse();
        Matrix<double> meat = rows.Index()
            .GroupBy(row => row.Item.Id, row => x.Row(row.Index) * (counts[row.Index] - means[row.Index]))
            .Select(own => own.Aggregate((sum, score) => sum + score))
            .Select(score => score.OuterProduct(score))
            .Aggregate((sum, square) => sum + square);

        WindowStudy study = drawn with { Rows = rows };
        Request request = study.Request("Sandwich");
        Result fit = request.Fit();
        Close(root[..2], fit.Numbers("coef"), 1e-9);
        Close((bread * meat * bread).Diagonal().PointwiseSqrt().Take(2), fit.Numbers("se"), 1e-9);
        Close(bread.Diagonal().PointwiseSqrt().Take(2), study.Request("Information").Fit().Numbers("se"), 1e-9);

        // The second window of stratum 1, at zero covariates and an offset of 0.5.
        Result predicted = Engine.Run(
            request
                .On(fit, "predict")
                .Set("times", 2)
                .Set("from", 1)
                .Set("new_strata", 1)
                .Set("new_offset", 0.5)
                .Set("bands", 1)
        );
        double mean = Math.Exp(root[6] + 0.5);
        Close([mean], predicted.Numbers("estimate"), 1e-9);
        Close([mean * Math.Sqrt((bread * meat * bread)[6, 6])], predicted.Numbers("se"), 1e-9);
    }

    [Theory]
    [InlineData(Holds.None)]
    [InlineData(Holds.Tied | Holds.Gaps | Holds.Strata | Holds.Offsets)]
    [InlineData(Holds.Types | Holds.Changes | Holds.Gaps)]
    public void ExactTimesGiveAndersenAndGill(Holds holds)
    {
        var study = WindowStudy.Draw(4, holds | Holds.AllExact);
        WindowRow[] events = Array.FindAll(study.Rows, row => row.Count > 0);
        (double[] X, double Share)[] AtRisk(WindowRow at) =>
            [
                .. study
                    .Rows.Where(row => row.Stratum == at.Stratum && row.From < at.To && at.To <= row.To)
                    .Select(row => (study.X(row.Id, at.To), Math.Exp(row.Offset))),
            ];
        double[] Contribution(WindowRow at, double[] beta) =>
            Vectors.Scaled(Vectors.Difference(study.X(at.Id, at.To), Literal.RiskMean(AtRisk(at), beta)), at.Count);
        double[] root = Literal.Root(beta => Literal.Sum(events.Select(at => Contribution(at, beta))), [0, 0]);
        double breslow = events
            .Where(at => at.Stratum == 0 && at.To <= 5)
            .Sum(at => at.Count / AtRisk(at).Sum(row => row.Share * Risk(row.X, root)));

        Request request = study.Request();
        Result fit = request.Fit();
        Close(root, fit.Numbers("coef"), 1e-9);
        Close([breslow], (study.HasStrata ? request.Set("new_strata", 0) : request).Predict(fit, 5), 1e-9);
    }

    [Theory]
    [InlineData("Adjusted")]
    [InlineData("Jackknife")]
    [InlineData("Bootstrap")]
    [InlineData("Impute")]
    public void EveryRobustVarianceIsNearTheSandwich(string se)
    {
        var study = WindowStudy.Draw(5, Holds.Types | Holds.Gaps | Holds.Offsets | Holds.SomeExact | Holds.Tied, 200);
        double[] errors = study.Request(se).Fit().Numbers("se");
        Assert.All(errors.Zip(study.Request("Sandwich").Fit().Numbers("se")), pair =>
            Assert.InRange(pair.First / pair.Second, 0.9, 1.15)
        );
    }

    [Fact]
    public void TheProfileGivesTheInformation()
    {
        var study = WindowStudy.Draw(6, Holds.Strata | Holds.Gaps | Holds.Offsets | Holds.Tied, 400);
        double[] errors = study.Request("Profile").Fit().Numbers("se");
        Assert.All(errors.Zip(study.Request("Information").Fit().Numbers("se")), pair =>
            Assert.InRange(pair.First / pair.Second, 0.98, 1.02)
        );
    }

    [Fact]
    public void AdjustedErrorsAreUnbiasedInMatchedPairs()
    {
        // Within a pair each score is half of the pair's, so the plain sandwich is about half the pairs' own.
        var drawn = WindowStudy.Draw(7, Holds.Tied, 600);
        WindowRow[] rows =
        [
            .. drawn.Rows.DistinctBy(row => row.Id).Select(row => row with { To = 1, Stratum = row.Id / 2 }),
        ];
        WindowStudy study = drawn with { Holds = Holds.Strata, Rows = rows };
        double[] pairs = [.. rows.Select(row => (double)row.Stratum)];
        double byPair = study.Request("Sandwich").Set("cluster", pairs).Fit().Numbers("se")[0];
        Assert.InRange(study.Request("Adjusted").Fit().Numbers("se")[0] / byPair, 0.97, 1.05);
    }

    [Fact]
    public void AJumpThatCanMoveBetweenCellsStillHasFiniteErrors()
    {
        for (int seed = 0; seed < 200; seed++)
        {
            Request request = WindowStudy.Draw(seed, Holds.Gaps).Request("Sandwich");
            var data = PanelBridge.Requests.DataEntries.Read(request) with { Covariates = [] };
            MeanCurve curve = MeanCurves.Estimate(data).Groups[0];
            Assert.True(curve.Converged);
            Assert.All(curve.Means.StandardError, error => Assert.InRange(error, 0, 10 * curve.Means.Estimate[^1]));
        }
    }
}
