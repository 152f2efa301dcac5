using System.Diagnostics.CodeAnalysis;
using System.Reflection;

namespace PanelBridge;

/// <summary>The options that one record declares.</summary>
internal sealed class OptionSet
{
    public const DynamicallyAccessedMemberTypes Needed =
        DynamicallyAccessedMemberTypes.PublicProperties | DynamicallyAccessedMemberTypes.PublicParameterlessConstructor;

    private readonly Func<object> create;

    private OptionSet(Type type, PropertyInfo[] properties, Func<object> create)
    {
        Type = type;
        this.create = create;
        object defaults = create();
        var options = new List<Option>();
        foreach (PropertyInfo property in properties)
        {
            if (property.GetCustomAttribute<OptionAttribute>() is { } declared)
            {
                PropertyInfo? words = Array.Find(properties, other =>
                    other.GetCustomAttribute<WordsForAttribute>()?.Property == property.Name
                );
                options.Add(new Option(declared, property, words, property.GetValue(defaults)));
            }
        }
        Options = [.. options];
    }

    public Type Type { get; }

    public Option[] Options { get; }

    public static OptionSet Of<[DynamicallyAccessedMembers(Needed)] T>()
        where T : class, new() => Cache<T>.Set;

    /// <summary>A record with every default.</summary>
    public object Create() => create();

    /// <summary>Refuses a record in which some option breaks its limits.</summary>
    public void Check(object record)
    {
        foreach (Option option in Options)
        {
            option.Check(record);
        }
    }

    private static class Cache<[DynamicallyAccessedMembers(Needed)] T>
        where T : class, new()
    {
        public static readonly OptionSet Set = new(typeof(T), typeof(T).GetProperties(), () => new T());
    }
}
