using System.Numerics;
using CsCheck;
using MathNet.Numerics.Statistics;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Numerics;

/// <summary>Each fast kernel beside a plain one. The generated values are seeds, so a failure names the case that repeats it.</summary>
public class KernelTests
{
    [Fact]
    public void TheRadixSortIsAStableSort() => ForSeeds(40, random =>
        {
            int length = (int)Math.Pow(300_000, random.NextDouble()),
                kinds = 1 + (int)Math.Pow(1e6, random.NextDouble());
            double spread = 300 * Math.Pow(random.NextDouble(), 4);
            double[] keys = Vectors.Generate(length, _ => Math.Exp(spread * random.Next(kinds) / kinds));
            long[] signed = Vectors.Generate(length, _ => (random.Next(kinds) - kinds / 2L) << 40);
            Assert.True(
                Enumerable
                    .Range(0, length)
                    .OrderBy(i => keys[i])
                    .SequenceEqual(RadixSort.Sort<double>(keys, new Workers(2)).Order)
            );
            Assert.True(signed.Order().SequenceEqual(RadixSort.Sort<long>(signed, new Workers(1)).Keys));
            int[] narrow = Array.ConvertAll(signed, key => (int)(key >> 40) * 4000);
            Assert.True(
                Enumerable
                    .Range(0, length)
                    .OrderBy(i => narrow[i])
                    .SequenceEqual(RadixSort.Order(narrow, new Workers(2)))
            );
        });

    [Fact]
    public void PoolingIsTheMaxMinFormula() => ForSeeds(100, random =>
        {
            int length = random.Next(1, 15);
            double[] weights = Vectors.Generate(length, _ => 0.1 + random.NextDouble()),
                totals = Array.ConvertAll(weights, weight => weight * random.Next(5));
            var isotonic = new Isotonic(length);
            isotonic.Fit(totals, weights);
            Check.Close(
                Vectors.Generate(length, at =>
                    Enumerable
                        .Range(0, at + 1)
                        .Max(from =>
                            Enumerable
                                .Range(at + 1, length - at)
                                .Min(to => totals[from..to].Sum() / weights[from..to].Sum())
                        )
                ),
                Enumerable
                    .Range(0, isotonic.Blocks)
                    .SelectMany(block =>
                        Enumerable.Repeat(isotonic.Level(block), isotonic.Start(block + 1) - isotonic.Start(block))
                    ),
                1e-12
            );
        });

    [Fact]
    public void TheLevelIndexCountsTheJumpsSoFar() => ForSeeds(60, random =>
        {
            int size = random.Next(1, 3000);
            double share = Math.Pow(random.NextDouble(), 6);
            int[] cells = [0, .. Enumerable.Range(1, size).Where(_ => random.NextDouble() < share)],
                all = [.. Enumerable.Range(0, size + 1)];
            Assert.Equal(
                Array.ConvertAll(all, cell => cells.Count(jump => jump <= cell) - 1),
                new LevelIndex(cells, size).Of(all)
            );
        });

    [Fact]
    public void BlockedProductsAndTheirSolutionsAreThePlainOnes() => ForSeeds(30, random =>
        {
            int width = random.Next(1, 14),
                rows = random.Next(20, 1500);
            double[][] x = Vectors.Generate(width, _ => Vectors.Generate(rows, _ => random.NextDouble() - 0.5));
            double[] weights = Vectors.Generate(rows, _ => random.NextDouble()),
                beta = Vectors.Generate(width, _ => random.NextDouble());
            double[] gram = Vectors.Generate(width * width, at =>
                Enumerable.Range(0, rows).Sum(i => weights[i] * x[at / width][i] * x[at % width][i])
            );
            Check.Close(gram, Vectors.Gram(x, weights, new Workers(2)), 1e-12);
            Check.Close(
                Vectors.Generate(rows, i => Math.Exp(x.Select((column, j) => column[i] * beta[j]).Sum())),
                Vectors.Risk(x, beta, rows),
                1e-13
            );
            Check.Close(
                beta,
                new Cholesky([.. gram], width).Solve([.. gram.Chunk(width).Select(row => Check.Dot(row, beta))]),
                1e-9
            );
        });

    [Fact]
    public void EachLaneSolvesItsOwnBandedSystem() => ForSeeds(60, random =>
        {
            int banded = random.Next(1, 20),
                size = banded + random.Next(4),
                reach = 0;
            int[] last = Vectors.Generate(banded, j =>
                reach = Math.Min(banded - 1, Math.Max(reach, j + random.Next(5)))
            );
            Vector<double> Draw() => new(Vectors.Generate(Vector<double>.Count, _ => random.NextDouble() - 0.5));
            (Vector<double>[] wanted, Vector<double>[] right) = (
                Vectors.Generate(size, _ => Draw()),
                new Vector<double>[size]
            );
            var system = new LaneCholesky(last, size - banded);
            for (int j = 0; j < size; j++)
            {
                foreach (
                    var (at, row) in Enumerable.Range(j, size - j).Where(row => row >= banded || row <= last[j]).Index()
                )
                {
                    Vector<double> entry = system.Column(j)[at] = Draw() + new Vector<double>(row == j ? size : 0);
                    right[j] += entry * wanted[row];
                    right[row] += row == j ? default : entry * wanted[j];
                }
                system.Column(j)[^1] = right[j];
            }
            var found = new Vector<double>[size];
            system.Solve(found);
            Assert.All(Enumerable.Range(0, Vector<double>.Count), lane =>
                Check.Close(wanted.Select(x => x[lane]), found.Select(x => x[lane]), 1e-13)
            );
        });

