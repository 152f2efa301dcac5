using System.Buffers;
using System.Runtime.InteropServices;
using System.Text;

namespace PanelBridge.Exports;

/// <summary>Checked reads and writes through the caller's pointers.</summary>
internal static unsafe class CallerMemory
{
    public static ref T Output<T>(T* pointer, string what)
        where T : unmanaged => ref *(pointer is null ? throw Null(what) : pointer);

    public static string Text(byte* text, string what) => Marshal.PtrToStringUTF8((nint)text) ?? throw Null(what);

    public static ReadOnlyMemory<T> Borrow<T>(T* values, long length)
        where T : unmanaged => new Borrowed<T>(values, Length(values, length)).Memory;

    public static string[] Texts(byte* bytes, long length)
    {
        var rest = new ReadOnlySpan<byte>(bytes, Length(bytes, length));
        if (rest is [.., not 0])
        {
            throw new MisuseException("The last text does not end with a NUL.");
        }
        string[] texts = new string[rest.Count((byte)0)];
        for (int i = 0; i < texts.Length; i++)
        {
            int end = rest.IndexOf((byte)0);
            texts[i] = Encoding.UTF8.GetString(rest[..end]);
            rest = rest[(end + 1)..];
        }
        return texts;
    }

    public static long Size(string[] texts) => texts.Sum(text => Encoding.UTF8.GetByteCount(text) + 1L);

    public static void Write(double[] numbers, double* buffer, long capacity) =>
        numbers.CopyTo(Buffer(buffer, capacity, numbers.Length));

    public static void Write(string[] texts, byte* buffer, long capacity)
    {
        var rest = Buffer(buffer, capacity, Size(texts));
        foreach (string text in texts)
        {
            int written = Encoding.UTF8.GetBytes(text, rest);
            rest[written] = 0;
            rest = rest[(written + 1)..];
        }
    }

    private static Span<T> Buffer<T>(T* buffer, long capacity, long needed)
        where T : unmanaged =>
        capacity >= needed
            ? new Span<T>(buffer, Length(buffer, needed))
            : throw new MisuseException($"The buffer holds {capacity}, and the result needs {needed}.");

    private static int Length(void* values, long length) =>
        length switch
        {
            < 0 => throw new MisuseException($"The length {length} is negative."),
            > 0 when values is null => throw Null("array"),
            > int.MaxValue => throw new PanelDataException(
                $"An array of {length:N0} values is past the limit of {int.MaxValue:N0}."
            ),
            _ => (int)length,
        };

    private static MisuseException Null(string what) => new($"The pointer to the {what} is null.");

    private sealed class Borrowed<T>(T* values, int length) : MemoryManager<T>
        where T : unmanaged
    {
        public override Span<T> GetSpan() => new(values, length);

        public override MemoryHandle Pin(int elementIndex = 0) => new(values + elementIndex);

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
