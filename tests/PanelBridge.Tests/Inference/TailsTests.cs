using PanelBridge.Inference;
using PanelBridge.Validation.Stress;

namespace PanelBridge.Tests.Inference;

/// <summary>The limit that skewed influences set to degrees of freedom.</summary>
public class TailsTests
{
    [Theory]
    [InlineData("FZSW", "unseen", 100)]
    [InlineData("EE.SWb", "gamma-4", 1000)]
    public void SumsOverVisitsTakeTheFewerForEachCoefficient(string method, string design, int size)
    {
        Request request = Draw(design, size, method);
        FittedModel model = request.Model();
        double[] ifNormal = [model.Freedom.OfCoefficient(0), model.Freedom.OfCoefficient(1)];
        double[] ofTails = [LiteralFreedom.FromInfluences(model, [1, 0]), LiteralFreedom.FromInfluences(model, [0, 1])];
        Result fit = request.Fit();
        Assert.True(ofTails[0] < ifNormal[0]);
        Check.Close(ifNormal.Zip(ofTails, Math.Min), fit.Numbers("coef.df"), 1e-8);
        Check.Close([fit.Numbers("p")[0]], Wald(fit, 1e-100, 0).Numbers("p"), 1e-10);
    }

    [Fact]
    public void AJointTestTakesTheFewerInAnyBasis()
    {
        Request request = Draw("gamma-4", 100, "AEE");
        double ofTails = LiteralFreedom.FromInfluences(request.Model(), [1, 0], [0, 1]);
        Result fit = request.Fit();
        Check.Close([ofTails - 1], Wald(fit, 1, 0, 0, 1).Numbers("df_residual"), 1e-8);
        Check.Close([ofTails - 1], Wald(fit, 1, 3, -2, 50).Numbers("df_residual"), 1e-8);
    }

    [Fact]
    public void LeavingOutSmallInfluencesMovesTheReciprocalByLessThanTheirBound()
    {
        Request request = Draw("gamma-4", 3000, "FZSW");
        Result fit = request.Fit();
        Assert.InRange(fit.Numbers("leverage.tails.copies").Length, 1, 1000);
        double exact = LiteralFreedom.FromInfluences(request.Model(), [1, 0]);
        Check.Close([1 / exact], [1 / fit.Numbers("coef.df")[0]], 1e-3);
    }

    [Fact]
    public void AFitSavedWithoutThemKeepsItsTests()
    {
        Request request = Draw("gamma-4", 100, "AEE");
        Result fit = request.Fit();
        Request old = new Request().Set("task", "wald").Set("contrast", (double[])[1, 0, 0, 1]);
        foreach (string name in fit.Names.Where(name => !name.Contains("tails")))
        {
            _ = fit.IsText(name) ? old.Set("fit." + name, fit.Texts(name)) : old.Set("fit." + name, fit.Numbers(name));
        }
        double ifNormal = new LiteralFreedom(request.Model()).Moments([0, 1, 0], [0, 0, 1]).Wishart;
        Check.Close([ifNormal - 1], Engine.Run(old).Numbers("df_residual"), 1e-4);
    }

    private static Request Draw(string design, int size, string method)
    {
        var cohort = new Cohort(Designs.All.Single(own => own.Name == design), size, 0);
        return cohort.Show(View.Counts, withFollowup: method == "FZSW").ToRequest().Set("method", method);
    }

    private static Result Wald(Result fit, params double[] contrast) =>
        Engine.Run(new Request().On(fit, "wald").Set("contrast", contrast));
}
