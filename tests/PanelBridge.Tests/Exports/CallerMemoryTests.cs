using System.Text;
using CsCheck;
using PanelBridge.Exports;

namespace PanelBridge.Tests.Exports;

public unsafe class CallerMemoryTests
{
    [Fact]
    public void TextsSurviveARoundTrip() =>
        Gen.String["aZ ,é年"]
            .Array[0, 6]
            .Sample(texts =>
            {
                byte[] buffer = new byte[CallerMemory.Size(texts)];
                fixed (byte* bytes = buffer)
                {
                    CallerMemory.Write(texts, bytes, buffer.Length);
                    Assert.Equal(texts, CallerMemory.Texts(bytes, buffer.Length));
                }
            });

    [Fact]
    public void AnArrayIsBorrowedAndNotCopied()
    {
        double* values = stackalloc double[] { 1, 2, 3 };
        var borrowed = CallerMemory.Borrow(values, 3);
        values[2] = 7;
        Assert.Equal([1, 2, 7], borrowed.ToArray());
    }

    [Fact]
    public void ALengthPastTheLimitIsRefusedUnread() =>
        Assert.Throws<PanelDataException>(() => CallerMemory.Borrow((double*)8, 1L << 32));

    [Theory]
    [InlineData(1, "")]
    [InlineData(4, "a")]
    [InlineData(5, "a年")]
    [InlineData(9, "a年b")]
    public void AMessageIsCutBetweenCharacters(int capacity, string expected)
    {
        Assert.Equal((int)Status.DataError, LastError.Record(new PanelDataException("a年b")));
        byte[] buffer = [.. Enumerable.Repeat((byte)'x', capacity)];
        Assert.Equal(6, LastError.CopyTo(buffer));
        Assert.Equal(expected, Encoding.UTF8.GetString(buffer, 0, Array.IndexOf(buffer, (byte)0)));
    }

    [Fact]
    public void AnUnexpectedExceptionIsAnInternalError() =>
        Assert.Equal((int)Status.InternalError, LastError.Record(new InvalidOperationException()));
}
