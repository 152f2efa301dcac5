namespace PanelBridge.Numerics;

/// <summary>A maximum, with the curvature there. The objective was last evaluated at <see cref="X"/>.</summary>
internal sealed record Optimum(
    double[] X,
    double Value,
    double[] Gradient,
    double[] Information,
    Box Box,
    Convergence Convergence
)
{
    /// <summary>The damping tried first on the information, and that tried if it is singular even so.</summary>
    private const double FaintDamping = QuadraticModel.LeastDamping / 10;
    private const double FirmDamping = 1e-8;

    /// <summary>Curvature below this share of the largest is rounding noise, and may be negative.</summary>
    private const double LeastCurvature = 1e-9;

    public int FreeCount => Free.Length;

    private int[] Free => field ??= [.. Enumerable.Range(0, X.Length).Where(j => !Box.Binds(X, j))];

    private Cholesky Factor => field ??= FindFactor();

    /// <summary>The information's inverse times a vector, holding parameters at a bound fixed.</summary>
    public double[] Solve(double[] right)
    {
        double[] solved = Factor.Solve(Vectors.Gather(right, Free));
        var full = new double[X.Length];
        for (int k = 0; k < solved.Length; k++)
        {
            full[Free[k]] = solved[k];
        }
        return full;
    }

    /// <summary>A row of the information.</summary>
    public ReadOnlySpan<double> Row(int j) => Information.AsSpan(j * X.Length, X.Length);

    public double[] InverseColumn(int column) => Solve(Vectors.Unit(X.Length, column));

    /// <summary>
    /// The same maximum, holding those of the first <paramref name="count"/> parameters fixed on which the objective no
    /// longer depends. They must share one scale.
    /// </summary>
    public Optimum HoldingFlat(int count)
    {
        double[] diagonal = Vectors.Generate(count, j => Information[j * X.Length + j]);
        double least = LeastCurvature * diagonal.Max();
        var box = new Box([.. Box.Lower], [.. Box.Upper]);
        for (int j = 0; j < count; j++)
        {
            if (diagonal[j] <= least)
            {
                box.Lower[j] = box.Upper[j] = X[j];
            }
        }
        return new Optimum(X, Value, Gradient, Information, box, Convergence);
    }

    private Cholesky FindFactor()
    {
        var model = new QuadraticModel(Information, X.Length);
        Cholesky exact = model.Factor(Free, FaintDamping);
        return exact.Succeeded ? exact : model.Factor(Free, FirmDamping);
    }
}
