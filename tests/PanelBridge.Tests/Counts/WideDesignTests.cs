using PanelBridge.Inference;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>The paths for many covariates and for large factors, beside the plain ones.</summary>
public class WideDesignTests
{
    private const int Levels = 20;

    /// <summary>A sum of two indicators spans the same model, and leaves no column sparse.</summary>
    [Fact]
    public void AFactorFitsAsFullColumnsOfTheSameSpanDo()
    {
        Study study = WithFactor(400);
        Result sparse = study.Request("AEE", "Adjusted").Fit();
        Request mixed = study
            .Map(visit => visit with { X = [.. visit.X[..2], .. visit.X[2..].Select(x => x + visit.X[1])] })
            .Request("AEE", "Adjusted");
        Assert.Null(study.Request("AEE").Model().Panel.Design.Matrix.Columns);
        Assert.NotNull(mixed.Model().Panel.Design.Matrix.Columns);
        Result full = mixed.Fit();
        foreach (string entry in new[] { "coef", "se" })
        {
            Close(full.Numbers(entry).Where((_, j) => j != 1), sparse.Numbers(entry).Where((_, j) => j != 1), 1e-7);
        }
    }

    [Fact]
    public void InfluencesAreDerivativesInTheWeights()
    {
        Study study = WithFactor(300);
        double[][] influence = study.Request("AEE").Model().Solution.Influence();
        foreach (int subject in new[] { 0, 151, 299 })
        {
            double[] Beta(double step) => study.WithWeight(subject, 1 + step).Request("AEE").Model().Solution.Beta;
            Close(Derivative(Beta), influence.Select(column => column[subject]), 1e-5);
        }
    }

    [Fact]
    public void EveryCoefficientsDegreesOfFreedomComeFromOnePass()
    {
        DegreesOfFreedom freedom = WithFactor(700).WithWeight(3, 4).Request("AEE").Model().Freedom;
        Close(Vectors.Generate(Levels + 1, freedom.OfCoefficient), freedom.OfCoefficients(new Workers(2)), 1e-9);
    }

    [Fact]
    public void CollinearColumnsAreFoundAmongMany()
    {
        double[] Widen(double[] x) => [.. x, .. Vectors.Generate(15, j => Math.Sin(100 * (j + 1) * x[1])), x[0] - x[1]];
        Study.Draw(1, 800).Map(visit => visit with { X = Widen(visit.X) }).Request("AEE").Refused("collinear", "x18");
    }

    [Theory]
    [InlineData("AEE", false)]
    [InlineData("Rate", true)]
    [InlineData("MPL", false)]
    public void CodesStandForTheirColumns(string method, bool changes)
    {
        Request plain = Study.Draw(2, 60).Request(method, "Adjusted");
        double[] ids = plain.Numbers("id").ToArray();
        int Code(int row) => ids[row] == 9 || row == 1 ? -1 : (int)(ids[row] + (changes ? row : 0)) % 3;
        int[] codes = Vectors.Generate(ids.Length, Code);
        double[][] codings =
        [
            [0, 1, 0],
            [-1, 0.5, 2],
        ];
        double[] Column(double[] coding) => Array.ConvertAll(codes, code => code < 0 ? double.NaN : coding[code]);
        Result expected = plain.Set("x", Vectors.Join(codings.Select(Column))).Fit();
        Result found = Coded(plain, codes, codings).Fit();
        Assert.Equal(expected.Numbers("coef"), found.Numbers("coef"));
        Assert.Equal(expected.Numbers("se"), found.Numbers("se"));
        Assert.Equal(expected.Texts("notes"), found.Texts("notes"));
    }

    [Fact]
    public void BadCodesAreRefused()
    {
        Request plain = Study.Draw(2).Request("AEE");
        int[] codes = Array.ConvertAll(plain.Numbers("id").ToArray(), id => (int)id % 3);
        Coded(
                plain,
                codes,
                [
                    [0, 1],
                    [1, 0],
                ]
            )
            .Refused("'x1' has the code 2", "2 levels");
        Coded(
                plain,
                codes[1..],
                [
                    [0, 1, 0],
                    [0, 0, 1],
                ]
            )
            .Refused("'x1' has length");
        Coded(
                plain,
                codes,
                [
                    [0, 1, 0],
                    [0, 0, double.NaN],
                ]
            )
            .Refused("x.1.coding", "finite");
        codes[1] = 1;
        Coded(
                plain,
                codes,
                [
                    [0, 1, 0],
                    [0, 0, 1],
                ]
            )
            .Refused("changes within a subject");
    }

    private static Request Coded(Request plain, int[] codes, double[][] codings)
    {
        var request = new Request().Set("x.0.codes", codes).Set("x.0.coding", codings[0]).Set("x.1.coding", codings[1]);
        foreach (string name in plain.Names.Where(name => name != "x"))
        {
            _ = plain.IsText(name) ? request.Set(name, plain.Texts(name)) : request.Set(name, plain.Numbers(name));
        }
        return request;
    }

    private static Study WithFactor(int subjects)
    {
        static Subject AtSite(Subject subject, int site)
        {
            double[] x = [.. subject.X, .. Vectors.Unit(Levels, site)[1..]];
            return subject with { Visits = Array.ConvertAll(subject.Visits, visit => visit with { X = x }) };
        }

        return new Study([
            .. Study.Draw(1, subjects, tied: false).Subjects.Select((own, i) => AtSite(own, i / 3 % Levels)),
        ]);
    }
}
