using PanelBridge.Exports;

namespace PanelBridge.Tests.Exports;

public class JobTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AJobGivesTheEnginesResult(bool inBackground)
    {
        var expected = Engine.Run(Simulation(new Request(), 20_000));
        using var job = new Job();
        job.Edit(request => Simulation(request, 20_000));
        job.Run(inBackground);

        Assert.True(job.Wait(Timeout.Infinite));
        Assert.Null(job.Failure);
        Assert.Equal(1, job.Progress);
        Assert.Equal(expected.Names, (string[])job.Read("names"));
        Assert.Equal(expected.Numbers("column.time"), (double[])job.Read("column.time"));
    }

    [Fact]
    public void CallsOutOfTurnAreRefused()
    {
        using var job = new Job();
        Assert.Throws<MisuseException>(() => job.Wait(0));
        Assert.Throws<MisuseException>(() => job.Read("names"));
        job.Edit(request => Simulation(request, 5));
        job.Run(inBackground: false);
        Assert.Throws<MisuseException>(() => job.Run(inBackground: false));
        Assert.Throws<MisuseException>(() => job.Edit(request => request.Set("n", 6)));
        Assert.Throws<MisuseException>(() => job.Read("unknown"));
    }

    [Fact]
    public void ABriefJobHasFinishedWhenItsStartReturns()
    {
        using var job = new Job();
        job.Edit(request => Simulation(request, 5));
        job.Run(inBackground: true);
        Assert.True(job.Wait(0));
    }

    [Theory]
    [InlineData("se", "bootstrap")]
    [InlineData("se", "Jackknife")]
    [InlineData("task", "check")]
    [InlineData("method", "AMM")]
    [InlineData("knots", "BIC")]
    public void ResamplingAndSearchesAreNeverBrief(string name, string value)
    {
        var request = new Request().Set("time", new double[100]);
        Assert.True(Brevity.IsBrief(request));
        Assert.False(Brevity.IsBrief(request.Set(name, value)));
    }

    [Fact]
    public void FreeingARunningJobCancelsItAndWaits()
    {
        var data = Engine.Run(Simulation(new Request(), 2000));
        var job = new Job();
        job.Edit(request =>
            request
                .Set("id", data.Numbers("column.id"))
                .Set("time", data.Numbers("column.time"))
                .Set("response", data.Numbers("column.count"))
                .Set("x", data.Numbers("column.x1"))
                .Set("terms", "x1")
                .Set("se", "Bootstrap")
                .Set("R", 1_000_000)
        );
        job.Run(inBackground: true);
        Assert.False(job.Wait(20));

        job.Dispose();
        Assert.IsAssignableFrom<OperationCanceledException>(job.Failure);
    }

    [Fact]
    public void AHandleIsNeverUsedAgain()
    {
        using Job first = new(),
            second = new();
        long freed = JobTable.Add(first);
        Assert.Same(first, JobTable.Remove(freed));
        long live = JobTable.Add(second);

        Assert.Equal(Status.BadHandle, Assert.Throws<MisuseException>(() => JobTable.Find(freed)).Status);
        Assert.Same(second, JobTable.Remove(live));
    }

    private static Request Simulation(Request request, int subjects) =>
        request.Set("task", "simulate").Set("design", "wang2013-1").Set("n", subjects).Set("seed", 1);
}
