using System.Text;

namespace PanelBridge.Exports;

/// <summary>Turns an exception into a status, and keeps its message for the calling thread.</summary>
internal static class LastError
{
    private const string OutOfMemory =
        "The work does not fit in the memory available. Use fewer rows, columns, replicates or threads.";

    [ThreadStatic]
    private static string? message;

    public static int Record(Exception exception)
    {
        try
        {
            (var status, message) = exception switch
            {
                PanelDataException => (Status.DataError, exception.Message),
                MisuseException misuse => (misuse.Status, exception.Message),
                OutOfMemoryException => (Status.OutOfMemory, OutOfMemory),
                OperationCanceledException => (Status.Cancelled, "The job was cancelled."),
                _ => (Status.InternalError, $"PanelBridge has a bug; please report it. {exception}"),
            };
            return (int)status;
        }
        catch (OutOfMemoryException)
        {
            return (int)Status.OutOfMemory;
        }
    }

    /// <summary>Copies whole characters and a NUL, and returns the size that the whole message needs.</summary>
    public static int CopyTo(Span<byte> buffer)
    {
        string text = message ?? "";
        if (!buffer.IsEmpty)
        {
            System.Text.Unicode.Utf8.FromUtf16(text, buffer[..^1], out _, out int written);
            buffer[written] = 0;
        }
        return Encoding.UTF8.GetByteCount(text) + 1;
    }
}
