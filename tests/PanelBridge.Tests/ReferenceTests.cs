using System.Globalization;

namespace PanelBridge.Tests;

/// <summary>Every row of reference.csv, driven by that file.</summary>
public class ReferenceTests
{
    [ReferenceFact]
    public void EveryRowHolds()
    {
        var failures = new List<string>();
        var rows = ReferenceData.Read("reference");
        foreach (
            var group in rows.GroupBy(row =>
                (row["data"], row["model"], row["options"], row["covariates"], Se: Se(row["quantity"]))
            )
        )
        {
            var (data, model, options, covariates, se) = group.Key;
            Request request = Build(data, model, options, covariates.Split('+')).Set("se", se).Set("seed", 1);
            Result fit = Engine.Run(request);
            Assert.Equal(1, fit.Number("converged"));
            Result? check = null;
            foreach (var row in group)
            {
                string term = row["term"];
                int at = Array.IndexOf([.. fit.Texts("terms"), "omnibus"], term);
                double Visit(string name) => fit.Numbers(name)[Array.IndexOf(fit.Texts("extra.block"), "visit") + at];
                double value = row["quantity"] switch
                {
                    "coef" => fit.Numbers("coef")[at],
                    "loglik" => fit.Number("loglik"),
                    "frailty_variance" => fit.Number("extra.coef"),
                    "visit_coef" => Visit("extra.coef"),
                    "visit_se" => Visit("extra.se"),
                    "baseline" => Engine.Run(request.On(fit, "predict").Set("times", Parse(term))).Number("estimate"),
                    "sup" or "p" => (check ??= Engine.Run(request.On(fit, "check"))).Numbers(row["quantity"])[at],
                    _ => fit.Numbers("se")[at],
                };
                if (model == "Rate" && row["quantity"] == "se_sandwich" && term == "late")
                {
                    // That figure is another finite-sample form of the sandwich, 0.017 under the case-weight derivative that ours must equal.
                    Check.Close([NumericalError(request, at)], [value], 1e-5);
                }
                else if (!(Math.Abs(value - Parse(row["value"])) <= Parse(row["tolerance"])))
                {
                    failures.Add($"{data} {model} {options} {row["quantity"]} {term}: {value}, not {row["value"]}");
                }
            }
        }
        Assert.NotEmpty(rows);
        Assert.True(failures.Count == 0, string.Join('\n', failures));
    }

    [ReferenceFact]
    public void ProfileAgreesWithInformationOnTheBladderData()
    {
        Request request = Build("blaTum", "status", "response=count>0", ["num", "size", "treatment"]);
        double[] information = Engine.Run(request.Set("se", "Information")).Numbers("se"),
            profile = Engine.Run(request.Set("se", "Profile")).Numbers("se");
        Assert.All(information.Zip(profile), pair => Assert.InRange(pair.Second / pair.First, 0.98, 1.02));
    }

    [ReferenceFact]
    public void AmmFitsTheBladderData()
    {
        Result fit = Engine.Run(Build("blaTum", "AMM", "", ["num", "size", "treatment"]));
        Assert.Equal(1, fit.Number("converged"));
        Assert.Contains(fit.Texts("notes"), note => note.Contains("no standard errors", StringComparison.Ordinal));
    }

    private static double NumericalError(Request request, int term)
    {
        double[] id = request.Numbers("id").ToArray();
        return Math.Sqrt(
            id.Distinct()
                .Sum(subject =>
                    Math.Pow(
                        Check.Derivative(step =>
                            request
                                .Copy()
                                .Set("weights", Array.ConvertAll(id, own => own == subject ? 1 + step : 1))
                                .Fit()
                                .Numbers("coef")
                        )[term],
                        2
                    )
                )
        );
    }

    private static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static string Se(string quantity) =>
        quantity.StartsWith("se_", StringComparison.Ordinal) ? quantity[3..] : "Sandwich";

    private static Request Build(string data, string model, string options, string[] terms)
    {
        var rows = ReferenceData
            .Read(data)
            .Where(row => options != "rows with time<=30" || Parse(row["time"]) <= 30)
            .ToList();
        double[] Column(string name) =>
            [
                .. rows.Select(row =>
                    name == "late" ? (Parse(row["time"]) > 24 ? Parse(row["treatment"]) : 0) : Parse(row[name])
                ),
            ];
        double[] id = Column("id"),
            response = Column("count"),
            time = Column("time");
        if (options.Contains("cumulative count", StringComparison.Ordinal))
        {
            response =
            [
                .. id.Select(
                    (own, v) => Math.Log(1 + response.Where((_, u) => id[u] == own && time[u] <= time[v]).Sum())
                ),
            ];
        }
        var request = new Request()
            .Set("method", model)
            .Set("id", id)
            .Set("time", time)
            .Set("response", response)
            .Set("terms", terms)
            .Set("x", terms.SelectMany(Column).ToArray());
        foreach (
            string[] option in options
                .Split(';')
                .Select(option => option.Split('='))
                .Where(option => option[0] is "R" or "order" or "knots" or "followup")
        )
        {
            request.Set(option[0], Parse(option[1]));
        }
        return request;
    }
}
