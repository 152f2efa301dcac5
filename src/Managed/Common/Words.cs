using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace PanelBridge;

/// <summary>The word that users type and read for an enum's member, where it is not its name in lower case.</summary>
[AttributeUsage(AttributeTargets.Field)]
internal sealed class NamedAttribute(string word) : Attribute
{
    public string Word => word;
}

/// <summary>The words for the members of enums.</summary>
internal static class Words
{
    private static readonly ConcurrentDictionary<Type, (string Word, Enum Value)[]> Known = new();

    public static string Word(this Enum value) =>
        Array.Find(Of(value.GetType()), member => member.Value.Equals(value)).Word ?? value.ToString();

    public static (string Word, Enum Value)[] Of(Type type) => Known.GetOrAdd(type, Read);

    /// <summary>The member with this word, in any case; or null.</summary>
    public static Enum? Find(Type type, string word) =>
        Array.Find(Of(type), member => member.Word.Equals(word, StringComparison.OrdinalIgnoreCase)).Value;

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "An enum's fields are never trimmed.")]
    private static (string Word, Enum Value)[] Read(Type type)
    {
        var members = new List<(string Word, Enum Value)>();
        foreach (FieldInfo field in type.GetFields(BindingFlags.Public | BindingFlags.Static))
        {
            string word = field.GetCustomAttribute<NamedAttribute>()?.Word ?? field.Name.ToLowerInvariant();
            members.Add((word, (Enum)field.GetValue(null)!));
        }
        return [.. members.OrderBy(member => member.Value)];
    }
}
