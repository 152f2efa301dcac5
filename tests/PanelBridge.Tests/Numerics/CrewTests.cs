using PanelBridge.Numerics;

namespace PanelBridge.Tests.Numerics;

public class CrewTests
{
    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void EveryIndexRunsOnceWhetherThreadsWaitOrHaveLeft(int threads)
    {
        var workers = new Workers(threads);
        var random = new Random(threads);
        using Crew? crew = Crew.Gather();
        for (int loop = 0; loop < 600; loop++)
        {
            var runs = new int[random.Next(1, 12)];
            int slow = loop % 50 == 0 ? random.Next(runs.Length) : -1;
            workers.For(runs.Length, index =>
            {
                Thread.Sleep(index == slow ? 2 : 0);
                Interlocked.Increment(ref runs[index]);
            });
            Assert.All(runs, count => Assert.Equal(1, count));
            Thread.Sleep(loop % 70 == 0 ? 2 : 0);
        }
    }

    [Fact]
    public void ALoopMayRunInsideAnother()
    {
        var workers = new Workers(3);
        var runs = new int[36];
        using Crew? crew = Crew.Gather();
        workers.For(6, outer => workers.For(6, inner => Interlocked.Increment(ref runs[6 * outer + inner])));
        Assert.All(runs, count => Assert.Equal(1, count));
    }

    [Fact]
    public void NoThreadOutlivesItsCrewEvenAfterAFailure()
    {
        var workers = new Workers(2);
        var threads = new Thread[2];
        using (Crew.Gather())
        {
            using var bothBegun = new Barrier(2);
            void Fail(int index)
            {
                threads[index] = Thread.CurrentThread;
                bothBegun.SignalAndWait();
                throw new InvalidOperationException($"index {index}");
            }

            Assert.Null(Crew.Gather());
            Assert.Equal("index 0", Assert.Throws<InvalidOperationException>(() => workers.For(2, Fail)).Message);
        }
        Assert.False(threads.Single(thread => thread != Thread.CurrentThread).IsAlive);
    }
}
