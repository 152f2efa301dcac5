using PanelBridge.Models;
using PanelBridge.Models.Splines;
using PanelBridge.Numerics;

namespace PanelBridge.Requests;

/// <summary>
/// Writes a baseline as entries, and reads it back. With strata each array holds theirs end to end, and a companion
/// entry gives each element's stratum, from 1.
/// </summary>
internal static class BaselineEntries
{
    public static void Write(Result result, RegressionFit fit)
    {
        Baseline baseline = fit.Baseline;
        IReadOnlyList<Baseline> parts = baseline.Strata.Count > 0 ? baseline.Strata : [baseline];
        void Add(string name, Func<Baseline, double[]> values, string? strata = null)
        {
            result.Add(name, Vectors.Join(parts.Select(values)));
            if (strata is not null && baseline.Strata.Count > 0)
            {
                result.Add(strata, Vectors.Join(parts.Select((part, s) => Vectors.Filled(values(part).Length, s + 1))));
            }
        }

        result.Add("baseline.kind", baseline.Kind.Word());
        Add("baseline.time", part => part.Times, "baseline.stratum");
        Add("baseline.value", part => part.Values);
        result.Add("curve.beta", baseline.Beta);
        result.Add("center", fit.Center);
        result.Add("scale", fit.Scale);
        if (baseline.Kind == BaselineKind.Step)
        {
            Add("curve.time", part => part.Curve.Times, "curve.stratum");
            Add("curve.value", part => ((StepCurve)part.Curve).Values);
            result.AddFlag("curve.accelerated", baseline.Curve.Accelerated);
            if (fit.Definition.KeepsChangeTimes || fit.Varying is not null)
            {
                Add("curve.start", part => ((StepCurve)part.Curve).Starts!);
            }
            return;
        }
        Add("curve.knots", part => ((SplineCurve)part.Curve).Basis.Interior, "knots.stratum");
        Add("curve.coefficients", part => ((SplineCurve)part.Curve).Coefficients, "curve.stratum");
        Add("knots", part => part.Knots!);
        result.Add("order", baseline.Order!.Value);
        if (baseline.Strata.Count > 0)
        {
            Add("curve.tau", part => [((SplineCurve)part.Curve).Tau]);
        }
    }

    /// <param name="saved">The fit's entries.</param>
    /// <param name="kind">The form of its baseline.</param>
    /// <param name="strata">The number of its strata; 0 if it has none.</param>
    public static Curve Read(SavedFit saved, BaselineKind kind, int strata)
    {
        Curve[] curves = kind == BaselineKind.Step ? ReadSteps(saved, strata) : ReadSplines(saved, kind, strata);
        return strata > 0 ? new StratifiedCurve(curves) : curves[0];
    }

    private static Curve[] ReadSteps(SavedFit saved, int strata)
    {
        int length = saved.Numbers("curve.time").Length;
        double[][] Parts(string name) => Split(saved, saved.Numbers(name, length), "curve.stratum", strata);
        double[][] times = Parts("curve.time");
        double[][] values = Parts("curve.value");
        double[][]? starts = saved.Has("curve.start") ? Parts("curve.start") : null;
        bool accelerated = saved.Has("curve.accelerated") && saved.Number("curve.accelerated") != 0;
        return Vectors.Generate<Curve>(times.Length, s => new StepCurve(times[s], values[s])
        {
            Starts = starts?[s],
            Accelerated = accelerated,
        });
    }

    private static Curve[] ReadSplines(SavedFit saved, BaselineKind kind, int strata)
    {
        double[][] knots = Split(saved, saved.Numbers("curve.knots"), "knots.stratum", strata);
        double[][] coefficients = Split(saved, saved.Numbers("curve.coefficients"), "curve.stratum", strata);
        double[] ends = strata > 0 ? saved.Numbers("curve.tau", strata) : [saved.Number("tau")];
        double order = saved.Number("order");
        if (!double.IsInteger(order) || order is < 1 or > BSpline.MostOrder)
        {
            throw SavedFit.Damaged("order");
        }
        var unwatched = WindowEntries.ReadUnwatched(saved).ToLookup(own => own.Stratum, own => (own.From, own.To));
        return Vectors.Generate<Curve>(ends.Length, s =>
        {
            var basis = new BSpline(knots[s], (int)order);
            if (coefficients[s].Length != basis.Count)
            {
                throw SavedFit.Damaged("curve.coefficients");
            }
            double[] turns = [0, .. unwatched[s].SelectMany(own => new[] { own.From, own.To }), ends[s]];
            if (!turns.SequenceEqual(turns.Order()))
            {
                throw SavedFit.Damaged("unwatched.from");
            }
            var clock = new WatchedClock(ends[s], [.. unwatched[s]]);
            return kind == BaselineKind.Spline
                ? new MonotoneSplineCurve(new SplineAxis(basis, clock), coefficients[s])
                : new LogSplineCurve(new SplineQuadrature(basis), clock, coefficients[s]);
        });
    }

    /// <summary>[stratum]: its run of the values, as the companion entry divides them.</summary>
    private static double[][] Split(SavedFit saved, double[] values, string companion, int strata)
    {
        if (strata == 0)
        {
            return [values];
        }
        double[] codes = saved.Numbers(companion, values.Length);
        var parts = new double[strata][];
        int end = 0;
        for (int s = 0; s < strata; s++)
        {
            int first = end;
            while (end < codes.Length && codes[end] == s + 1)
            {
                end++;
            }
            parts[s] = values[first..end];
        }
        return end == values.Length ? parts : throw SavedFit.Damaged(companion);
    }
}
