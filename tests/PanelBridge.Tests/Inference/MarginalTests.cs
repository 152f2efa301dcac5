using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

/// <summary>Marginal means against averages of predictions, and their errors against numerical derivatives.</summary>
public class MarginalTests
{
    private const double Time = 8;
    private static readonly Study Sample = Study.Draw(11);
    private static readonly double[] Arms = [0, 1];

    public static TheoryData<string, string> Cases =>
        new()
        {
            { "Rate", "varying" },
            { "AEE", "strata" },
            { "HWZ", "strata" },
            { "GammaFrailty", "" },
            { "EE.SWb", "" },
            { "FZSW", "" },
            { "status", "frailty" },
            { "long", "" },
            { "LinYing", "" },
            { "IIW", "poisson" },
        };

    [Theory]
    [MemberData(nameof(Cases))]
    public void MeansAverageThePredictionsAndErrorsSumTheirDerivatives(string method, string option)
    {
        double[] Literal(Study study)
        {
            Request request = Build(study, method, "NULL", option);
            Result fit = request.Fit();
            double[] weights = [.. study.Subjects.Select(subject => subject.Weight)];
            double[] means = Array.ConvertAll(Arms, arm =>
            {
                Request asked = Asking(request.On(fit, "predict"), method)
                    .Set("new_x", Vectors.Join([Vectors.Filled(weights.Length, arm), BySubject(own => own.X[1])]));
                if (option == "strata")
                {
                    asked.Set("new_strata", BySubject(Stratum)).Set("new_offset", BySubject(Offset));
                }
                return Check.Dot(Engine.Run(asked).Numbers("estimate"), weights) / weights.Sum();
            });
            return [.. means, means[1] - means[0], means[1] / means[0]];
        }

        double[][] derivatives = Vectors.Generate(Sample.Subjects.Length, i =>
            Check.Derivative(step => Literal(Sample.WithWeight(i, 1 + step)))
        );
        Result table = Marginal(Build(Sample, method, "Sandwich", option), method);
        Assert.Equal(["mean", "mean", "difference", "ratio"], table.Texts("quantity"));
        Check.Close(Literal(Sample), table.Numbers("estimate"), 1e-8);
        Check.Close(
            Vectors.Generate(4, k => Math.Sqrt(derivatives.Sum(own => own[k] * own[k]))),
            table.Numbers("se"),
            1e-5
        );
    }

    [Theory]
    [InlineData("AEE", "Adjusted", "")]
    [InlineData("AEE", "Adjusted", "cluster")]
    [InlineData("AEE", "Adjusted", "sampling_weights")]
    [InlineData("MLs", "Bootstrap", "cluster")]
    public void WithoutAnInteractionTheRatioIsTheCoefficients(string method, string se, string role)
    {
        Request request = Build(Sample, method, se, "").Set("R", se == "Bootstrap" ? 20 : 500);
        if (role.Length > 0)
        {
            request.Set(role, ByRow(subject => 1 + Array.IndexOf(Sample.Subjects, subject) % 9));
        }
        Result fit = request.Fit();
        Result table = Marginal(request, method);
        Check.Close(
            [Math.Exp(fit.Numbers("lower")[0]), Math.Exp(fit.Numbers("upper")[0]), fit.Numbers("p")[0]],
            [table.Numbers("lower")[3], table.Numbers("upper")[3], table.Numbers("p")[3]],
            1e-7
        );
    }

    [Fact]
    public void TheJackknifeLeavesEachSubjectOutOfTheAverageToo()
    {
        int count = Sample.Subjects.Length;
        double[][] without = Vectors.Generate(count, i =>
        {
            var rest = new Study([.. Sample.Subjects.Where((_, k) => k != i)]);
            return Marginal(Build(rest, "AEE", "NULL", ""), "AEE").Numbers("estimate");
        });
        double Error(int k)
        {
            double mean = without.Average(own => own[k]);
            return Math.Sqrt((count - 1.0) / count * without.Sum(own => Math.Pow(own[k] - mean, 2)));
        }

        Check.Close(
            Vectors.Generate(3, Error),
            Marginal(Build(Sample, "AEE", "Jackknife", ""), "AEE").Numbers("se")[..3],
            1e-6
        );
    }

    [Fact]
    public void WhatChangesWithinSubjectsMustBeSet()
    {
        Request request = Study.Draw(11, changing: true).Request("Rate");
        Setting(request.On(request.Fit(), "marginal"), "Rate").Refused("'x2' changes within subjects");
    }

    [Fact]
    public void SettingsAreChecked()
    {
        Request request = Sample.Request("AEE");
        Result fit = request.Fit();
        Request Sound() => Setting(request.On(fit, "marginal"), "AEE");
        Sound().Set("setting.reference", new double[] { -1, 2 }).Refused("reference must be another setting");
        Sound().Set("setting.1.x.0", new double[] { 1, 2 }).Refused("one for each row");
        Sound().Set("setting.1.x.0", double.NaN).Refused("'x1' missing");
        Sound().Set("new_offset", 1).Refused("no offset");
        Sound().Set("type", "survival").Refused("Only a status or interval fit");
    }

    private static double Stratum(Subject subject) => subject.X[1] > 1 ? 1 : 2;

    private static double Offset(Subject subject) => Math.Sin(10 * subject.X[1]) / 4;

    private static double[] BySubject(Func<Subject, double> value) => [.. Sample.Subjects.Select(value)];

    private static double[] ByRow(Func<Subject, double> value) =>
        [.. Sample.Subjects.SelectMany(subject => subject.Visits.Select(_ => value(subject)))];

    private static Request Build(Study study, string method, string se, string option)
    {
        Request request = study.Request(method, se, followup: true);
        return option switch
        {
            "strata" => request.Set("strata", ByRow(Stratum)).Set("offset", ByRow(Offset)),
            "frailty" => request.Set("frailty", 1).Set("order", 2).Set("knots", 1),
            "varying" => request.Set("varying", "x1").Set("cuts", (double[])[2.5, 6.5]),
            "poisson" => request.Set("family", option),
            _ => request,
        };
    }

    private static Request Asking(Request request, string method) =>
        request
            .Set("times", Time)
            .Set("type", method == "status" ? "probability" : "mean")
            .Set("from", method is "status" or "AEE" or "Rate" ? 3 : 0);

    private static Request Setting(Request request, string method) =>
        Asking(request, method)
            .Set("setting.reference", new double[] { -1, 0 })
            .Set("setting.columns", 0)
            .Set("setting.0.x.0", Arms[0])
            .Set("setting.1.x.0", Arms[1]);

    private static Result Marginal(Request request, string method) =>
        Engine.Run(Setting(request.On(request.Fit(), "marginal"), method));
}
