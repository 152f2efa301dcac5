using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Numerics;

/// <summary>The tiled and sparse kernels beside plain sums, at sizes that leave every kind of remainder.</summary>
public class MatrixKernelTests
{
    [Theory]
    [InlineData(5)]
    [InlineData(12)]
    [InlineData(15)]
    [InlineData(64)]
    [InlineData(65)]
    [InlineData(102)]
    [InlineData(131)]
    [InlineData(132)]
    [InlineData(133)]
    [InlineData(134)]
    public void ManySolvesSatisfyTheirEquations(int size)
    {
        var random = new RandomStream(size, 0);
        double[][] matrix = Gram(Draw(random, size, 2 * size));
        double[][] rights = [.. Draw(random, 25, size), Vectors.Unit(size, size - 1), Vectors.Unit(size, size / 2)];
        var factor = new Cholesky(Vectors.Join(matrix), size);
        double[][] solutions = factor.SolveAll(rights, new Workers(2));
        foreach (var (right, solution) in rights.Zip(solutions))
        {
            Close(right, matrix.Select(row => Dot(row, solution)), 1e-10);
            Close(factor.Solve(right), solution, 1e-10);
        }
    }

    [Theory]
    [InlineData(68)]
    [InlineData(69)]
    [InlineData(71)]
    [InlineData(132)]
    [InlineData(133)]
    [InlineData(135)]
    public void ATiledFactorStopsAtTheColumnThatFollowsFromOthers(int dependent)
    {
        int size = dependent + 6;
        double[][] columns = Draw(new RandomStream(dependent, 0), size, 200);
        columns[dependent] = Vectors.Difference(columns[3], columns[dependent - 1]);
        var factor = new Cholesky(Vectors.Join(Gram(columns)), size, relativeFloor: 1e-10);
        double[] direction = Vectors.Unit(size, dependent);
        direction[3] = -1;
        direction[dependent - 1] = 1;
        Assert.Equal(dependent, factor.Rank);
        Close(direction, factor.NullDirection(), 1e-9);
    }

    [Fact]
    public void AFingerCountsAsBisectionDoes()
    {
        var random = new RandomStream(1, 0);
        double[] ascending = [.. Vectors.Generate(300, _ => (double)random.Next(100)).Order()];
        var finger = default(Finger);
        double limit = 0;
        for (int search = 0; search < 2000; search++)
        {
            limit = search % 20 == 0 ? random.Next(-5, 105) : limit + random.Next(4);
            Assert.Equal(ascending.Count(value => value <= limit), finger.CountUpTo(ascending, limit));
        }
    }

    private static double[][] Draw(Random random, int columns, int rows) =>
        Vectors.Generate(columns, _ => Vectors.Generate(rows, _ => random.NextDouble() - 0.5));

    private static double[][] Gram(double[][] columns) =>
        Array.ConvertAll(columns, left => Array.ConvertAll(columns, right => Dot(left, right)));
}