    [Fact]
    public void PercentilesAreThoseOfTheSortedValues() => ForSeeds(200, random =>
        {
            int kinds = (int)Math.Pow(1e4, random.NextDouble());
            double[] values = Vectors.Generate((int)Math.Pow(600, random.NextDouble()), _ => random.Next(kinds) - 3.5);
            double tail = random.Next(2) == 0 ? 0.025 : random.NextDouble() / 2;
            var (lower, upper) = Percentiles.Interval(values, tail);
            Check.Close(
                [
                    values.QuantileCustom(tail, QuantileDefinition.R7),
                    values.QuantileCustom(1 - tail, QuantileDefinition.R7),
                ],
                [lower, upper],
                1e-10
            );
        });

    [Fact]
    public void SplinesAtATimeAreTheLiteralOnes() => ForSeeds(30, random =>
        {
            double[] interior = [0.25, 0.2501, 0.2502, 0.3 + 0.6 * random.NextDouble()];
            var axis = new Models.Splines.SplineAxis(new BSpline(interior, random.Next(2, 5)), new(1, []));
            int order = axis.Basis.Order;
            double[] knots = [.. new double[order], .. interior, .. Vectors.Filled(order, 1)];
            foreach (double time in (double[])[1e-9, .. interior, 0.25015, random.NextDouble(), 0.999])
            {
                var values = new double[axis.Basis.Count];
                axis.Values(time).AddTo(values, 1);
                Check.Close(Vectors.Generate(values.Length, k => Literal.Spline(knots, k, order, time)), values, 1e-12);
                Assert.Equal(interior.Count(knot => knot <= time), axis.Basis.PieceOf(time));
            }
        });

    [Fact]
    public void ACellFinderAgreesWithTheGrid() => ForSeeds(30, random =>
        {
            double[] times = Vectors.Generate(random.Next(1, 200), _ => Math.Exp(0.2 * random.Next(-40, 40)));
            var grid = new PanelBridge.Data.TimeGrid(times, new Workers(1));
            var finder = new PanelBridge.Data.CellFinder(grid);
            double[] asked =
            [
                0,
                .. times.SelectMany(time => (double[])[time, time * (1 - 1e-13), 0.99 * time, 2 * time]),
            ];
            Assert.Equal(asked.Select(grid.CellAt), finder.CellsAt(asked, new Workers(2)));
        });

    [Fact]
    public void QuadratureOverAnyWindowIsTheIntegral() => ForSeeds(30, random =>
        {
            var basis = new BSpline([0.2, 0.25, 0.7], random.Next(2, 6));
            double[] alpha = Vectors.Generate(basis.Count, _ => 6 * random.NextDouble() - 3),
                knots = [.. new double[basis.Order], .. basis.Interior, .. Vectors.Filled(basis.Order, 1)];
            double from = random.NextDouble(),
                to = from + (1 - from) * Math.Pow(random.NextDouble(), 3);
            double[] cuts = [from, .. basis.Interior.Where(knot => knot > from && knot < to), to];
            double plain = cuts.Zip(cuts.Skip(1), (a, b) =>
                    MathNet.Numerics.Integrate.GaussLegendre(
                        u =>
                            Math.Exp(
                                alpha.Select((value, k) => value * Literal.Spline(knots, k, basis.Order, u)).Sum()
                            ),
                        a,
                        b,
                        32
                    )
                )
                .Sum();
            var quadrature = new SplineQuadrature(basis);
            Check.Close(
                [1],
                [
                    quadrature
                        .At(alpha)
                        .Between(quadrature.Locate(from), quadrature.Locate(to), new double[basis.Count]) / plain,
                ],
                1e-8
            );
        });

    [Theory]
    [InlineData(3)]
    [InlineData(200)]
    [InlineData(1e12)]
    public void CountsOfAnySizeHaveTheRightMoments(double size)
    {
        const int Count = 20_000;
        var random = new RandomStream(1, 0);
        foreach (
            var (draw, mean, variance) in new (Func<double>, double, double)[]
            {
                (() => Draws.Poisson(random, size), size, size),
                (() => Draws.Binomial(random, size, 0.3), 0.3 * size, 0.21 * size),
            }
        )
        {
            double[] scores = Vectors.Generate(Count, _ => (draw() - mean) / Math.Sqrt(variance));
            Assert.InRange(scores.Mean() * Math.Sqrt(Count), -4, 4);
            Assert.InRange((scores.Variance() - 1) * Math.Sqrt(Count / 2.0), -4.5, 4.5);
        }
    }

    internal static void ForSeeds(int count, Action<Random> property)
    {
        var source = new PCG(0, 1);
        for (int k = 0; k < count; k++)
        {
            Gen.Const(Gen.Int.Generate(source, null, out _))
                .Sample(seed => property(new RandomStream(seed, 0)), iter: 1, threads: 1);
        }
    }
}
