namespace PanelBridge.Exports;

/// <summary>A request that is filled in, run once and then read. Any thread may call any member.</summary>
internal sealed class Job : IProgress<double>, IDisposable
{
    private readonly Lock gate = new();
    private readonly CancellationTokenSource cancellation = new();
    private readonly ManualResetEventSlim finished = new(initialState: false, spinCount: 0);
    private Request? request = new();
    private Action? join;
    private Result? result;
    private Exception? failure;
    private double progress;

    public double Progress => finished.IsSet ? 1 : Volatile.Read(ref progress);

    /// <summary>What stopped a finished job, if anything did.</summary>
    public Exception? Failure => finished.IsSet ? failure : null;

    public void Edit(Action<Request> edit)
    {
        lock (gate)
        {
            edit(request ?? throw AlreadyStarted());
        }
    }

    public void Run(bool inBackground)
    {
        Request taken;
        lock (gate)
        {
            taken = request ?? throw AlreadyStarted();
            join = inBackground && !Brevity.IsBrief(taken) ? Host.Launch(() => Execute(taken)) : null;
            request = null;
            if (join is not null)
            {
                return;
            }
        }
        Execute(taken);
    }

    /// <summary>Whether the job finished in time. If so, its thread has gone too.</summary>
    public bool Wait(int milliseconds)
    {
        lock (gate)
        {
            if (request is not null)
            {
                throw new MisuseException("The job has not been started.");
            }
        }
        if (!finished.Wait(milliseconds))
        {
            return false;
        }
        lock (gate)
        {
            join?.Invoke();
            join = null;
        }
        return true;
    }

    public void Cancel() => cancellation.Cancel();

    /// <summary>An array of numbers or of texts.</summary>
    public Array Read(string name) =>
        (finished.IsSet ? result : null) switch
        {
            null => throw new MisuseException("The job has no result: it has not finished, or it failed."),
            var all when name == "names" => all.Names.ToArray(),
            var all when !all.Has(name) => throw new MisuseException($"There is no result named '{name}'."),
            var all => all.IsText(name) ? all.Texts(name) : all.Numbers(name),
        };

    /// <summary>Workers report out of order, so only a larger share counts.</summary>
    public void Report(double value) => Volatile.Write(ref progress, Math.Max(value, Volatile.Read(ref progress)));

    /// <summary>
    /// Stops the work and waits, so that nothing reads the caller's arrays afterwards. The event and the token own no handle
    /// and stay usable, because another thread may be in the middle of a call.
    /// </summary>
    public void Dispose()
    {
        Cancel();
        lock (gate)
        {
            if (request is not null)
            {
                request = null;
                failure = new OperationCanceledException();
                finished.Set();
            }
        }
        Wait(Timeout.Infinite);
        result = null;
    }

    private static MisuseException AlreadyStarted() => new("The job has already been started. A job runs once.");

    private void Execute(Request taken)
    {
        try
        {
            cancellation.Token.ThrowIfCancellationRequested();
            if (!Brevity.IsBrief(taken))
            {
                HugePages.Request(Brevity.Values(taken));
            }
            result = Engine.Run(taken, this, cancellation.Token);
        }
        catch (Exception exception)
        {
            failure = exception;
        }
        finished.Set();
    }
}
