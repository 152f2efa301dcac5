namespace PanelBridge.Exports;

/// <summary>What a call returns. After any but PB_OK, pb_last_error has a message.</summary>
internal enum Status
{
    /// <summary>Success.</summary>
    Ok = 0,

    /// <summary>The data or an option break a rule.</summary>
    DataError = 1,

    /// <summary>A null pointer, a negative length, a short buffer, an unknown result, or a call out of turn.</summary>
    BadArgument = 2,

    /// <summary>Not a live job.</summary>
    BadHandle = 3,

    /// <summary>The work did not fit in memory. The library stays usable.</summary>
    OutOfMemory = 4,

    /// <summary>Stopped by pb_cancel.</summary>
    Cancelled = 5,

    /// <summary>A bug; please report it.</summary>
    InternalError = 6,
}
