using MathNet.Numerics.Statistics;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Statuses;

public class CurrentStatusTests
{
    [Theory]
    [InlineData(1, 2, true)]
    [InlineData(2, 2, true)]
    [InlineData(3, 2, false)]
    [InlineData(4, 3, false)]
    [InlineData(6, 0, false)]
    public void TheFitMaximisesTheLiteralLikelihood(int order, int knots, bool tied)
    {
        var study = Study.Draw(order, 80, tied);
        Request request = study.Request("status").Set("order", order).Set("knots", knots);
        Result fit = request.Fit();
        double[] times = [.. study.Subjects.SelectMany(subject => subject.Visits).Select(visit => visit.Time).Order()];
        Close(
            Vectors.Generate(knots, k => times.QuantileCustom((k + 1.0) / (knots + 1), QuantileDefinition.R7)),
            fit.Numbers("knots"),
            1e-12
        );

        double[] cuts = [0, .. study.Grid.Union(fit.Numbers("knots")).Order()];
        var nodes = cuts.Zip(cuts.Skip(1), (from, to) =>
                new MathNet.Numerics.Integration.GaussLegendreRule(from, to, 10)
            )
            .Select(rule =>
                rule.Abscissas.Zip(rule.Weights, (time, weight) =>
                        (Splines: Literal.Splines(fit, time), Weight: weight / fit.Number("tau"))
                    )
                    .ToArray()
            )
            .ToArray();
        double[] Cumulative(double[] x) =>
            Vectors.Accumulate([0, .. nodes.Select(piece => piece.Sum(node => node.Weight * Risk(node.Splines, x)))]);
        double Likelihood(double[] x)
        {
            double[] cumulative = Cumulative(x);
            return study.Subjects.Sum(subject =>
                subject
                    .Visits.Select(
                        (visit, v) =>
                        {
                            double mean =
                                (
                                    cumulative[Array.IndexOf(cuts, visit.Time)]
                                    - cumulative[Array.IndexOf(cuts, subject.Before(v))]
                                ) * Risk(Vectors.Difference(subject.X, fit.Numbers("center")), x[^2..]);
                            return visit.Response > 0 ? Math.Log(1 - Math.Exp(-mean)) : -mean;
                        }
                    )
                    .Sum()
            );
        }

        double[] at = [.. fit.Numbers("curve.coefficients"), .. fit.Numbers("coef")];
        Close([Likelihood(at)], fit.Numbers("loglik"), 1e-9);
        Close(new double[at.Length], Literal.Gradient(Likelihood, at), 1e-6);
        double[] chance = Engine
            .Run(
                request
                    .On(fit, "predict")
                    .Set("type", "probability")
                    .Set("from", cuts[2])
                    .Set("times", cuts[9])
                    .Set("new_x", fit.Numbers("center"))
            )
            .Numbers("estimate");
        Close([1 - Math.Exp(Cumulative(at)[2] - Cumulative(at)[9])], chance, 1e-8);
    }

    [Fact]
    public void AllWindowsPositiveOrNoneAreRefused()
    {
        Study.Draw(1).Map(visit => visit with { Response = 1 }).Request("status").Refused("an event in every window");
        Study.Draw(1).Map(visit => visit with { Response = 0 }).Request("status").Refused("no events");
    }

    [Fact]
    public void AChosenBoundThatBindsGetsAWarning() =>
        Study.Draw(2, 100, tied: false).Request("status").Set("bound", 0.5).Fit().Says("warnings", "Raise 'bound'");

    [Fact]
    public void AStretchWithNoEventsMakesTheBoundBind()
    {
        Result fit = Study
            .Draw(2, 100, tied: false)
            .Map(visit => visit.Time > 6 ? visit with { Response = 0 } : visit)
            .Request("status", "Adjusted")
            .Fit();
        fit.Says("notes", "binds");
        Assert.All([.. fit.Numbers("se"), .. fit.Numbers("baseline.value")], value =>
            Assert.True(double.IsFinite(value))
        );
    }
}
