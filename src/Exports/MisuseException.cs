namespace PanelBridge.Exports;

/// <summary>The caller broke a rule of the C interface.</summary>
internal sealed class MisuseException(string message, Status status = Status.BadArgument) : Exception(message)
{
    public Status Status => status;
}
