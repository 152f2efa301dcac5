using MathNet.Numerics;
using MathNet.Numerics.Integration;
using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Counts;

/// <summary>
/// The likelihood of a spline fit to a <see cref="WindowStudy"/>, written out row by row on the fit's own knots. Its
/// parameters are each stratum's rises, or for status its coefficients, then β, then the frailty's variance.
/// </summary>
internal sealed class LiteralSplineFit
{
    private const int Order = 4;
    private readonly WindowStudy study;
    private readonly bool status;
    private readonly double[] center;
    private readonly int[] first;

    /// <summary>
    /// [row]: weighted points at which the splines are read, to give its mean and the intensity at its end.
    /// </summary>
    private readonly (double[] Splines, double Weight)[][] inside;
    private readonly double[][] atEnd;

    public LiteralSplineFit(WindowStudy study, Result fit, bool status)
    {
        this.study = study;
        this.status = status;
        center = fit.Numbers("center");
        int strata = study.Rows.Max(row => row.Stratum) + 1;
        double[] Of(string name, string companion, int s) =>
            [.. fit.Numbers(name).Where((_, k) => strata == 1 || fit.Numbers(companion)[k] == s + 1)];
        Lengths = Vectors.Generate(strata, s => Watched(s, double.PositiveInfinity));
        double[][] knots = Vectors.Generate<double[]>(strata, s =>
            [
                .. new double[Order],
                .. Of("knots", "knots.stratum", s).Select(time => Watched(s, time)),
                .. Vectors.Filled(Order, Lengths[s]),
            ]
        );
        double[][] own = Vectors.Generate(strata, s => Of("curve.coefficients", "curve.stratum", s));
        own = status ? own : Array.ConvertAll(own, theta => Vectors.Difference(theta[1..], theta[..^1]));
        first = Vectors.Generate(strata + 1, s => own.Take(s).Sum(part => part.Length));
        double variance = fit.Texts("method")[0] == "GammaFrailty" ? fit.Number("extra.coef") : 0;
        Estimate = [.. Vectors.Join(own), .. fit.Numbers("coef"), variance];
        inside = Array.ConvertAll(study.Rows, row =>
            Inside(knots[row.Stratum], Watched(row.Stratum, row.From), Watched(row.Stratum, row.To))
        );
        atEnd = Array.ConvertAll(study.Rows, row => AtEnd(knots[row.Stratum], Watched(row.Stratum, row.To)));
    }

    public double[] Estimate { get; }

    public int BaselineParameters => first[^1];

    private double[] Lengths { get; }

    public double[] Means(double[] x) => Vectors.Generate(study.Rows.Length, r => Read(x, r).Mean);

    public double LogLikelihood(double[] x) =>
        study.Rows.Index().GroupBy(row => row.Item.Id).Sum(rows => study.Weights[rows.Key] * OfSubject(x, [.. rows]));

    private static double[] Splines(double[] knots, double time) =>
        Vectors.Generate(knots.Length - Order, k => Literal.Spline(knots, k, Order, time));

    /// <summary>How much of a stratum's time, up to some point, any of its rows covers.</summary>
    private double Watched(int stratum, double until)
    {
        WindowRow[] rows = Array.FindAll(study.Rows, row => row.Stratum == stratum);
        double[] cuts = [.. rows.SelectMany(row => new[] { row.From, row.To }).Distinct().Order()];
        return cuts.Zip(cuts[1..])
            .Where(cell => cell.First < until && rows.Any(row => row.From <= cell.First && cell.Second <= row.To))
            .Sum(cell => Math.Min(until, cell.Second) - cell.First);
    }

    private (double[], double)[] Inside(double[] knots, double from, double to)
    {
        if (!status)
        {
            return [(Splines(knots, to), 1), (Splines(knots, from), -1)];
        }
        double[] cuts = [from, .. knots.Where(knot => knot > from && knot < to), to];
        return
        [
            .. cuts.Zip(cuts[1..], (low, high) => new GaussLegendreRule(low, high, 32))
                .SelectMany(rule => rule.Abscissas.Zip(rule.Weights, (time, weight) => (Splines(knots, time), weight))),
        ];
    }

    private double[] AtEnd(double[] knots, double time)
    {
        double Lower(int k) =>
            knots[k + Order - 1] > knots[k]
                ? (Order - 1) * Literal.Spline(knots, k, Order - 1, time) / (knots[k + Order - 1] - knots[k])
                : 0;
        return status ? Splines(knots, time) : Vectors.Generate(knots.Length - Order, k => Lower(k) - Lower(k + 1));
    }

    private (double Mean, double Intensity) Read(double[] x, int r)
    {
        WindowRow row = study.Rows[r];
        double[] own = x[first[row.Stratum]..first[row.Stratum + 1]];
        double risk = Math.Exp(row.Offset) * Risk(Vectors.Difference(study.X(row.Id, 0), center), x[^3..^1]);
        double[] theta = status ? own : Vectors.Accumulate([0, .. own]);
        double Value(double[] splines) =>
            status ? Math.Exp(Vectors.Dot(splines, theta)) / Lengths[row.Stratum] : Vectors.Dot(splines, theta);
        return (risk * inside[r].Sum(point => point.Weight * Value(point.Splines)), risk * Value(atEnd[r]));
    }

    private double OfSubject(double[] x, (int Index, WindowRow Item)[] rows)
    {
        double value = 0;
        double expected = 0;
        foreach (var (r, row) in rows)
        {
            var (mean, intensity) = Read(x, r);
            if (status && row.Count > 0 && !row.Exact)
            {
                value += Math.Log(1 - Math.Exp(-mean));
                continue;
            }
            expected += mean;
            value += row.Count > 0 ? row.Count * Math.Log(row.Exact ? intensity : mean) : 0;
        }
        if (x[^1] == 0)
        {
            return value - expected;
        }
        double total = rows.Sum(row => row.Item.Count);
        double shape = 1 / x[^1];
        return value
            + SpecialFunctions.GammaLn(total + shape)
            - SpecialFunctions.GammaLn(shape)
            + shape * Math.Log(shape)
            - (total + shape) * Math.Log(shape + expected);
    }
}
