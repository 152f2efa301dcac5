namespace PanelBridge.Tests;

/// <summary>The source tree that the tests were built in.</summary>
internal static class Checkout
{
    public static string PathOf(string relative)
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "PanelBridge.sln")))
        {
            folder = folder.Parent;
        }
        return Path.Combine(folder.FullName, relative);
    }
}
