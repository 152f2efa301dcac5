using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using PanelBridge.Data;
using PanelBridge.Models;

namespace PanelBridge.Api;

/// <summary>Points from a member of a methods' enum to the static property that defines the method.</summary>
[AttributeUsage(AttributeTargets.Field)]
internal sealed class DefinedByAttribute(
    [DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicProperties)] Type estimator,
    string property = "Definition"
) : Attribute
{
    public MethodDefinition Definition { get; } = (MethodDefinition)estimator.GetProperty(property)!.GetValue(null)!;
}

/// <summary>The definitions behind an enum of methods.</summary>
internal static class Methods<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicFields)] T>
    where T : struct, Enum
{
    /// <summary>In the enum's order; the first is the default.</summary>
    public static (T Method, MethodDefinition Definition)[] All { get; } = Array.ConvertAll(Enum.GetValues<T>(), Read);

    public static IEnumerable<MethodDefinition> Definitions => All.Select(entry => entry.Definition);

    public static MethodDefinition Of(T method) =>
        Array.Find(All, entry => entry.Method.Equals(method)).Definition
        ?? throw new PanelDataException($"There is no method {method}.");

    /// <summary>What a method asks of its data, with the others for the same outcome as its rivals.</summary>
    public static DataRules Rules(MethodDefinition method) =>
        method.Rules with
        {
            Rivals = Definitions.Where(other => other.Outcome == method.Outcome).Select(other => other.Rules),
        };

    private static (T, MethodDefinition) Read(T method) =>
        (method, typeof(T).GetField(method.ToString())!.GetCustomAttribute<DefinedByAttribute>()!.Definition);
}
