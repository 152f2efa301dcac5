namespace PanelBridge.Models.Subjectwise;

/// <summary>One stratum's spline, laid over the pieces of its <see cref="WindowTable"/>.</summary>
internal interface IPieceBasis
{
    WindowTable Table { get; }

    /// <summary>Whether the log of the intensity is linear in the parameters. If not, the baseline itself is.</summary>
    bool IsLogLinear { get; }

    /// <summary>The size of the array that <see cref="IPieceReader.Cover"/> accumulates in.</summary>
    int CoverSize { get; }

    /// <summary>The number of the spline's coefficients. Slopes are given in those, where they are sparse.</summary>
    int Splines { get; }

    /// <summary>The only coefficients that a piece's rise depends on.</summary>
    PieceReach Reach(int piece);

    /// <summary>Turns a derivative in the coefficients into one in the parameters.</summary>
    void ToParameters(ReadOnlySpan<double> slope, Span<double> onParameters);

    /// <summary>The coefficients that some parameters stand for. They are linear in them.</summary>
    double[] Coefficients(double[] parameters);

    IPieceReader At(double[] parameters);
}

/// <summary>Two runs of coefficients, which may overlap.</summary>
internal readonly record struct PieceReach(int First, int FirstCount, int Second, int SecondCount);

/// <summary>The spline at one set of its parameters. Many threads may read it.</summary>
internal interface IPieceReader
{
    /// <summary>
    /// Returns the baseline's rise over a piece, or its intensity at a point, and adds a multiple of the derivative of
    /// that to the two runs of the piece's reach, which arrive as zeros.
    /// </summary>
    double Read(int piece, double factor, Span<double> first, Span<double> second);

    /// <summary>Notes that the objective holds a piece's rise with this weight.</summary>
    void Cover(int piece, double weight, Span<double> cover);

    /// <summary>
    /// Adds the covered rises' own curvature, and any penalty, to the derivatives in the spline's parameters. Returns
    /// the penalty.
    /// </summary>
    double Finish(ReadOnlySpan<double> cover, double[] gradient, double[] information);
}
