using System.Diagnostics;

namespace PanelBridge.Numerics;

/// <summary>
/// The threads that help one thread with its loops. Each waits a moment for the next loop, since a solver's loops are
/// hardly longer than a thread takes to start. All have gone once the crew is disposed, as a fork requires.
/// </summary>
internal sealed class Crew : IDisposable
{
    /// <summary>How long a thread looks for work, or for the end of another's, before it gives its core up.</summary>
    private static readonly long Patience = Stopwatch.Frequency / 2000;

    [ThreadStatic]
    private static Crew? standing;

    private readonly List<Member> members = [];
    private bool isBusy;

    private enum State
    {
        Gone,
        Waiting,
        Called,
        Working,
    }

    /// <summary>Lets this thread's loops share a crew until it is disposed. Null if they already do.</summary>
    public static Crew? Gather() => standing is null ? standing = new Crew() : null;

    /// <summary>
    /// Runs the work here, and on up to so many other threads. It must not throw, and must be complete whenever every
    /// thread that began it has returned.
    /// </summary>
    public static void Share(Action work, int others)
    {
        if (standing is { isBusy: false } crew)
        {
            crew.Run(work, others);
            return;
        }
        using var passing = new Crew();
        passing.Run(work, others);
    }

    public void Dispose()
    {
        standing = standing == this ? null : standing;
        members.ForEach(member => member.Dismiss());
    }

    private void Run(Action work, int others)
    {
        while (members.Count < others)
        {
            members.Add(new Member());
        }
        try
        {
            isBusy = true;
            for (int k = 0; k < others; k++)
            {
                members[k].Call(work);
            }
            work();
        }
        finally
        {
            for (int k = 0; k < others; k++)
            {
                members[k].Finish();
            }
            isBusy = false;
        }
    }

    private sealed class Member
    {
        private volatile State state;
        private volatile bool isDismissed;
        private Action? work;
        private Action? join;

        public void Call(Action next)
        {
            work = next;
            if (Move(State.Waiting, State.Called))
            {
                return;
            }
            Dismiss();
            isDismissed = false;
            state = State.Called;
            join = Workers.Launch(Serve);
        }

        /// <summary>Waits until the thread has done its part, or withdraws the call if it has not begun.</summary>
        public void Finish()
        {
            Move(State.Called, join is null ? State.Gone : State.Waiting);
            for (long limit = Stopwatch.GetTimestamp() + Patience; state == State.Working; Thread.Yield())
            {
                if (Stopwatch.GetTimestamp() > limit)
                {
                    Dismiss();
                }
            }
            work = null;
        }

        public void Dismiss()
        {
            isDismissed = true;
            join?.Invoke();
            join = null;
        }

        private void Serve()
        {
            for (long limit = Stopwatch.GetTimestamp() + Patience; ; Thread.Yield())
            {
                if (Move(State.Called, State.Working))
                {
                    work!();
                    state = State.Waiting;
                    limit = Stopwatch.GetTimestamp() + Patience;
                }
                if ((isDismissed || Stopwatch.GetTimestamp() > limit) && Move(State.Waiting, State.Gone))
                {
                    return;
                }
            }
        }

        private bool Move(State from, State to) => Interlocked.CompareExchange(ref state, to, from) == from;
    }
}
