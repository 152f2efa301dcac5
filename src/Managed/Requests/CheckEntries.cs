using PanelBridge.Data;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>Writes the lack-of-fit tests as a result's entries.</summary>
internal static class CheckEntries
{
    public static Result Write(ModelCheck check)
    {
        var result = new Result(check);
        foreach (var (k, test) in check.Tests.Index())
        {
            result.Add($"process.{k}.x", test.Positions);
            result.Add($"process.{k}.observed", test.Observed);
            result.Add($"process.{k}.simulated", Vectors.Join(test.Simulated));
        }
        result.Add("test", check.Tests, test => test.Name);
        result.Add("sup", check.Tests, test => test.Supremum);
        result.Add("p", check.Tests, test => test.P);
        result.Add("R", check.Draws);
        result.Add("seed", check.Seed);
        result.AddFlag("exact", check.IsExact);
        result.AddPositions("subject.row", check.SubjectRows);
        result.Add("subject.residual", check.SubjectResiduals);
        if (check.Proportionality is { } tests)
        {
            result.Add("cuts", check.Cuts);
            result.Add("periods", VaryingEffects.LabelsOf(check.Cuts));
            result.Add("horizon", check.Horizon);
            AddProportionality(result, tests);
        }
        return result;
    }

    private static void AddProportionality(Result result, IReadOnlyList<ProportionalityTest> tests)
    {
        result.Add("proportionality.term", tests, test => test.Term);
        result.Add("proportionality.statistic", tests, test => test.Statistic);
        result.Add("proportionality.df", tests, test => test.Df);
        result.Add("proportionality.p", tests, test => test.P);
        PeriodEffect[] effects = [.. tests.SelectMany(test => test.Effects)];
        string[] terms = [.. tests.SelectMany(test => test.Effects.Select(_ => test.Term))];
        result.Add("effect.term", terms);
        result.Add("effect.covariate", effects, effect => effect.Covariate);
        result.Add("effect.from", effects, effect => effect.From);
        result.Add("effect.to", effects, effect => effect.To);
        result.Add("effect.coef", effects, effect => effect.Value);
        result.Add("effect.se", effects, effect => effect.StandardError);
        result.Add("effect.lower", effects, effect => effect.Lower);
        result.Add("effect.upper", effects, effect => effect.Upper);
        result.Add("effect.overall", effects, effect => effect.Overall);
    }
}
