using System.Globalization;
using System.Reflection;

namespace PanelBridge;

internal enum OptionKind
{
    Number,
    Whole,
    Flag,
    Choice,
    Numbers,
}

/// <summary>One declared option.</summary>
/// <param name="Declared">Its name, limits and help.</param>
/// <param name="Property">Where its record keeps it.</param>
/// <param name="WordProperty">Where the record keeps a word given in place of the number, if one may be.</param>
/// <param name="Default">The property's value in a new record.</param>
internal sealed record Option(
    OptionAttribute Declared,
    PropertyInfo Property,
    PropertyInfo? WordProperty,
    object? Default
)
{
    public string Name => Declared.Name;

    public Type Type { get; } = Plain(Property);

    public OptionKind Kind { get; } = KindOf(Plain(Property));

    /// <summary>The enum of the words that it takes, or null.</summary>
    public Type? WordType { get; } = Plain(WordProperty ?? Property) is { IsEnum: true } words ? words : null;

    public string[] Choices => WordType is null ? [] : Array.ConvertAll(Words.Of(WordType), member => member.Word);

    /// <summary>The limits in words, or nothing if there are none.</summary>
    public string Limits
    {
        get
        {
            bool hasLeast = double.IsFinite(Declared.Least);
            if (hasLeast && double.IsFinite(Declared.Most))
            {
                return Declared.Exclusive
                    ? $"between {Show(Declared.Least)} and {Show(Declared.Most)}"
                    : $"from {Show(Declared.Least)} to the limit of {Show(Declared.Most)}";
            }
            return hasLeast ? $"{(Declared.Exclusive ? "above" : "of at least")} {Show(Declared.Least)}" : "";
        }
    }

    /// <summary>Whether a record holds something other than the default.</summary>
    public bool IsSet(object record) =>
        !Equals(Property.GetValue(record), Default) || WordProperty?.GetValue(record) is not null;

    /// <summary>Refuses a record whose value breaks the limits.</summary>
    public void Check(object record)
    {
        switch (Property.GetValue(record))
        {
            case double[] values when values.Any(value => !IsAllowed(value)):
                throw new PanelDataException($"'{Name}' has a missing or infinite value.");
            case Enum member when !Enum.IsDefined(Type, member):
                throw NotAChoice(member.ToString());
            case (double or int or long) and IConvertible number:
                CheckNumber(number.ToDouble(CultureInfo.InvariantCulture));
                break;
        }
    }

    public void CheckNumber(double value)
    {
        bool inside = Declared.Exclusive
            ? value > Declared.Least && value < Declared.Most
            : value >= Declared.Least && value <= Declared.Most;
        if (inside && IsAllowed(value) && (Kind != OptionKind.Whole || double.IsInteger(value)))
        {
            return;
        }
        string noun = Kind == OptionKind.Whole ? "whole number" : "finite number";
        string wanted = Declared is { Least: 0, Most: double.PositiveInfinity, Exclusive: true }
            ? "positive number"
            : $"{noun} {Limits}".TrimEnd();
        throw new PanelDataException($"'{Name}' must be a {wanted}, not {Wording.Show(value)}.");
    }

    public PanelDataException NotAChoice(string word)
    {
        string numeric = WordProperty is null ? "" : "a number or ";
        return new($"'{Name}' must be {numeric}one of {string.Join(", ", Choices)}, not '{word}'.");
    }

    private static Type Plain(PropertyInfo property) =>
        Nullable.GetUnderlyingType(property.PropertyType) ?? property.PropertyType;

    private static OptionKind KindOf(Type type) =>
        Type.GetTypeCode(type) switch
        {
            _ when type.IsEnum => OptionKind.Choice,
            TypeCode.Double => OptionKind.Number,
            TypeCode.Int32 or TypeCode.Int64 => OptionKind.Whole,
            TypeCode.Boolean => OptionKind.Flag,
            _ when type == typeof(double[]) => OptionKind.Numbers,
            _ => throw new NotSupportedException($"An option cannot be of type {type}."),
        };

    private static string Show(double limit) =>
        double.IsInteger(limit) ? ((long)limit).ToString("N0", CultureInfo.InvariantCulture) : Wording.Show(limit);

    private bool IsAllowed(double value) => double.IsFinite(value) || (Declared.AllowsInfinity && !double.IsNaN(value));
}
