using PanelBridge.Numerics;

namespace PanelBridge.Tests.Inference;

/// <summary>Every sandwich against numerical derivatives in the subjects' case weights.</summary>
public class InfluenceTests
{
    public static TheoryData<string, bool, bool, string> Cases()
    {
        var cases = new TheoryData<string, bool, bool, string>();
        foreach (string method in Study.FixedMethods)
        {
            cases.Add(method, true, false, "");
            if (method != "EE.HSWc")
            {
                cases.Add(method, false, false, "");
            }
        }
        cases.Add("Rate", true, true, "");
        cases.Add("Rate", false, true, "");
        cases.Add("FZSW", true, true, "");
        cases.Add("FZSW", true, true, "weight");
        cases.Add("HWZ", true, false, "unit_weight");
        cases.Add("HWZ", true, false, "adjust");
        cases.Add("AEEX", true, false, "shrink");
        cases.Add("AEEX", false, false, "shrink");
        return cases;
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheSandwichIsTheSumOfSquaredDerivatives(string method, bool tied, bool changing, string option)
    {
        var study = Study.Draw(11, tied: tied, changing: changing);
        Request Build(Study data, string se) =>
            option switch
            {
                "weight" => data.Request(method, se, followup: true).Set(option, "risk"),
                "unit_weight" => data.Request(method, se).Set(option, 0),
                "shrink" => data.Request(method, se).Set(option, "subject"),
                "adjust" => data.Request(method, se).Set(option, "H"),
                _ => data.Request(method, se, followup: true),
            };
        Request Predicting(Request request, Result fit) =>
            request
                .On(fit, "predict")
                .Set("times", new[] { 3.5, 8 })
                .Set("from", 1)
                .Set("new_x", new[] { 1, 0.5 })
                .Set("type", "baseline");
        double[] Estimates(Study data)
        {
            Request request = Build(data, "NULL");
            Result fit = request.Fit();
            return
            [
                .. fit.Numbers("coef"),
                .. fit.Has("extra.coef") ? fit.Numbers("extra.coef") : [],
                .. Engine.Run(Predicting(request, fit)).Numbers("estimate"),
            ];
        }

        double[][] derivatives = Vectors.Generate(study.Subjects.Length, i =>
            Check.Derivative(step => Estimates(study.WithWeight(i, 1 + step)))
        );
        Request full = Build(study, "Sandwich");
        Result whole = full.Fit();
        double[] errors =
        [
            .. whole.Numbers("se"),
            .. whole.Has("extra.se") ? whole.Numbers("extra.se") : [],
            .. Engine.Run(Predicting(full, whole).Set("bands", 1)).Numbers("se"),
        ];
        Check.Close(
            Vectors.Generate(errors.Length, j => Math.Sqrt(derivatives.Sum(own => own[j] * own[j]))),
            errors,
            1e-5
        );
        Check.Close(
            [.. derivatives.Select(own => own[0]), .. derivatives.Select(own => own[1])],
            Engine.Run(full.On(whole, "influence")).Numbers("influence"),
            1e-5
        );
    }

    [Theory]
    [InlineData("Rate")]
    [InlineData("FZSW")]
    public void BandsAlongAPathAreDerivativesToo(string method)
    {
        var study = Study.Draw(12, changing: true);
        Request Predicting(Study data, string se)
        {
            Request request = data.Request(method, se);
            return request
                .On(request.Fit(), "predict")
                .Set("times", new[] { 3.0, 9 })
                .Set("path", new[] { 0.0, 4 })
                .Set("new_x", new[] { 1, 1, 0.5, 2 });
        }

        double[][] derivatives = Vectors.Generate(40, i =>
            Check.Derivative(step => Engine.Run(Predicting(study.WithWeight(i, 1 + step), "NULL")).Numbers("estimate"))
        );
        Check.Close(
            Vectors.Generate(2, t => Math.Sqrt(derivatives.Sum(own => own[t] * own[t]))),
            Engine.Run(Predicting(study, "Sandwich").Set("bands", 1)).Numbers("se"),
            1e-5
        );
    }

    [Fact]
    public void AdjustedDividesByTheHatValuesOfThePoissonRegression()
    {
        var study = Study.Draw(13);
        Request request = study.Request("AEE", "Adjusted");
        Result fit = request.Fit();
        double[] influence = Engine.Run(request.On(fit, "influence")).Numbers("influence");
        var x = MathNet.Numerics.LinearAlgebra.Double.DenseMatrix.OfRowArrays(
            study.Subjects.Select(subject =>
                Vectors.Scaled(
                    [1, .. subject.X],
                    Math.Sqrt(Check.Risk(subject.X, fit.Numbers("coef")) * request.Predict(fit, subject.Last)[0])
                )
            )
        );
        var hat = (x * x.TransposeThisAndMultiply(x).Inverse() * x.Transpose()).Diagonal();
        double[] errors = Vectors.Generate(2, j =>
            Math.Sqrt(Enumerable.Range(0, 40).Sum(i => Math.Pow(influence[j * 40 + i] / (1 - hat[i]), 2)))
        );
        Check.Close(errors, fit.Numbers("se"), 1e-9);
    }
}
