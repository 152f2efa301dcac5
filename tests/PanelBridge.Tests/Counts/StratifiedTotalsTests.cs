using MathNet.Numerics.Distributions;
using PanelBridge.Models;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>Strata and offsets in the methods that work on totals: MPL, HWZ and AEEX.</summary>
public class StratifiedTotalsTests
{
    private static readonly string[] Names = ["MPL", "HWZ", "HWZ refitted", "AEEX", "AEEX subject"];

    public static TheoryData<string> Methods => [.. Names];

    public static TheoryData<string, Holds> Cases
    {
        get
        {
            var cases = new TheoryData<string, Holds>();
            foreach (string name in Names)
            {
                cases.Add(name, Holds.None);
                cases.Add(name, Holds.Strata);
                cases.Add(name, Holds.Types);
            }
            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheFitIsTheLimitOfTheLiteralIteration(string method, Holds holds)
    {
        WindowStudy study = Draw(1, holds | Holds.Tied, 60).WithWeight(3, 2);
        var twin = new LiteralTotals(study);
        var (beta, tops) = method switch
        {
            "MPL" => twin.Mpl(),
            "HWZ" or "HWZ refitted" => twin.Hwz(method == "HWZ"),
            _ => twin.Aeex(0.1, method == "AEEX subject"),
        };
        Request request = Ask(study, method);
        Result fit = request.Fit();
        Close(beta, fit.Numbers("coef"), 1e-6);

        // A subject who is seen at the last time is expected to have the whole of the stratum's baseline.
        double[] fitted = Engine.Run(request.On(fit, "residuals")).Numbers("fitted");
        foreach (var (s, top) in tops.Index())
        {
            WindowRow last = study.Rows.Where(row => row.Stratum == s).MaxBy(row => row.To)!;
            double total = fitted.Where((_, r) => study.Rows[r].Id == last.Id && study.Rows[r].Stratum == s).Sum();
            Close([top * Math.Exp(last.Offset) * Risk(study.X(last.Id, 0), beta)], [total], 1e-5);
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void InfluencesAreDerivativesInTheWeights(string method, Holds holds)
    {
        WindowStudy study = Draw(2, holds | Holds.Tied, 48);
        CurvePoint[] points = [new(6.5, 1, Stratum: study.HasStrata ? 1 : 0), new(2.5, -0.5)];
        double[] Estimates(WindowStudy data)
        {
            Solution own = Ask(data, method).Model().Solution;
            return [.. own.Beta, own.Baseline.Sum(points)];
        }

        double[][] derivatives = Vectors.Generate(study.Weights.Length, i =>
            Derivative(step => Estimates(study.WithWeight(i, 1 + step)))
        );
        Solution solution = Ask(study, method).Model().Solution;
        double[][] influence = [.. solution.Influence(), solution.CurveInfluence(points)];
        Assert.All(influence.Index(), column => Close(derivatives.Select(own => own[column.Index]), column.Item, 1e-5));
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void OneStratumOrAConstantOffsetChangesNoCoefficient(string method)
    {
        var study = WindowStudy.Draw(3, Holds.Tied, 80);
        Result plain = Ask(study, method, "Adjusted").Fit();
        foreach (string column in new[] { "strata", "offset" })
        {
            Result fit = Ask(study, method, "Adjusted").Set(column, Vectors.Filled(study.Rows.Length, 7)).Fit();
            Close(plain.Numbers("coef"), fit.Numbers("coef"), 1e-8);
            Close(plain.Numbers("se"), fit.Numbers("se"), 1e-7);
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AnOffsetThatIsAMultipleOfACovariateComesOffItsCoefficient(string method)
    {
        // The published AEEX is not free of the origin: there the offset also moves the rate that it shrinks towards.
        var study = WindowStudy.Draw(4, Holds.Strata, 120);
        double[] plain = Ask(study, method).Fit().Numbers("coef");
        double[] offsets = [.. study.Rows.Select(row => 0.7 * study.Level[row.Id])];
        double[] moved = Ask(study, method).Set("offset", offsets).Fit().Numbers("coef");
        Close([plain[0], plain[1] - 0.7], moved, method == "AEEX" ? 0.05 : 1e-8);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AStratumWithoutEventsChangesNoCoefficient(string method)
    {
        WindowStudy study = Draw(5, Holds.Strata | Holds.Tied, 90);
        WindowStudy emptied = study with
        {
            Rows = [.. study.Rows.Select(r => r.Stratum == 1 ? r with { Count = 0 } : r)],
        };
        Result without = Ask(study with { Rows = [.. study.Rows.Where(r => r.Stratum != 1)] }, method, "Sandwich")
            .Fit();
        Result fit = Engine.Run(Ask(emptied, method, "Sandwich"));
        Close(without.Numbers("coef"), fit.Numbers("coef"), 1e-8);
        Close(without.Numbers("se"), fit.Numbers("se"), 1e-7);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void TheVariancesAgree(string method)
    {
        WindowStudy study = Draw(6, Holds.Types | Holds.Tied, 150);
        double[] sandwich = Ask(study, method, "Sandwich").Fit().Numbers("se");
        foreach (string se in new[] { "Adjusted", "Jackknife", "Bootstrap" })
        {
            double[] errors = Ask(study, method, se).Fit().Numbers("se");
            Assert.All(errors.Zip(sandwich), pair => Assert.InRange(pair.First / pair.Second, 0.75, 1.4));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void EveryRandomPanelConvergesWithFiniteErrors(string method)
    {
        for (int seed = 10; seed < 40; seed++)
        {
            Holds holds = seed % 2 == 0 ? Holds.Strata : Holds.Types;
            Result fit = Ask(Draw(seed, holds, 30 + 3 * seed), method, "Sandwich").Fit();
            Assert.All(fit.Numbers("se"), error => Assert.InRange(error, 0.005, 2));
        }
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ALargeStudyWithConfoundedStrataAndOffsetsShowsNoBias(string method)
    {
        Result fit = Ask(Confounded(20_000, 20, informative: method != "MPL"), method, "Sandwich").Fit();
        double[] truth = [-0.4, 0.3];
        Assert.All(truth.Index(), own =>
        {
            double error = fit.Numbers("se")[own.Index];
            Assert.InRange(error, 0, 0.03);
            Assert.InRange((fit.Numbers("coef")[own.Index] - own.Item) / error, -3, 3);
        });
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void AnOffsetThatChangesIsRefusedInFavourOfMethodsThatTakeIt(string method)
    {
        Request request = Ask(WindowStudy.Draw(1, Holds.Offsets), method);
        string message = Assert.Throws<PanelDataException>(() => request.Model()).Message;
        Assert.Contains("changes within a subject", message, StringComparison.Ordinal);
        Assert.Matches("Use method AEE, .*Rate", message);
        Assert.DoesNotMatch("Use method .*(HWZ|AEEX|MPL)", message);
    }

    [Fact]
    public void AStratumWithAnEndlessBaselineKeepsItsOwnSayAndInfluence()
    {
        // Busy subjects raise the early projections past what one quiet late subject can balance.
        WindowStudy sound = Draw(8, Holds.Tied, 60);
        var rows = new List<WindowRow> { new(2, 1, 0, 3, 0, false, 0), new(2, 1, 3, 9, 1, false, 0) };
        foreach (int id in Enumerable.Range(3, 57))
        {
            double count = Math.Abs(sound.Level[id]) < 0.5 ? 16 : 0;
            rows.AddRange(
                new WindowRow(id, 1, 0, 1, count + id % 2, false, 0),
                new(id, 1, 1, 2 + id % 2, count, false, 0)
            );
        }
        WindowStudy study = sound with { Holds = sound.Holds | Holds.Types, Rows = [.. sound.Rows, .. rows] };
        static Request Shrunk(WindowStudy data) => Ask(data, "AEEX subject").Set("a", 1);
        Shrunk(study).Fit().Says("notes", "no finite baseline in stratum '1' after time 3");
        double[][] derivatives = Vectors.Generate(20, i =>
            Derivative(step => Shrunk(study.WithWeight(i, 1 + step)).Model().Solution.Beta)
        );
        double[][] influence = Shrunk(study).Model().Solution.Influence();
        Assert.All(influence.Index(), own => Close(derivatives.Select(d => d[own.Index]), own.Item[..20], 1e-5));
    }

    [Fact]
    public void HwzNamesAStratumWhoseShapeItCannotFind()
    {
        WindowStudy study = Draw(1, Holds.Strata, 60);
        study = study with { Rows = [.. study.Rows.Where(row => row.Stratum != 2 || row.From == 0)] };
        string message = Assert.Throws<PanelDataException>(() => Ask(study, "HWZ").Model()).Message;
        Assert.Contains("HWZ cannot fit stratum '2'", message, StringComparison.Ordinal);
    }

    [Fact]
    public void AeexWithStrataWarnsOfItsPullTowardsTheOrigin()
    {
        WindowStudy study = Confounded(3000, 3, informative: true);
        Request far = Ask(study with { Level = [.. study.Level.Select(level => level + 6)] }, "AEEX", "Sandwich");
        far.Set("a", 1).Fit().Says("warnings", "towards that at zero covariates");
        Assert.Empty(Ask(study, "AEEX subject", "Sandwich").Set("a", 0.01).Fit().Texts("warnings"));
    }

    [Theory]
    [InlineData("MPL", "NPMPLE")]
    [InlineData("HWZ", "HWZ")]
    public void MeanCurvesTakeStrata(string regression, string curve)
    {
        WindowRow[] rows = Draw(9, Holds.Types | Holds.Tied, 80).Rows;
        double[] Column(Func<WindowRow, double> value) => [.. rows.Select(value)];
        Request request = new Request()
            .Set("method", regression)
            .Set("id", Column(row => row.Id))
            .Set("time", Column(row => row.To))
            .Set("response", Column(row => row.Count))
            .Set("strata", Column(row => row.Stratum))
            .Set("offset", Column(row => row.Offset));
        double[] baseline = request.Fit().Numbers("baseline.value");
        Result curves = Engine.Run(request.Set("task", "mean").Set("method", curve));
        Assert.Equal(["0", "1"], curves.Texts("groups"));
        Close([baseline[^1]], [curves.Numbers("curve.mean")[^1]], 1e-8);
    }

    [Fact]
    public void AeexRefusesImputation()
    {
        Request request = Ask(Draw(1, Holds.Strata, 60), "AEEX", "Impute");
        string message = Assert.Throws<PanelDataException>(() => request.Model()).Message;
        Assert.Contains("not supported for AEEX with strata or an offset", message, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void ASavedFitPredictsEachStratumAtANewOffset(string method)
    {
        Request request = Ask(Draw(7, Holds.Strata | Holds.Tied, 150), method, "Sandwich");
        Result fit = request.Fit();
        Result predicted = Engine.Run(
            request
                .On(fit, "predict")
                .Set("times", 5)
                .Set("new_x", new double[] { 0, 0 })
                .Set("new_strata", 2)
                .Set("new_offset", Math.Log(3))
        );
        int step = Enumerable
            .Range(0, fit.Numbers("baseline.time").Length)
            .Last(k => fit.Numbers("baseline.stratum")[k] == 3 && fit.Numbers("baseline.time")[k] <= 5);
        Close([3 * fit.Numbers("baseline.value")[step]], predicted.Numbers("estimate"), 1e-10);
    }

    private static Request Ask(WindowStudy study, string method, string se = "NULL")
    {
        Request request = study.Request(se).Set("method", method.Split(' ')[0]);
        return method switch
        {
            "HWZ refitted" => request.Set("unit_weight", 0),
            "AEEX subject" => request.Set("shrink", "subject"),
            _ => request,
        };
    }

    /// <summary>A study whose offsets are fixed within each subject and stratum.</summary>
    private static WindowStudy Draw(int seed, Holds holds, int subjects)
    {
        var study = WindowStudy.Draw(seed, holds | Holds.Offsets, subjects);
        var tracks = study.Rows.GroupBy(row => (row.Id, row.Stratum));
        return study with
        {
            Rows = [.. tracks.SelectMany(own => own.Select(row => row with { Offset = own.First().Offset }))],
        };
    }

    /// <summary>The second covariate goes with the stratum and the offset. Frail subjects may leave early.</summary>
    private static WindowStudy Confounded(int subjects, int strata, bool informative)
    {
        var random = new RandomStream(1, 0);
        var study = WindowStudy.Draw(1, Holds.Strata | Holds.Offsets, 0) with
        {
            Weights = Vectors.Filled(subjects, 1),
            Level = Vectors.Generate(subjects, id => Normal.Sample(random, (double)(id / 2 % strata) / strata, 0.7)),
            ChangeTimes = Vectors.Generate<double[]>(subjects, _ => []),
        };
        var rows = new List<WindowRow>();
        for (int id = 0; id < subjects; id++)
        {
            int stratum = id / 2 % strata;
            double place = (double)stratum / strata;
            double offset = 0.3 * study.Level[id] + 0.4 * (id % 2) + random.NextDouble();
            double frailty = Gamma.Sample(random, 3, 3);
            double rate = frailty * Math.Exp(offset + place) * Risk(study.X(id, 0), [-0.4, 0.3]);
            int visits = random.Next(2, informative && frailty > 1 ? 4 : 7);
            for (int v = 1; v <= visits; v++)
            {
                double mean = rate * (Math.Pow(v, 0.5 + place) - Math.Pow(v - 1, 0.5 + place));
                rows.Add(new WindowRow(id, stratum, v - 1, v, Poisson.Sample(random, mean), false, offset));
            }
        }
        return study with { Rows = [.. rows] };
    }
}
