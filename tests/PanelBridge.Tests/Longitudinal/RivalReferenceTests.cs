using System.Globalization;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>The four methods against values from other software, through the typed interface.</summary>
public class RivalReferenceTests
{
    private static readonly FitOptions Sandwich = new() { Variance = Variance.Sandwich };

    [ReferenceFact]
    public void InverseIntensityOnPhenobarbital()
    {
        Func<string, Column> read = Reader("phenobarb");
        Column Derived(string source, string name, Func<double, double> value) =>
            new(name, read(source).Numbers().ToArray().Select(value).ToArray());
        SubmodelTerm Band(double low, double high) =>
            new(Derived("y", $"({low}, {high}]", y => y > low && y <= high ? 1 : 0))
            {
                IsPrevious = true,
                First = Derived("y", "first", _ => 0),
            };
        SubmodelTerm[] bands = [Band(0, 20), Band(20, 30), Band(30, double.PositiveInfinity)];
        Column hours = Derived("time", "t", time => time / 100);
        var data = new PanelData(read("id"), read("time"), read("y"))
        {
            Covariates =
            [
                hours,
                Derived("time", "t3", time => Math.Pow(time / 100, 3)),
                Derived("time", "log", Math.Log),
            ],
            Followup = read("followup"),
            VisitModel = new Submodel(bands),
        };
        RegressionFit plain = Regression.Fit(data, Method.InverseIntensity, Sandwich);
        SubmodelTerm weight = new(read("wt"));
        data = data with
        {
            Covariates = [hours, read("wt")],
            VisitModel = new([.. bands, weight]),
            Stabilizer = new([weight]),
        };
        RegressionFit stable = Regression.Fit(data, Method.InverseIntensity, Sandwich);
        Match(
            "IIW",
            [
                plain.OtherParameters[0],
                .. plain.Coefficients,
                .. plain.OtherParameters.Skip(1),
                stable.OtherParameters[0],
                .. stable.Coefficients,
            ]
        );
    }

    [ReferenceFact]
    public void TheOthersOnTheBladderData()
    {
        Func<string, Column> read = Reader("blaTum");
        double[] ids = read("id").Numbers().ToArray();
        double[] totals = read("count").Numbers().ToArray();
        for (int row = 1; row < ids.Length; row++)
        {
            totals[row] += ids[row] == ids[row - 1] ? totals[row - 1] : 0;
        }
        var data = new PanelData(
            read("id"),
            read("time"),
            new Column("y", Array.ConvertAll(totals, total => Math.Log(1 + total)))
        )
        {
            Covariates = [read("treatment"), read("num")],
        };
        static IEnumerable<Estimate> Own(RegressionFit fit) =>
            fit.Coefficients.Concat(fit.OtherParameters.Where(other => other.Block != ParameterBlock.Visit));
        FitOptions uncentred = Sandwich with { MethodOptions = new SharedFrailtyOptions { Center = false } };
        Match("SunSunLiu", [.. Own(Regression.Fit(data, Method.SunSunLiu, uncentred))]);
        data = data with { Followup = new Column("end", new double[] { 53 }) };
        Match("LinYing", [.. Own(Regression.Fit(data, Method.LinYing, Sandwich))]);
        Match(
            "Liang",
            [.. Own(Regression.Fit(data with { RandomEffects = [read("treatment")] }, Method.Liang, Sandwich))]
        );
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static Func<string, Column> Reader(string file)
    {
        var rows = ReferenceData.Read(file);
        return name => new Column(name, rows.Select(row => Number(row[name])).ToArray());
    }

    private static void Match(string model, Estimate[] found)
    {
        var rows = ReferenceData.Read("reference-extensions").Where(row => row["model"] == model).ToArray();
        Close(rows.Select(row => Number(row["coef"])), found.Select(own => own.Value), 1e-6);
        Assert.All(rows.Zip(found), pair =>
            Assert.InRange(pair.Second.StandardError / Number(pair.First["se_sandwich"]), 0.995, 1.005)
        );
    }
}
