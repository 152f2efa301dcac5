using System.Globalization;
using PanelBridge.Api;
using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Requests;

/// <summary>The task <c>describe</c>: the methods and the options of a fit, for bindings and the manual.</summary>
internal static class Description
{
    public static Result Write()
    {
        (MethodDefinition Method, string Family)[] methods =
        [
            .. Methods<Method>.Definitions.Select(method => (method, Family(method.Outcome))),
            .. Methods<MeanMethod>.Definitions.Select(method => (method, "mean")),
            .. Methods<GroupTestMethod>.Definitions.Select(method => (method, "test")),
        ];
        var result = new Result();
        result.Add("method.name", methods, entry => entry.Method.Name);
        result.Add("method.family", methods, entry => entry.Family);
        result.Add("method.variances", methods, entry =>
            Commas(entry.Method.Supported.Select(variance => variance.Word()))
        );
        result.Add("method.takes", methods, entry => Commas(Features(entry.Method)));
        result.Add("variances", Words.Of(typeof(Variance)), variance => variance.Word);

        Option[] options =
        [
            .. OptionSet.Of<FitOptions>().Options,
            .. OptionSet.Of<Execution>().Options,
            .. OptionEntries.OfMethods.Select(entry => entry.Option),
        ];
        IEnumerable<string> Readers(Option option) =>
            methods
                .Where(entry => entry.Method.Options?.Options.Any(own => own.Name == option.Name) ?? false)
                .Select(entry => entry.Method.Name)
                .Distinct();
        result.Add("option.name", options, option => option.Name);
        result.Add("option.type", options, option => option.Kind.Word());
        result.Add("option.choices", options, option => Commas(option.Choices));
        result.Add("option.default", options, Default);
        result.Add("option.limits", options, option => option.Limits);
        result.Add("option.help", options, option => option.Declared.Help);
        result.Add("option.methods", options, option => Commas(Readers(option)));
        return result;
    }

    private static string Commas(IEnumerable<string> words) => string.Join(',', words);

    private static string Family(Outcome outcome) => outcome == Outcome.Measurement ? "long" : outcome.Word();

    private static IEnumerable<string> Features(MethodDefinition method) =>
        Enum.GetValues<DataFeatures>()
            .Where(feature => feature != DataFeatures.None && method.Takes.HasFlag(feature))
            .Select(feature => feature.Word());

    private static string Default(Option option) =>
        option.Declared.Default
        ?? option.Default switch
        {
            Enum member => member.Word(),
            bool flag => flag ? "1" : "0",
            var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
        };
}
