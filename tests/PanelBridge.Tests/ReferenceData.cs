namespace PanelBridge.Tests;

/// <summary>The public trial data and reference values, which are kept outside the project.</summary>
internal static class ReferenceData
{
    public const string Variable = "PANELBRIDGE_REFERENCE_DATA";

    public static string? Folder =>
        Environment.GetEnvironmentVariable(Variable) is { } folder && Directory.Exists(folder) ? folder : null;

    public static List<Dictionary<string, string>> Read(string name)
    {
        Assert.True(Folder is not null, $"{Variable} must name the folder of reference data when CI is set.");
        string[][] lines =
        [
            .. File.ReadLines(Path.Combine(Folder, name + ".csv"))
                .Select(line => line.Replace("\"", "", StringComparison.Ordinal).Split(',')),
        ];
        return [.. lines.Skip(1).Select(line => lines[0].Zip(line).ToDictionary())];
    }
}

/// <summary>A test that skips without the reference data, except in CI.</summary>
[AttributeUsage(AttributeTargets.Method)]
public sealed class ReferenceFactAttribute : FactAttribute
{
    public ReferenceFactAttribute()
    {
        if (ReferenceData.Folder is null && string.IsNullOrEmpty(Environment.GetEnvironmentVariable("CI")))
        {
            Skip = $"Set {ReferenceData.Variable} to the folder of reference data.";
        }
    }
}
