using System.Text.RegularExpressions;

namespace PanelBridge.Tests.Architecture;

/// <summary>The manual's tables of methods and options are the core's own. <c>make tables</c> rewrites them.</summary>
public class ManualTablesTests
{
    private static readonly Result Described = Engine.Run(new Request().Set("task", "describe"));

    [Fact]
    public void TheTablesAreThoseOfTheDeclarations()
    {
        string path = Checkout.PathOf("docs/requests.md");
        string page = File.ReadAllText(path);
        string wanted = WithTable(page, "| method | family | `se`, the default first | also takes |", MethodRows());
        wanted = WithTable(wanted, "| option | value | default | methods | meaning |", OptionRows());
        if (Environment.GetEnvironmentVariable("PANELBRIDGE_REWRITE_TABLES") is not null)
        {
            File.WriteAllText(path, wanted);
        }
        Assert.True(
            File.ReadAllText(path) == wanted,
            "The tables in docs/requests.md are out of date: run make tables."
        );
    }

    private static string WithTable(string page, string heading, IEnumerable<string[]> rows)
    {
        var table = new Regex($@"(?<={Regex.Escape(heading)}\n[-|]+\n)(\|.*\n)*");
        Assert.Matches(table, page);
        return table.Replace(page, _ => string.Concat(rows.Select(cells => $"| {string.Join(" | ", cells)} |\n")), 1);
    }

    private static string Code(string list) =>
        string.Join(", ", list.Split(',', StringSplitOptions.RemoveEmptyEntries).Select(word => $"`{word}`"));

    private static IEnumerable<string[]> MethodRows() =>
        Described
            .Texts("method.name")
            .Select(
                (name, k) =>
                {
                    string Cell(string entry) => Described.Texts("method." + entry)[k];
                    return new[]
                    {
                        Code(name),
                        Cell("family"),
                        Cell("variances").Replace(",", ", "),
                        Cell("takes").Replace(",", "; "),
                    };
                }
            );

    private static IEnumerable<string[]> OptionRows() =>
        Described
            .Texts("option.name")
            .Select(
                (name, k) =>
                {
                    string Cell(string entry) => Described.Texts("option." + entry)[k];
                    string type = Cell("type") == "whole" ? "whole number" : Cell("type");
                    string[] forms = [type == "choice" ? "" : $"{type} {Cell("limits")}".Trim(), Code(Cell("choices"))];
                    string value = string.Join(", or ", forms.Where(form => form != "")).Replace("the limit of ", "");
                    string methods = Cell("methods") == "" ? "all" : Cell("methods").Replace(",", ", ");
                    return new[] { Code(name), value, Cell("default"), methods, Cell("help") };
                }
            );
}
