using System.Text.RegularExpressions;

namespace PanelBridge.Tests.Architecture;

/// <summary>A folder of the core may use only the folders of lower layers.</summary>
public partial class LayerTests
{
    private const string Top = ".";

    private static readonly string[][] Layers =
    [
        ["Common"],
        ["Numerics"],
        ["Data"],
        ["Models"],
        ["Counts", "Status", "Longitudinal", "Simulation", "Inference", "Diagnostics"],
        ["Api"],
        ["Requests", Top],
    ];

    private static readonly string Core = Checkout.PathOf("src/Managed");

    private static readonly (string File, string Folder, string Text)[] Sources =
    [
        .. Directory
            .GetFiles(Core, "*.cs", SearchOption.AllDirectories)
            .Select(path => (path, FolderOfFile(path), File.ReadAllText(path))),
    ];

    /// <summary>Public types share one namespace, so a type's folder comes from its source.</summary>
    private static readonly Dictionary<string, string> Folders = Sources
        .SelectMany(source =>
            Declaration()
                .Matches(source.Text)
                .Select(match => ($"{Namespace().Match(source.Text).Groups[1]}.{match.Groups[1]}", source.Folder))
        )
        .Distinct()
        .ToDictionary();

    private static Type[] CoreTypes =>
        [
            .. typeof(Engine)
                .Assembly.GetTypes()
                .Where(type => TypeUses.Outermost(type).Namespace?.Split('.')[0] == "PanelBridge"),
        ];

    [Fact]
    public void EveryTypeHasALayer() =>
        Assert.All(CoreTypes, type => Assert.Contains(FolderOf(type), Layers.SelectMany(layer => layer)));

    [Fact]
    public void NoDependencyPointsTheWrongWay()
    {
        var wrong =
            from type in CoreTypes
            from used in TypeUses.Of(type)
            where FolderOf(used) is { } folder && !MayUse(FolderOf(type), folder)
            select $"{TypeUses.Outermost(type).Name} ({FolderOf(type)}) uses {used.Name} ({FolderOf(used)})";
        Assert.Empty(wrong.Distinct());
    }

    [Fact]
    public void TheScanSeesCallsAndTheRuleRefusesUpwardAndSidewaysUses()
    {
        Assert.Contains(typeof(Requests.Tasks), TypeUses.Of(typeof(Engine)));
        Assert.True(MayUse("Counts", "Numerics"));
        Assert.False(MayUse("Numerics", "Data"));
        Assert.False(MayUse("Inference", "Counts"));
    }

    [Fact]
    public void NamesStopAtTheDoor() =>
        Assert.Empty(
            from source in Sources
            where !Layers[^1].Contains(source.Folder) && RequestOrResult().IsMatch(source.Text)
            select source.File
        );

    private static int LayerOf(string folder) => Array.FindIndex(Layers, layer => layer.Contains(folder));

    private static bool MayUse(string user, string used) =>
        user == used || LayerOf(used) < LayerOf(user) || Layers[^1].Contains(user);

    private static string FolderOfFile(string path) =>
        Path.GetRelativePath(Core, Path.GetDirectoryName(path)).Split(Path.DirectorySeparatorChar)[0];

    private static string FolderOf(Type type) =>
        Folders.GetValueOrDefault(TypeUses.Outermost(type).FullName.Split('`')[0]);

    [GeneratedRegex(@"^namespace ([\w.]+);", RegexOptions.Multiline)]
    private static partial Regex Namespace();

    [GeneratedRegex(
        @"^(?:public|internal) (?:\w+ )*(?:class|record|struct|enum|interface|delegate \S+) (?!struct )(\w+)",
        RegexOptions.Multiline
    )]
    private static partial Regex Declaration();

    [GeneratedRegex(@"(Request|Result)s?\b")]
    private static partial Regex RequestOrResult();
}
