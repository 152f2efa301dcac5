using PanelBridge.Diagnostics;
using PanelBridge.Models;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Diagnostics;

public class LackOfFitTests
{
    public static TheoryData<string, bool, int> Cases =>
        new()
        {
            { "FZSW", false, 30 },
            { "FZSW", true, 30 },
            { "long", false, 30 },
            { "FZSW", true, 1500 },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheProcessesInfluenceIsTheirDerivativeInEachWeight(string method, bool changing, int subjects)
    {
        var study = Study.Draw(41, subjects, changing: changing);
        LackOfFit Tests(Study data)
        {
            var fit = data.Request(method, followup: true).Model();
            return new LackOfFit(fit.Panel, ((ICheckable)fit.Solution).ResidualModel, fit.Workers);
        }

        for (int i = 0; i < subjects; i += 1 + subjects / 10)
        {
            double[] numerical = Derivative(step =>
                [.. Tests(study.WithWeight(i, 1 + step)).Processes(null).SelectMany(process => process)]
            );
            Assert.InRange(
                numerical
                    .Zip(Tests(study).Processes(Vectors.Unit(subjects, i)).SelectMany(process => process), (a, b) =>
                        Math.Abs(a - b)
                    )
                    .Max(),
                0,
                1e-5
            );
        }
    }

    [Theory]
    [InlineData("FZSW", true)]
    [InlineData("long", false)]
    public void TheSupremaAreThoseOfTheLiteralProcesses(string method, bool changing)
    {
        var study = Study.Draw(42, 25, changing: changing);
        Request request = study.Request(method, followup: true);
        Result fit = request.Fit();
        double[] beta = fit.Numbers("coef"),
            delta = method == "long" ? fit.Block("visit") : Literal.Sum([beta, fit.Block("visit")]);
        double Mass(Subject subject, double time) =>
            subject
                .Visits.Select(
                    (visit, v) =>
                        visit.Time != time ? 0
                        : method == "long" ? visit.Response - Dot(visit.X, beta)
                        : subject.Running(v)
                )
                .Sum();
        var steps = study
            .Grid.SelectMany(time =>
            {
                Subject[] followed = [.. study.Subjects.Where(subject => subject.Followup >= time)];
                double rise =
                    followed.Sum(subject => Mass(subject, time))
                    / followed.Sum(subject => Risk(subject.XAt(time), delta));
                return followed.Select(subject =>
                    (
                        Time: time,
                        X: subject.XAt(time),
                        Residual: Mass(subject, time) - Risk(subject.XAt(time), delta) * rise
                    )
                );
            })
            .ToArray();
        double Size(double time, double first, double second) =>
            Math.Abs(
                steps
                    .Where(step => step.Time <= time && step.X[0] <= first && step.X[1] <= second)
                    .Sum(step => step.Residual)
            ) / 5;
        double[] values = [.. steps.Select(step => step.X[1]).Distinct()];
        Result check = Engine.Run(request.On(fit, "check").Set("R", 50));
        Close(
            [
                Size(99, 0, 99),
                values.Max(value => Size(99, 1, value)),
                study.Grid.Max(time => values.Max(value => Math.Max(Size(time, 0, value), Size(time, 1, value)))),
            ],
            check.Numbers("sup"),
            1e-8
        );
        Assert.Equal(1, check.Number("exact"));
        Close(
            check.Numbers("sup"),
            Vectors.Generate(3, k => check.Numbers($"process.{k}.observed").Max(Math.Abs)),
            1e-8
        );
    }

    [Theory]
    [InlineData(2)]
    [InlineData(12)]
    public void AThinnedGridSaysSoAndThreadsChangeNothing(int width)
    {
        var random = new RandomStream(43, 0);
        var study = new Study([
            .. Study
                .Draw(43, 300, tied: false)
                .Subjects.Select(subject =>
                {
                    double[] x = Vectors.Generate(width, _ => random.NextDouble());
                    return subject with { Visits = [.. subject.Visits.Select(visit => visit with { X = x })] };
                }),
        ]);
        Request request = study.Request("FZSW");
        Result[] checks = Vectors.Generate(2, k =>
            Engine.Run(request.On(request.Fit(), "check").Set("R", 60).Set("threads", k + 1))
        );
        Assert.Equal(0, checks[0].Number("exact"));
        checks[0].Says("notes", "thinned");
        Assert.Equal(checks[0].Numbers("p"), checks[1].Numbers("p"));
        Assert.Equal(checks[0].Numbers($"process.{width}.simulated"), checks[1].Numbers($"process.{width}.simulated"));
    }

    [Fact]
    public void OtherMethodsAreRefused()
    {
        Request request = Study.Draw(1).Request("MPL");
        request.On(request.Fit(), "check").Refused("AEE", "FZSW", "not to MPL");
    }
}
