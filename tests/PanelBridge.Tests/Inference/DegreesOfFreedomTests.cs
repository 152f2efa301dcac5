using MathNet.Numerics.Distributions;
using PanelBridge.Inference;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

public class DegreesOfFreedomTests
{
    [Theory]
    [InlineData("AEE", false)]
    [InlineData("MPL", false)]
    [InlineData("status", false)]
    [InlineData("Rate", true)]
    public void CoefficientsAndTestsEqualTheLiteralFormulas(string method, bool changing)
    {
        Request request = Study.Draw(3, changing: changing).Request(method, "Adjusted");
        Result fit = request.Fit();
        var literal = new LiteralFreedom(request.Model());
        Check.Close([literal.Wishart([0, 1, 0]), literal.Wishart([0, 0, 1])], fit.Numbers("coef.df"), 1e-8);
        Assert.Equal(37, fit.Number("df"));

        Result joint = Wald(fit, 1, 0, 0, 1);
        var (wishart, overstated) = literal.Moments([0, 1, 0], [0, 0, 1]);
        if (method != "status")
        {
            wishart = Math.Min(wishart, LiteralFreedom.FromInfluences(request.Model(), [1, 0], [0, 1]));
        }
        double f = Math.Sqrt(overstated) * (wishart - 1) / wishart * joint.Number("statistic") / 2;
        double[] found = [joint.Number("df_residual"), joint.Number("f"), joint.Number("p")];
        Check.Close([wishart - 1, f, 1 - FisherSnedecor.CDF(2, wishart - 1, f)], found, 1e-8);

        double[] scale = fit.Numbers("scale");
        Check.Close([literal.Wishart([0, 1 / scale[0], -2 / scale[1]])], Wald(fit, 1, -2).Numbers("df_residual"), 1e-8);
        Check.Close([fit.Numbers("p")[1]], Wald(fit, 0, 1e-100).Numbers("p"), 1e-10);
        Check.Close([literal.Wishart([1, 0.5, 2])], [request.Model().Df(Variance.Adjusted, [0.5, 2])], 1e-8);
    }

    [Fact]
    public void IntervalsUseEachCoefficientsOwn()
    {
        Result fit = Study.Draw(4).Request("AEE", "Adjusted").Fit();
        double[] upper = Vectors.Generate(2, j =>
            fit.Numbers("coef")[j] + fit.Numbers("se")[j] * StudentT.InvCDF(0, 1, fit.Numbers("coef.df")[j], 0.95)
        );
        Check.Close(upper, Engine.Run(new Request().On(fit, "intervals").Set("level", 0.9)).Numbers("upper"), 1e-7);
    }

    [Fact]
    public void ACaseWeightCountsAsCopies()
    {
        Study study = Study.Draw(5);
        Result weighted = study.WithWeight(0, 3).Request("AEE", "Adjusted").Fit();
        Study copied = new([study.Subjects[0], study.Subjects[0], .. study.Subjects]);
        Result plain = copied.Request("AEE", "Adjusted").Fit();
        Check.Close(plain.Numbers("coef.df"), weighted.Numbers("coef.df"), 1e-7);
        Check.Close(Wald(plain, 1, 0, 0, 1).Numbers("f"), Wald(weighted, 1, 0, 0, 1).Numbers("f"), 1e-7);
    }

    [Fact]
    public void PoolingSmallLeveragesMovesTheReciprocalByLessThanTheirBound()
    {
        Request request = WithRareLevel(subjects: 4000, added: 0);
        Result fit = request.Fit();
        Assert.InRange(fit.Numbers("leverage.value").Length, 8, 2000);
        var literal = new LiteralFreedom(request.Model());
        double[] exact = Vectors.Generate(3, term => 1 / literal.BellMcCaffrey(term));
        Check.Close(exact, fit.Numbers("coef.df").Select(df => 1 / df), DegreesOfFreedom.LeastLeverage);
    }

    [Fact]
    public void AWideDesignErrsTowardsFewerByLessThanTheLeverage()
    {
        Request request = WithRareLevel(subjects: 200, added: 24);
        Result fit = request.Fit();
        double room = 1 - fit.Numbers("leverage.value").Max();
        var literal = new LiteralFreedom(request.Model());
        for (int term = 0; term < 4; term++)
        {
            Assert.InRange(fit.Numbers("coef.df")[term] / literal.BellMcCaffrey(term), room, 1);
        }
    }

    [Theory]
    [InlineData(60, "Adjusted", true)]
    [InlineData(60, "Jackknife", false)]
    [InlineData(600, "Adjusted", false)]
    public void HuSunWeiWarnsWhenFewShareEachTime(int subjects, string se, bool warns)
    {
        Study study = Study.Draw(8, subjects, tied: false);
        Subject Round(Subject subject) =>
            subject with
            {
                Visits =
                [
                    .. subject
                        .Visits.Select(visit => visit with { Time = Math.Ceiling(3 * visit.Time) })
                        .DistinctBy(visit => visit.Time),
                ],
            };
        Result fit = new Study([.. study.Subjects.Select(Round)]).Request("EE.HSWc", se).Fit();
        Assert.Equal(warns, fit.Texts("warnings").Any(text => text.Contains("too small", StringComparison.Ordinal)));
    }

    [Fact]
    public void AFitOfFormatOneKeepsItsResidualDegreesOfFreedom()
    {
        Result fit = Study.Draw(7).Request("FZSW", "Adjusted").Fit();
        var old = new Request();
        foreach (string name in fit.Names.Where(name => !name.Contains("leverage") && !name.Contains("coef.df")))
        {
            _ = fit.IsText(name) ? old.Set("fit." + name, fit.Texts(name)) : old.Set("fit." + name, fit.Numbers(name));
        }
        old.Set("fit.format", 1);
        double upper = fit.Numbers("coef")[0] + fit.Numbers("se")[0] * StudentT.InvCDF(0, 1, 37, 0.975);
        Check.Close([upper], Engine.Run(old.Set("task", "intervals")).Numbers("upper")[..1], 1e-7);
        Result test = Engine.Run(old.Set("task", "wald").Set("contrast", (double[])[1, 0, 0, 1]));
        Assert.Equal(37, test.Number("df_residual"));
        Assert.Equal(test.Number("statistic") / 2, test.Number("f"));
    }

    [Theory]
    [InlineData("leverage.start")]
    [InlineData("leverage.rows")]
    [InlineData("leverage.copies")]
    [InlineData("leverage.tails.influence")]
    [InlineData("leverage.tails.vcov")]
    [InlineData("coef.df")]
    public void DamagedEntriesAreRefused(string name)
    {
        Result fit = Study.Draw(7).Request("AEE", "Adjusted").Fit();
        new Request().On(fit, "intervals").Set("fit." + name, 3).Refused(name, "damaged");
    }

    /// <summary>The third covariate marks eight subjects, and any added ones are normal.</summary>
    private static Request WithRareLevel(int subjects, int added)
    {
        var random = new RandomStream(1, 0);
        Subject Widen(Subject subject, int i)
        {
            double[] x = [.. subject.X, i % (subjects / 8) == 0 ? 1 : 0, .. Normal.Samples(random, 0, 1).Take(added)];
            return subject with { Visits = [.. subject.Visits.Select(visit => visit with { X = x })] };
        }

        return new Study([.. Study.Draw(6, subjects).Subjects.Select(Widen)]).Request("AEE", "Adjusted");
    }

    private static Result Wald(Result fit, params double[] contrast) =>
        Engine.Run(new Request().On(fit, "wald").Set("contrast", contrast));
}
