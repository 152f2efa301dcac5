using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;
using static PanelBridge.Tests.Literal;

namespace PanelBridge.Tests.Counts;

/// <summary>The estimating-equation methods against their equations, written out literally.</summary>
public class EquationTests
{
    public static TheoryData<int, bool> Panels => StepBaselineTests.Panels;

    [Theory]
    [MemberData(nameof(Panels))]
    public void MplIsTheMaxMinFormulaAndItsScoreIsZero(int seed, bool tied)
    {
        var study = Study.Draw(seed, 25, tied);
        Request request = study.Request("MPL");
        Result fit = request.Fit();
        double[] grid = study.Grid;
        var rows = study
            .Subjects.SelectMany(subject =>
                subject.Visits.Select(
                    (visit, v) =>
                        (visit.Time, Total: subject.Running(v), visit.X, Risk: Risk(visit.X, fit.Numbers("coef")))
                )
            )
            .ToArray();
        double[] totals = [.. grid.Select(time => rows.Where(row => row.Time == time).Sum(row => row.Total))],
            risks = [.. grid.Select(time => rows.Where(row => row.Time == time).Sum(row => row.Risk))];
        double[] levels = Vectors.Generate(grid.Length, g =>
            Enumerable
                .Range(0, g + 1)
                .Max(from =>
                    Enumerable.Range(g + 1, grid.Length - g).Min(to => totals[from..to].Sum() / risks[from..to].Sum())
                )
        );
        Close(levels, request.Predict(fit, grid), 1e-9);
        Close(
            [0, 0],
            Sum(
                rows.Select(row => Vectors.Scaled(row.X, row.Total - row.Risk * levels[Array.IndexOf(grid, row.Time)]))
            ),
            1e-6
        );
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void TheSunWeiEstimatorsSolveTheirEquations(int seed, bool tied)
    {
        var study = Study.Draw(seed, 30, tied);
        Subject[] subjects = study.Subjects;
        double[] mean = RiskMean(subjects.Select(subject => (subject.X, 1.0)), [0, 0]);
        double[] Solve(Func<Subject, double, double> followed) =>
            Root(
                beta =>
                    Sum(
                        subjects.Select(subject =>
                            Vectors.Scaled(
                                Vectors.Difference(subject.X, mean),
                                subject
                                    .Visits.Select((visit, v) => subject.Running(v) / followed(subject, visit.Time))
                                    .Sum() / Risk(Vectors.Difference(subject.X, mean), beta)
                            )
                        )
                    ),
                [0, 0]
            );

        // Efron's method: the k-th of d tied events sees the tied subjects with weight 1 − k/d.
        IEnumerable<(double Time, double[] X, (double[] X, double Share)[] AtRisk)> Events(
            Func<Subject, double, bool> happens
        ) =>
            from time in study.Grid
            let struck = subjects.Where(subject => happens(subject, time)).ToArray()
            from k in Enumerable.Range(0, struck.Length)
            select (
                time,
                struck[k].X,
                subjects
                    .Where(other => other.Last >= time)
                    .Select(other => (other.X, struck.Contains(other) ? 1 - (double)k / struck.Length : 1))
                    .ToArray()
            );
        var visits = Events((subject, time) => subject.Visits.Any(visit => visit.Time == time)).ToArray();
        var exits = Events((subject, time) => subject.Last == time).ToArray();
        double[] gamma = Root(
            at => Sum(visits.Select(one => Vectors.Difference(one.X, RiskMean(one.AtRisk, at)))),
            [0, 0]
        );
        double[] phi = Root(
            at => Sum(exits.Select(one => Vectors.Difference(one.X, RiskMean(one.AtRisk, at)))),
            [0, 0]
        );
        var hazards = exits
            .Select(exit => (exit.Time, Rise: 1 / exit.AtRisk.Sum(row => row.Share * Risk(row.X, phi))))
            .ToArray();

        Close(Solve((_, _) => 1), study.Request("EE.SWa").Fit().Numbers("coef"), 1e-8);
        Close(Vectors.Difference(Solve((_, _) => 1), gamma), study.Request("EE.SWb").Fit().Numbers("coef"), 1e-8);
        double[] censored = Solve(
            (subject, time) =>
                Math.Exp(-Risk(subject.X, phi) * hazards.Where(hazard => hazard.Time < time).Sum(hazard => hazard.Rise))
        );
        Close(Vectors.Difference(censored, gamma), study.Request("EE.SWc").Fit().Numbers("coef"), 1e-8);
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void HswcSolvesItsEquationOrSaysThatNoTimesAreShared(int seed, bool tied)
    {
        var study = Study.Draw(seed, 30, tied);
        if (!tied)
        {
            study.Request("EE.HSWc").Refused("no shared visit times");
            return;
        }
        double[] beta = study.Request("EE.HSWc").Fit().Numbers("coef");
        Close(
            [0, 0],
            Score(
                study,
                beta,
                (subject, v) => subject.Running(v),
                (subject, time) => subject.Visits.Any(visit => visit.Time == time)
            ),
            1e-7
        );
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void FzswSolvesBothEquationsUnderEitherWeight(int seed, bool tied)
    {
        var study = Study.Draw(seed, 30, tied, changing: seed % 3 > 0);
        foreach (string weight in (string[])["unit", "risk"])
        {
            Result fit = study.Request(seed % 3 > 0 ? "FZSW" : "EE.HSWm", followup: true).Set("weight", weight).Fit();
            bool Followed(Subject subject, double time) => subject.Followup >= time;
            double Weight(double time) =>
                weight == "unit" ? 1 : study.Subjects.Count(subject => Followed(subject, time)) / 30.0;
            Close([0, 0], Score(study, fit.Block("visit"), (_, _) => 1, Followed), 1e-7);
            Close(
                [0, 0],
                Score(
                    study,
                    Sum([fit.Numbers("coef"), fit.Block("visit")]),
                    (subject, v) => subject.Running(v) * Weight(subject.Visits[v].Time),
                    Followed
                ),
                1e-7
            );
        }
    }

    [Theory]
    [MemberData(nameof(Panels))]
    public void AmmReportsTheResidualOfItsEquation(int seed, bool tied)
    {
        var study = Study.Draw(seed, 80, tied);
        Result fit = Engine.Run(study.Request("AMM"));
        Study rescaled = study.Map(visit => visit with { Time = visit.Time * Risk(visit.X, fit.Numbers("coef")) });
        Request shape = rescaled.Map(visit => visit with { X = [] }).Request("HWZ");
        double[] ends = shape.Predict(shape.Fit(), [.. rescaled.Subjects.Select(subject => subject.Last)]);
        var rows = rescaled
            .Subjects.Select((subject, i) => (subject.X, Share: ends[i] / ends.Max(), subject.Total))
            .Where(row => row.Share >= 0.005)
            .ToArray();
        double[] projected = [.. rows.Select(row => row.Total / row.Share)];
        double mean = projected.Average(),
            variance = projected.Average(total => (total - mean) * (total - mean));

        // The squared residual is the score statistic of a regression of the projected totals on the covariates.
        double[] line = MathNet.Numerics.Fit.MultiDim([.. rows.Select(row => row.X)], projected, intercept: true);
        Close(
            [Math.Sqrt(rows.Sum(row => Math.Pow(Dot(line, [1, .. row.X]) - mean, 2)) / variance)],
            [fit.Number("gap")],
            1e-6
        );

        // Heavy ties can leave the equation with no root, and then the fit must say so.
        Assert.True(fit.Number("gap") < 0.1 || tied);
        fit.Says(
            fit.Number("converged") == 1 ? "notes" : "warnings",
            fit.Number("converged") == 1 ? "residual" : "did not converge"
        );
    }

    /// <summary>Σ over visits of mass · (x − x̄(t)).</summary>
    private static double[] Score(
        Study study,
        double[] beta,
        Func<Subject, int, double> mass,
        Func<Subject, double, bool> atRisk
    ) =>
        Sum(
            study.Subjects.SelectMany(subject =>
                subject.Visits.Select(
                    (visit, v) =>
                        Vectors.Scaled(
                            Vectors.Difference(
                                visit.X,
                                RiskMean(
                                    study
                                        .Subjects.Where(other => atRisk(other, visit.Time))
                                        .Select(other => (other.XAt(visit.Time), 1.0)),
                                    beta
                                )
                            ),
                            mass(subject, v)
                        )
                )
            )
        );
}
