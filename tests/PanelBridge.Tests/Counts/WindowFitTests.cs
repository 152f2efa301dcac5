using PanelBridge.Models;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>AEE and Rate on gaps, strata, offsets, exact times and changes between visits.</summary>
public class WindowFitTests
{
    private const Holds Everything = Holds.Gaps | Holds.Types | Holds.Offsets | Holds.SomeExact | Holds.Changes;

    public static TheoryData<Holds> Kinds =>
        [
            Holds.Gaps,
            Holds.Gaps | Holds.Tied,
            Holds.Strata | Holds.Offsets,
            Holds.Types | Holds.Gaps | Holds.Tied,
            Holds.SomeExact,
            Holds.AllExact | Holds.Strata | Holds.Gaps | Holds.Changes,
            Holds.Changes,
            Holds.Changes | Holds.Tied,
            Everything | Holds.Tied,
            Everything,
        ];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void TheFitIsTheLimitOfALiteralEmIteration(Holds holds)
    {
        WindowStudy study = WindowStudy.Draw(1, holds, holds.HasFlag(Holds.Tied) ? 30 : 14).WithWeight(3, 2);
        var (beta, value, means) = study.FitByEm(10_000);
        Request request = study.Request();
        Result fit = request.Fit();
        Close(beta, fit.Numbers("coef"), 1e-5);
        Close([value], fit.Numbers("loglik"), 1e-7);
        Close(means, Engine.Run(request.On(fit, "residuals")).Numbers("fitted"), 1e-3);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void InfluencesAreDerivativesInTheWeights(Holds holds)
    {
        var study = WindowStudy.Draw(2, holds);
        CurvePoint[] points = [new(6.5, 1, Stratum: study.HasStrata ? 1 : 0), new(2.5, -0.5)];
        double[] Estimates(WindowStudy data)
        {
            Solution own = data.Request().Model().Solution;
            return [.. own.Beta, own.Baseline.Sum(points)];
        }

        double[][] derivatives = Vectors.Generate(study.Weights.Length, i =>
            Derivative(step => Estimates(study.WithWeight(i, 1 + step)))
        );
        Solution solution = study.Request().Model().Solution;
        double[][] influence = [.. solution.Influence(), solution.CurveInfluence(points)];
        Assert.All(influence.Index(), column => Close(derivatives.Select(own => own[column.Index]), column.Item, 1e-5));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void EveryRandomPanelConvergesWithFiniteErrors(Holds holds)
    {
        for (int seed = 10; seed < 50; seed++)
        {
            Result fit = WindowStudy.Draw(seed, holds, seed == 10 ? 1500 : 20 + 2 * seed).Request("Sandwich").Fit();
            Assert.All(fit.Numbers("se"), error => Assert.InRange(error, 0.005, 1));
        }
    }

    [Fact]
    public void TinyStrataSurviveAWildNewtonStep()
    {
        var study = WindowStudy.Draw(83001, Holds.Gaps | Holds.Strata | Holds.SomeExact | Holds.Changes, 10);
        Close(study.FitByEm(10_000).Beta, study.Request().Fit().Numbers("coef"), 1e-5);
    }

    /// <summary>
    /// In each of these an early jump lies where somebody enters, and must fall to 0 or grow manyfold.
    /// </summary>
    [Theory]
    [InlineData(46)]
    [InlineData(332)]
    [InlineData(526)]
    public void JumpsAtWhichNoWindowEndsSettleQuickly(int seed)
    {
        var options = new SimulationOptions
        {
            Subjects = 400,
            Seed = seed,
            Beta = [-0.5, 0.3],
            Shape = 2,
            Scheme = VisitScheme.Poisson,
            Entry = 7,
            Late = 1,
            Gaps = 0,
        };
        Convergence convergence = Regression.Fit(Simulations.Draw(SimulationDesign.General, options).Data).Convergence;
        Assert.True(convergence.Converged);
        Assert.InRange(convergence.Rounds, 1, 25);
    }
}
