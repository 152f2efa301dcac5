using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using DNNE;
using static PanelBridge.Exports.CallerMemory;

namespace PanelBridge.Exports;

/// <summary>
/// The C interface of PanelBridge. Make a job, set its inputs by name, run it, read its results by name, and free it.
/// requests.md lists the names. Texts are UTF-8. The caller frees every job that it makes, and nothing else: results are
/// copied into its own memory. Different jobs may be used from different threads at once.
/// </summary>
/// <remarks>The header is generated from these summaries and signatures.</remarks>
internal static unsafe class CInterface
{
    private const int Ok = (int)Status.Ok;
    private const string Chars = "char *";
    private const string ConstChars = "const char *";

    private static readonly nint VersionText = Marshal.StringToCoTaskMemUTF8(
        typeof(Engine).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
    );

    private static readonly nint BuildText = Marshal.StringToCoTaskMemUTF8(Avx2.IsSupported ? "x86-64-v3" : "baseline");

    /// <summary>The library's version. Never freed.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_version")]
    [return: C99Type(ConstChars)]
    public static byte* Version() => (byte*)VersionText;

    /// <summary>The CPU that this build needs: "baseline" or "x86-64-v3". Never freed.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_build")]
    [return: C99Type(ConstChars)]
    public static byte* Build() => (byte*)BuildText;

    /// <summary>
    /// Copies this thread's last message, cut to fit with a closing NUL, and returns its full size with the NUL.
    /// The buffer may be null.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_last_error")]
    public static long CopyLastError([C99Type(Chars)] byte* buffer, long capacity) =>
        LastError.CopyTo(buffer is null ? [] : new Span<byte>(buffer, (int)Math.Clamp(capacity, 0, int.MaxValue)));

    /// <summary>Makes a job. Free it with pb_job_free.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_job_new")]
    public static int NewJob(long* job)
    {
        try
        {
            Output(job, "job") = JobTable.Add(new Job());
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Frees a job and its results. A running job is cancelled first, and waited for.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_job_free")]
    public static int FreeJob(long job)
    {
        try
        {
            var freed = JobTable.Remove(job);
            freed.Dispose();
            Host.ReturnMemory(ranOut: freed.Failure is OutOfMemoryException);
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Sets one number.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_number")]
    public static int SetNumber(long job, [C99Type(ConstChars)] byte* name, double value)
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), value));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Sets one text, which is copied.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_text")]
    public static int SetText(long job, [C99Type(ConstChars)] byte* name, [C99Type(ConstChars)] byte* value)
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), Text(value, "value")));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>
    /// Lends an array, in which NaN is missing.
    /// It is never written, and must stay valid and unchanged until the job has finished or is freed.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_doubles")]
    public static int SetDoubles(
        long job,
        [C99Type(ConstChars)] byte* name,
        [C99Type("const double *")] double* values,
        long length
    )
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), Borrow(values, length)));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>As pb_set_doubles, with INT32_MIN as missing.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_int32s")]
    public static int SetInt32s(
        long job,
        [C99Type(ConstChars)] byte* name,
        [C99Type("const int32_t *")] int* values,
        long length
    )
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), Borrow(values, length)));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>As pb_set_doubles, with INT64_MIN as missing.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_int64s")]
    public static int SetInt64s(
        long job,
        [C99Type(ConstChars)] byte* name,
        [C99Type("const int64_t *")] long* values,
        long length
    )
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), Borrow(values, length)));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Sets texts, each ended by NUL and laid end to end, which are copied. The length is in bytes.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_set_texts")]
    public static int SetTexts(
        long job,
        [C99Type(ConstChars)] byte* name,
        [C99Type(ConstChars)] byte* bytes,
        long length
    )
    {
        try
        {
            JobTable.Find(job).Edit(request => request.Set(Text(name, "name"), Texts(bytes, length)));
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Runs a job on this thread and returns its status. A job runs once.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_run")]
    public static int Run(long job)
    {
        try
        {
            var found = JobTable.Find(job);
            found.Run(inBackground: false);
            return StatusOf(found);
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>
    /// Starts a job in the background; pb_wait returns its status.
    /// A brief job, or any job in a forked child, runs before this call returns.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_start")]
    public static int Start(long job)
    {
        try
        {
            JobTable.Find(job).Run(inBackground: true);
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>
    /// Waits for a started job, for at most that long, or without limit if the time is negative.
    /// Once finished is 1 the status is the job's. Progress runs from 0 to 1.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_wait")]
    public static int Wait(long job, int milliseconds, int* finished, double* progress)
    {
        try
        {
            var found = JobTable.Find(job);
            ref double share = ref Output(progress, "progress");
            Output(finished, "finished flag") = found.Wait(Math.Max(milliseconds, Timeout.Infinite)) ? 1 : 0;
            share = found.Progress;
            return *finished == 1 ? StatusOf(found) : Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Asks a job to stop, and returns at once. Safe from any thread, but not from a signal handler.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_cancel")]
    public static int Cancel(long job)
    {
        try
        {
            JobTable.Find(job).Cancel();
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>
    /// Describes a result: PB_NUMBERS and a count, or PB_TEXTS and a size in bytes.
    /// The result "names" lists the others.
    /// </summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_result_size")]
    public static int ResultSize(long job, [C99Type(ConstChars)] byte* name, int* kind, long* length)
    {
        try
        {
            var values = JobTable.Find(job).Read(Text(name, "name"));
            var (found, size) = values is string[] texts
                ? (ResultKind.Texts, Size(texts))
                : (ResultKind.Numbers, values.Length);
            Output(kind, "kind") = (int)found;
            Output(length, "length") = size;
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Copies a result's numbers into a buffer with room for that many.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_result_doubles")]
    public static int ResultDoubles(long job, [C99Type(ConstChars)] byte* name, double* buffer, long capacity)
    {
        try
        {
            Write(Read<double>(job, name), buffer, capacity);
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    /// <summary>Copies a result's texts, each ended by NUL, into a buffer of that many bytes.</summary>
    [UnmanagedCallersOnly(EntryPoint = "pb_result_texts")]
    public static int ResultTexts(
        long job,
        [C99Type(ConstChars)] byte* name,
        [C99Type(Chars)] byte* buffer,
        long capacity
    )
    {
        try
        {
            Write(Read<string>(job, name), buffer, capacity);
            return Ok;
        }
        catch (Exception exception)
        {
            return LastError.Record(exception);
        }
    }

    private static int StatusOf(Job job) => job.Failure is { } failure ? LastError.Record(failure) : Ok;

    private static T[] Read<T>(long job, byte* name) =>
        JobTable.Find(job).Read(Text(name, "name")) as T[]
        ?? throw new MisuseException(
            $"The result '{Text(name, "name")}' is of the other kind; pb_result_size tells which."
        );
}
