using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;
using static PanelBridge.Tests.Literal;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>The three estimating functions of the paper, written out literally.</summary>
public class ZhaoTongSunTests
{
    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ThePlainEstimatorWithWeights(bool tied)
    {
        var study = Study.Draw(31, 50, tied);
        var (shape, theta) = VisitModel(study, _ => 1, 2);
        double psi = study.Subjects.Average(subject => shape(subject.Followup));
        double[] line = Regress(
            study,
            subject => subject.X,
            subject => subject.Total / psi / Risk([1, .. subject.X], theta),
            subject => 1 + subject.X[0]
        );
        Result fit = study
            .Request("long", followup: true)
            .Set(
                "subject_weights",
                study.Subjects.SelectMany(subject => subject.Visits.Select(visit => 1 + visit.X[0])).ToArray()
            )
            .Fit();
        Close(
            [.. line, .. theta[1..]],
            [.. fit.Block("intercept"), .. fit.Numbers("coef"), .. fit.Block("visit")],
            1e-8
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void CensoringThatDependsOnCovariates(bool tied)
    {
        var study = new Study([
            .. Study
                .Draw(32, 50, tied)
                .Subjects.Select(subject => subject with { Followup = Math.Min(12, subject.Followup) }),
        ]);
        Subject[] subjects = study.Subjects;
        double[] exits = [.. subjects.Select(subject => subject.Followup).Where(end => end < 12).Distinct().Order()],
            phi,
            hazards;
        if (tied)
        {
            // The score of a complementary log-log regression on one row for each subject and time at risk.
            double[] solved = Root(
                at =>
                    Sum(
                        subjects.SelectMany(subject =>
                            exits
                                .Where(time => time <= subject.Followup)
                                .Select(
                                    (time, k) =>
                                    {
                                        double[] row = [.. subject.X, .. Vectors.Unit(exits.Length, k)];
                                        double mean = Risk(row, at);
                                        return Vectors.Scaled(
                                            row,
                                            time == subject.Followup ? mean / (Math.Exp(mean) - 1) : -mean
                                        );
                                    }
                                )
                        )
                    ),
                [0, 0, .. Vectors.Filled(exits.Length, -2)]
            );
            (phi, hazards) = (solved[..2], Array.ConvertAll(solved[2..], Math.Exp));
        }
        else
        {
            IEnumerable<(double[] X, double Share)> AtRisk(double time) =>
                subjects.Where(other => other.Followup >= time).Select(other => (other.X, 1.0));
            phi = Root(
                at =>
                    Sum(
                        subjects
                            .Where(subject => subject.Followup < 12)
                            .Select(subject => Vectors.Difference(subject.X, RiskMean(AtRisk(subject.Followup), at)))
                    ),
                [0, 0]
            );
            hazards = Array.ConvertAll(exits, time => 1 / AtRisk(time).Sum(row => Risk(row.X, phi)));
        }
        double[] theta = VisitModel(study, _ => 1, 2).Theta;
        double[] line = Regress(
            study,
            subject => subject.X,
            subject =>
                subject.Visits.Sum(visit =>
                    visit.Response
                    * Math.Exp(Risk(subject.X, phi) * hazards.Where((_, k) => exits[k] < visit.Time).Sum())
                ) / Risk([1, .. subject.X], theta),
            _ => 1
        );
        Result fit = study.Request("long", followup: true).Set("censoring", "covariates").Fit();
        Close([.. line, .. phi], [.. fit.Block("intercept"), .. fit.Numbers("coef"), .. fit.Block("censoring")], 1e-8);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void CovariatesThatChange(bool tied)
    {
        var study = Study.Draw(33, 30, tied, changing: true);
        Subject[] subjects = study.Subjects;
        double[] contrasts =
        [
            .. from i in Enumerable.Range(0, subjects.Length)
            from k in Enumerable.Range(0, i)
            from t in subjects[i].Visits
            from u in subjects[k].Visits
            where Math.Max(t.Time, u.Time) <= Math.Min(subjects[i].Followup, subjects[k].Followup)
            select subjects[i].XAt(u.Time)[1] + subjects[k].XAt(t.Time)[1] - t.X[1] - u.X[1],
        ];
        double gamma = Root(at => [contrasts.Sum(rho => rho / (1 + Math.Exp(-at[0] * rho)))], [0])[0];
        var (shape, theta) = VisitModel(study, x => Math.Exp(gamma * x[1]), 1);
        double psi = subjects.Average(subject => shape(subject.Followup));
        double Average(Subject subject) =>
            study.Grid.Sum(time =>
                subject.XAt(time)[1]
                * subjects.Count(other => other.Followup >= time)
                / subjects.Length
                * (shape(time) - shape(time - 1e-9))
            ) / psi;
        double[] line = Regress(
            study,
            subject => [subject.X[0], Average(subject)],
            subject => subject.Visits.Sum(visit => visit.Response / psi / Risk([1, .. visit.X], [.. theta, gamma])),
            _ => 1
        );
        Request request = study.Request("long", followup: true);
        Result fit = request.Fit();
        Close(
            [.. line, theta[1], gamma],
            [.. fit.Block("intercept"), .. fit.Numbers("coef"), .. fit.Block("visit")],
            1e-8
        );
        fit.Says("warnings", "carried forward");
        request.Set("max_pairs", 2000).Fit().Says("notes", "a sample of 2,000 pairs");
    }

    /// <summary>
    /// Λ, and θ for the first <paramref name="steady"/> covariates, given the rate that the others contribute.
    /// </summary>
    private static (Func<double, double> Shape, double[] Theta) VisitModel(
        Study study,
        Func<double[], double> rate,
        int steady
    )
    {
        var visits = study
            .Subjects.SelectMany(subject =>
                subject.Visits.Select(visit => (visit.Time, subject.Followup, Mass: 1 / rate(visit.X)))
            )
            .ToArray();
        var factors = study
            .Grid.Select(s =>
                (
                    Time: s,
                    Factor: 1
                        - visits.Where(visit => visit.Time == s).Sum(visit => visit.Mass)
                            / visits.Where(visit => visit.Time <= s && s <= visit.Followup).Sum(visit => visit.Mass)
                )
            )
            .ToArray();
        double Shape(double time) =>
            factors.Where(own => own.Time > time).Aggregate(1.0, (product, own) => product * own.Factor);
        var rows = study
            .Subjects.Select(subject =>
                (
                    X: (double[])[1, .. subject.X[..steady]],
                    Count: subject.Visits.Length,
                    Exposure: study
                        .Grid.Where(time => time <= subject.Followup)
                        .Sum(time => rate(subject.XAt(time)) * (Shape(time) - Shape(time - 1e-9)))
                )
            )
            .Where(row => row.Exposure > 0)
            .ToArray();
        return (
            Shape,
            Root(
                theta => Sum(rows.Select(row => Vectors.Scaled(row.X, row.Count / row.Exposure - Risk(row.X, theta)))),
                new double[steady + 1]
            )
        );
    }

    private static double[] Regress(
        Study study,
        Func<Subject, double[]> x,
        Func<Subject, double> y,
        Func<Subject, double> weight
    ) =>
        MathNet.Numerics.LinearRegression.WeightedRegression.Weighted(
            [.. study.Subjects.Select(x)],
            study.Subjects.Select(y).ToArray(),
            [.. study.Subjects.Select(weight)],
            intercept: true
        );
}
