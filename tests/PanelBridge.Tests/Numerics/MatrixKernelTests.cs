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

    [Theory]
    [InlineData(3, 0, 50)]
    [InlineData(17, 0, 777)]
    [InlineData(22, 9, 1001)]
    [InlineData(0, 18, 600)]
    public void ADesignMatrixHasTheProductsOfItsColumns(int full, int sparse, int rows)
    {
        var random = new RandomStream(rows, 0);
        double[] Rare(int j) =>
            Vectors.Generate(rows, i => (i + j) % 40 == 39 || i == 5 ? random.NextDouble() : -0.1 * j);
        double[][] columns = [.. Vectors.Generate(sparse, Rare), .. Draw(random, full, rows)];
        random.Shuffle(columns);
        var whole = DesignMatrix.Of(columns, rows);
        Assert.Equal(sparse == 0, whole.Columns is not null);

        int[] chosen = Vectors.Generate(rows, _ => random.Next(rows));
        DesignMatrix matrix = whole.Take(chosen, new Workers(2)).WithIntercept();
        columns = [Vectors.Filled(rows, 1), .. columns.Select(column => Vectors.Gather(column, chosen))];
        double[] weights = Draw(random, 1, rows)[0];
        double[][] weighted = Array.ConvertAll(columns, column => Vectors.Product(column, weights));
        Close(weighted.Select(column => column.Sum()), matrix.Totals(weights, new Workers(2)), 1e-11);
        Close(
            weighted.SelectMany(left => columns.Select(right => Dot(left, right))),
            matrix.Gram(weights, new Workers(2)),
            1e-11
        );

        double[][] factors = [.. Draw(random, 4, columns.Length), Vectors.Unit(columns.Length, 2)];
        double[][] found = Vectors.Generate(factors.Length, _ => new double[rows]);
        void Keep(int from, int count, double[] block, double[] _)
        {
            for (int k = 0; k < factors.Length; k++)
            {
                Array.Copy(block, k * Combinations.Rows, found[k], from, count);
            }
        }

        matrix.Multiply(factors, 0, Keep, new Workers(2));
        foreach (var (own, combined) in factors.Zip(found))
        {
            double[] plain = Vectors.Generate(rows, i => Dot(own, Array.ConvertAll(columns, column => column[i])));
            Close(plain, combined, 1e-12);
            matrix.Combine(own, 7, combined.AsSpan(7));
            Close(plain, combined, 1e-12);
        }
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
