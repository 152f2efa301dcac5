using System.Globalization;

namespace PanelBridge.Validation;

/// <summary>How many of the judged figures hold.</summary>
internal readonly record struct Score(int Held, int Judged)
{
    public static Score operator +(Score one, Score other) => new(one.Held + other.Held, one.Judged + other.Judged);

    public static Score Parse(string text)
    {
        if (text.Split(" of ") is not [string held, string judged])
        {
            return default;
        }
        return new Score(
            int.Parse(held, CultureInfo.InvariantCulture),
            int.Parse(judged, CultureInfo.InvariantCulture)
        );
    }

    public override string ToString() => Judged == 0 ? "" : $"{Held} of {Judged}";
}
