namespace PanelBridge.Models.Subjectwise;

/// <summary>One stratum's spline, laid over the pieces of its <see cref="WindowTable"/>.</summary>
internal interface IPieceBasis
{
    WindowTable Table { get; }

    /// <summary>Whether the log of the intensity is linear in the parameters. If not, the baseline itself is.</summary>
    bool IsLogLinear { get; }

    /// <summary>The size of the array that <see cref="IPieceReader.Cover"/> accumulates in.</summary>
    int CoverSize { get; }

    IPieceReader At(double[] parameters);
}

/// <summary>The spline at one set of its parameters. Many threads may read it.</summary>
internal interface IPieceReader
{
    /// <summary>
    /// Returns the baseline's rise over a piece, or its intensity at a point, and fills the derivative of that.
    /// </summary>
    double Read(int piece, Span<double> slope);

    /// <summary>Notes that the objective holds a piece's rise with this weight.</summary>
    void Cover(int piece, double weight, Span<double> cover);

    /// <summary>
    /// Adds the covered rises' own curvature, and any penalty, to the derivatives in the spline's parameters. Returns
    /// the penalty.
    /// </summary>
    double Finish(ReadOnlySpan<double> cover, double[] gradient, double[] information);
}
