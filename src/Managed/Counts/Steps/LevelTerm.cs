namespace PanelBridge.Counts.Steps;

/// <summary>
/// The derivatives of an objective in the levels and in β. Second derivatives have their sign flipped.
/// </summary>
internal sealed class Slopes(int levels, int width)
{
    public double[] Gradient { get; } = new double[levels];

    /// <summary>
    /// The part of the gradient that resists a rise, as a positive number. Its tail sums are the risk sums R.
    /// </summary>
    public double[] Risk { get; } = new double[levels];

    /// <summary>The diagonal of the curvature that terms apply in <see cref="LevelTerm.Multiply"/>.</summary>
    public double[] Stiffness { get; } = new double[levels];

    /// <summary>Curvature that is diagonal by nature.</summary>
    public double[] Diagonal { get; } = new double[levels];

    public double[] Score { get; } = new double[width];

    /// <summary>[level, j]: between a level and β.</summary>
    public double[] Border { get; } = new double[levels * width];

    /// <summary>Within β. It is filled only by <see cref="LevelTerm.AddCorner"/>.</summary>
    public double[] Corner { get; } = new double[width * width];

    public void Clear()
    {
        foreach (
            double[] values in (ReadOnlySpan<double[]>)[Gradient, Risk, Stiffness, Diagonal, Score, Border, Corner]
        )
        {
            Array.Clear(values);
        }
    }
}

/// <summary>
/// One term of an objective in a step baseline's levels and β. Derivatives are those at the last evaluation.
/// </summary>
internal abstract class LevelTerm
{
    /// <summary>Whether the term's data are in cell order, so that it has <see cref="AddLevelGradient"/>.</summary>
    public virtual bool IsByLevel => false;

    /// <summary>Gathers the term's data onto the levels of a new support.</summary>
    public abstract void Restrict(Support support);

    /// <summary>Returns the term's value and adds its derivatives.</summary>
    public abstract double Evaluate(double[] levels, double[] beta, Slopes slopes);

    /// <summary>Adds the gradient in the baseline's value at every cell of the grid.</summary>
    public abstract void AddCellGradient(double[] levels, double[] gradient);

    /// <summary>The same for the cells of one level alone. Threads may call it at once.</summary>
    public virtual void AddLevelGradient(double[] levels, int level, int firstCell, Span<double> gradient) =>
        throw new NotSupportedException();

    /// <summary>Marks the cells at which the term reads the baseline.</summary>
    public abstract void MarkInformative(bool[] informative);

    /// <summary>Lets go of the data. Only the curvature at the last evaluation can be used afterwards.</summary>
    public virtual void Release() { }

    /// <summary>The factor on all levels that the objective prefers, if this term decides it.</summary>
    public virtual double BestScale(double[] levels, double[] beta) => 1;

    /// <summary>Raises latestStart[k] to the start of the shortest window with events that ends in level k.</summary>
    public virtual void MarkWindows(int[] latestStart) { }

    /// <summary>Names each pair of levels whose difference the term's curvature holds.</summary>
    public virtual void ListLinks(Action<int, int> link) { }

    /// <summary>
    /// Adds to chain[u] the curvature between unknown u and the one before it, numbered as in <see cref="AddMatrix"/>.
    /// </summary>
    public virtual void AddChain(int[] position, double[] chain) { }

    public virtual void AddCorner(double[] levels, Slopes slopes) { }

    /// <summary>Adds the curvature among levels times <paramref name="x"/> to <paramref name="product"/>.</summary>
    public virtual void Multiply(double[] x, double[] product) { }

    /// <summary>
    /// Adds the same curvature to a matrix's lower triangle. Level k is unknown number position[k], or fixed if that is
    /// −1.
    /// </summary>
    public virtual void AddMatrix(int[] position, double[] matrix, int size) { }
}
