using System.Diagnostics.CodeAnalysis;
using PanelBridge.Api;
using PanelBridge.Models;

namespace PanelBridge.Requests;

/// <summary>Reads a request's entries into records of options, by their declarations.</summary>
internal static class OptionEntries
{
    /// <summary>Every option that only some methods read.</summary>
    public static (OptionSet Set, Option Option)[] OfMethods { get; } =
    [
        .. Methods<Method>
            .Definitions.Concat(Methods<MeanMethod>.Definitions)
            .Select(method => method.Options)
            .OfType<OptionSet>()
            .SelectMany(set => set.Options.Select(option => (set, option)))
            .DistinctBy(entry => entry.option.Name),
    ];

    public static T Read<[DynamicallyAccessedMembers(OptionSet.Needed)] T>(Request request)
        where T : class, new() => (T)Read(request, OptionSet.Of<T>());

    public static FitOptions ReadFitOptions(Request request, MethodDefinition method) =>
        Read<FitOptions>(request) with
        {
            MethodOptions = method.Options is { } own ? (MethodOptions)Read(request, own) : null,
            FinishedReplicates = request.Has("replicates") ? request.Numbers("replicates").ToArray() : null,
        };

    /// <summary>
    /// Warns of other methods' options. One left at its default passes, as spef's scripts give them to any method.
    /// </summary>
    public static void WarnOfUnread(Request request, MethodDefinition method, Remarks remarks)
    {
        foreach (var (set, option) in OfMethods)
        {
            bool isOwn = method.Options?.Options.Any(own => own.Name == option.Name) ?? false;
            if (request.Has(option.Name) && !isOwn && !HoldsDefault(request, set, option))
            {
                remarks.Unread(option.Name, method.Name);
            }
        }
    }

    /// <summary>The method that an entry names, in any case; the first is the default.</summary>
    public static T ReadMethod<[DynamicallyAccessedMembers(DynamicallyAccessedMemberTypes.PublicFields)] T>(
        Request request,
        string entry = "method"
    )
        where T : struct, Enum
    {
        string name = request.Choice(entry, [.. Methods<T>.Definitions.Select(method => method.Name)]);
        return Array.Find(Methods<T>.All, method => method.Definition.Name == name).Method;
    }

    /// <summary>The member of an enum that an entry names, in any case; the first is the default.</summary>
    public static T ReadWord<T>(Request request, string entry)
        where T : struct, Enum
    {
        string word = request.Choice(entry, Array.ConvertAll(Words.Of(typeof(T)), member => member.Word));
        return (T)Words.Find(typeof(T), word)!;
    }

    private static object Read(Request request, OptionSet set)
    {
        object record = set.Create();
        foreach (Option option in set.Options)
        {
            if (request.Has(option.Name))
            {
                Set(request, option, record);
            }
        }
        return record;
    }

    private static bool HoldsDefault(Request request, OptionSet set, Option option)
    {
        object record = set.Create();
        try
        {
            Set(request, option, record);
        }
        catch (PanelDataException)
        {
            return false;
        }
        return !option.IsSet(record);
    }

    private static void Set(Request request, Option option, object record)
    {
        string name = option.Name;
        if (option.Kind == OptionKind.Choice || (option.WordProperty is not null && request.IsText(name)))
        {
            string word = request.Text(name, "");
            Enum member = Words.Find(option.WordType!, word) ?? throw option.NotAChoice(word);
            (option.WordProperty ?? option.Property).SetValue(record, member);
            return;
        }
        object value = option.Kind switch
        {
            OptionKind.Flag => request.Flag(name),
            OptionKind.Numbers => request.Numbers(name).ToArray(),
            _ => ReadNumber(request, option),
        };
        option.Property.SetValue(record, value);
    }

    private static object ReadNumber(Request request, Option option)
    {
        double number = request.Number(option.Name);
        option.CheckNumber(number);
        return Convert.ChangeType(number, option.Type, System.Globalization.CultureInfo.InvariantCulture);
    }
}
