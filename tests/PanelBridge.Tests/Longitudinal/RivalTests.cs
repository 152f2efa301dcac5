using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;
using static PanelBridge.Tests.Literal;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>IIW, LinYing, Liang and SunSunLiu against their definitions, and what they all must keep.</summary>
public class RivalTests
{
    public static TheoryData<string> Methods => ["IIW", "LinYing", "Liang", "SunSunLiu"];

    [Theory]
    [InlineData(true, "gaussian")]
    [InlineData(false, "binomial")]
    [InlineData(true, "poisson")]
    public void InverseIntensityIsItsDefinition(bool tied, string family)
    {
        Clinic clinic = OfFamily(Clinic.Draw(1, tied: tied), family);
        static double[] Z(Patient own, double time) => [own.Previous(time), own.X[0]];
        double[] gamma = VisitCoefficients(clinic, Z);
        double[] delta = VisitCoefficients(clinic, (own, _) => [own.X[0]]);
        double Mean(double[] x, double[] beta) =>
            family == "gaussian" ? Dot(x, beta) : Risk(x, beta) / (family == "poisson" ? 1 : 1 + Risk(x, beta));
        double[] Score(Patient own, double time, double y, double[] beta)
        {
            double[] x = [1, own.X[0], Math.Log(time)];
            return Vectors.Scaled(x, (y - Mean(x, beta)) * Risk([own.X[0]], delta) / Risk(Z(own, time), gamma));
        }

        double[] expected = Root(
            beta => OverVisits(clinic, (own, time, y) => Score(own, time, y, beta)),
            new double[3]
        );
        Result fit = Stabilized(clinic).Set("family", family).Fit();
        Close(
            [.. expected, .. gamma, .. delta],
            [.. fit.Block("intercept"), .. fit.Numbers("coef"), .. fit.Block("visit"), .. fit.Block("stabilizer")],
            1e-8
        );
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void LinYingIsItsDefinition(bool tied)
    {
        Clinic clinic = Clinic.Draw(2, tied: tied);
        double[] gamma = VisitCoefficients(clinic, (own, _) => own.X);
        double[] Score(Patient own, double time, double y, double[] beta)
        {
            double[] x = Vectors.Difference(
                own.X,
                MeanAt(clinic, time, other => other.X, other => Risk(other.X, gamma))
            );
            double[] Nearest(Patient other) =>
                [other.Visits == 0 ? 0 : other.Seen.MinBy(seen => Math.Abs(seen.Time - time)).Y];
            double mean = MeanAt(clinic, time, Nearest, other => other.Visits == 0 ? 0 : Risk(other.X, gamma))[0];
            return Vectors.Scaled(x, y - mean - Dot(x, beta));
        }

        double[] expected = Root(
            beta => OverVisits(clinic, (own, time, y) => Score(own, time, y, beta)),
            new double[2]
        );
        Close(expected, clinic.Request("LinYing").Fit().Numbers("coef"), 1e-8);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void LiangIsItsDefinition(int center)
    {
        Clinic clinic = Clinic.Draw(3, 30, tied: false);
        Patient[] all = clinic.Patients;
        double[] gamma = VisitCoefficients(clinic, (own, _) => own.X);
        double Rise(double time) => 1 / all.Where(other => other.End >= time).Sum(other => Risk(other.X, gamma));
        var followed = all.ToDictionary(
            own => own,
            own => all.SelectMany(other => other.Times).Where(time => time <= own.End).Sum(Rise)
        );
        double Pi(Patient own) => Risk(own.X, gamma) * followed[own];
        double variance =
            all.Sum(own => own.Visits * (own.Visits - 1) - Pi(own) * Pi(own)) / all.Sum(own => Pi(own) * Pi(own));
        double B(Patient own) => variance * (own.Visits - Pi(own)) / (1 + variance * Pi(own));
        double[] F(Patient own) => [.. own.X, B(own), B(own) * own.X[0]];
        double origin = center * all.SelectMany(own => own.Seen).Average(seen => seen.Y);
        double[] meanX = Vectors.Scaled(
            OverVisits(clinic, (own, _, _) => own.X),
            (double)center / all.Sum(own => own.Visits)
        );
        double[] Score(Patient own, double time, double y, double[] at) =>
            Vectors.Scaled(
                Vectors.Difference(F(own), MeanAt(clinic, time, F, other => other.Visits / followed[other])),
                y - origin - Dot(F(own), at) + Dot(meanX, at)
            );

        double[] expected = Root(at => OverVisits(clinic, (own, time, y) => Score(own, time, y, at)), new double[4]);
        Result fit = clinic.Request("Liang").Set("center", center).Fit();
        Close(
            [.. expected, variance],
            [.. fit.Numbers("coef"), .. fit.Block("association"), .. fit.Block("frailty")],
            1e-8
        );
    }

    [Theory]
    [InlineData("IIW", true)]
    [InlineData("IIW", false)]
    [InlineData("LinYing", true)]
    [InlineData("LinYing", false)]
    [InlineData("Liang", true)]
    [InlineData("Liang", false)]
    [InlineData("SunSunLiu", true)]
    [InlineData("SunSunLiu", false)]
    public void InfluencesAreDerivatives(string method, bool tied) =>
        Derivatives.MatchInfluences(Clinic.Draw(4, 50, tied).Request(method));

    [Theory]
    [InlineData("binomial", 1)]
    [InlineData("poisson", 1)]
    [InlineData("gaussian", 0.903)]
    public void StabilisedAndTruncatedInfluencesAreDerivatives(string family, double truncate) =>
        Derivatives.MatchInfluences(
            Stabilized(OfFamily(Clinic.Draw(5), family)).Set("family", family).Set("truncate", truncate)
        );

    [Theory]
    [MemberData(nameof(Methods))]
    public void AConstantMovesOnlyTheLevel(string method)
    {
        Clinic clinic = Clinic.Draw(6);
        Request near = clinic.Request(method, "Adjusted");
        Request far = clinic.Map(y => y + 1000).Request(method, "Adjusted");
        Close(
            [.. near.Fit().Numbers("coef"), .. near.Fit().Numbers("se")],
            [.. far.Fit().Numbers("coef"), .. far.Fit().Numbers("se")],
            1e-8
        );
        Request recoded = clinic.Request(method).Set("x.0", clinic.Column((own, _, _) => own.X[0] + 2000));
        Close(near.Fit().Numbers("coef"), recoded.Fit().Numbers("coef"), 1e-8);
        Close([near.Predict(near.Fit(), 4)[0] + 1000], far.Predict(far.Fit(), 4), 1e-10);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ClustersAndSamplingWeightsSumTheDerivatives(string method)
    {
        Clinic clinic = Clinic.Draw(7);
        static double Sampling(int i) => 1 + i % 3;
        double[] Moved(int cluster, double step) =>
            clinic
                .Request(method)
                .Set("weights", clinic.BySubject(i => Sampling(i) * (i % 10 == cluster ? 1 + step : 1)))
                .Fit()
                .Numbers("coef");
        double[][] derivatives = Vectors.Generate(10, cluster => Derivative(step => Moved(cluster, step)));
        Result fit = clinic
            .Request(method, "Sandwich")
            .Set("cluster", clinic.BySubject(i => i % 10))
            .Set("sampling_weights", clinic.BySubject(i => 50 * Sampling(i)))
            .Fit();
        Close(Vectors.Generate(2, j => Math.Sqrt(derivatives.Sum(own => own[j] * own[j]))), fit.Numbers("se"), 1e-6);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ResamplingAgreesWithTheSandwich(string method)
    {
        Clinic clinic = Clinic.Draw(8, 200, tied: false);
        double[] Errors(string se)
        {
            Request request = clinic.Request(method, se);
            Result fit = request.Fit();
            Request predicting = request
                .On(fit, "predict")
                .Set("times", 4)
                .Set("new_x", new[] { 1, 0.5 })
                .Set("bands", 1);
            return [.. fit.Numbers("se"), .. Engine.Run(predicting).Numbers("se")];
        }

        double[] sandwich = Errors("Sandwich");
        foreach (string se in (string[])["Jackknife", "Bootstrap"])
        {
            Assert.All(Errors(se).Zip(sandwich), pair => Assert.InRange(pair.First / pair.Second, 0.85, 1.2));
        }
    }

    [Fact]
    public void AtScheduledTimesTheTrendIsTheMeanOfWhatTheCovariatesLeave()
    {
        Clinic clinic = Clinic.Draw(9);
        Request request = clinic.Request("LinYing");
        Result fit = request.Fit();
        var rest = clinic.Patients.SelectMany(own =>
            own.Seen.Select(seen => (seen.Time, Y: seen.Y - Dot(own.X, fit.Numbers("coef"))))
        );
        Close([rest.Where(seen => seen.Time == 3).Average(seen => seen.Y)], request.Predict(fit, 3), 1e-10);
        double[] residuals = Engine.Run(request.On(fit, "residuals")).Numbers("residual");
        Close([0], [residuals.Where(double.IsFinite).Sum()], 1e-9);
    }

    [Fact]
    public void WithoutAFrailtyLiangHasNoTheta()
    {
        Patient[] drawn = Clinic.Draw(10, 200).Patients;
        var regular = new Clinic([.. drawn.Where(own => own.Visits is 3 or 4)]);
        Result fit = regular.Request("Liang", "Adjusted").Fit();
        Assert.Empty(fit.Block("association"));
        fit.Says("notes", "no frailty");
        Derivatives.MatchInfluences(regular.Request("Liang"));
    }

    [Fact]
    public void SunSunLiuWarnsWhenThereIsNoFrailtyToSee()
    {
        Assert.Empty(Clinic.Draw(11, 400, tied: false).Request("SunSunLiu").Fit().Texts("warnings"));

        // At most one visit a day takes away the variation that the frailty adds.
        Clinic.Draw(8, 200).Request("SunSunLiu").Fit().Says("warnings", "Use LinYing");
    }

    private static Request Stabilized(Clinic clinic) =>
        clinic.Request("IIW").Set("stabilize.terms", "x1").Set("stabilize.x", clinic.Column((own, _, _) => own.X[0]));

    private static Clinic OfFamily(Clinic clinic, string family) =>
        family switch
        {
            "binomial" => clinic.Map(y => y > 4.5 ? 1 : 0),
            "poisson" => clinic.Map(y => Math.Round(Math.Abs(y))),
            _ => clinic,
        };

    private static double[] OverVisits(Clinic clinic, Func<Patient, double, double, double[]> term) =>
        Sum(clinic.Patients.SelectMany(own => own.Seen.Select(seen => term(own, seen.Time, seen.Y))));

    private static double[] MeanAt(
        Clinic clinic,
        double time,
        Func<Patient, double[]> value,
        Func<Patient, double> weight
    )
    {
        Patient[] followed = [.. clinic.Patients.Where(own => own.End >= time)];
        return Vectors.Scaled(
            Sum(followed.Select(own => Vectors.Scaled(value(own), weight(own)))),
            1 / followed.Sum(weight)
        );
    }

    private static double[] VisitCoefficients(Clinic clinic, Func<Patient, double, double[]> z)
    {
        double[] Score(Patient own, double time, double[] gamma) =>
            Vectors.Difference(
                z(own, time),
                MeanAt(clinic, time, other => z(other, time), other => Risk(z(other, time), gamma))
            );
        return Root(
            gamma => OverVisits(clinic, (own, time, _) => Score(own, time, gamma)),
            new double[z(clinic.Patients[0], 1).Length]
        );
    }
}
