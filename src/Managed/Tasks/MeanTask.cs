using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>The task <c>mean</c>: a mean curve for each group, fitted to that group alone.</summary>
internal static class MeanTask
{
    public static Result Run(Request request, Workers workers, Remarks remarks)
    {
        Method method = Methods.Find(Methods.Means, request);
        Variance variance = method.ChooseVariance(request);
        if (request.Has("terms") && request.Length("terms") > 0)
        {
            throw new PanelDataException("Mean curves take groups, not covariates.");
        }
        Inputs.WarnOfUnread(request, method, remarks);
        var reader = new PanelReader(request, method.Rules, remarks, workers);
        Panel whole = reader.Panel;
        Identifiability.Require(whole, Outcome.Count, reader.Table.Name("response"), workers);
        (string Name, Panel Panel)[] groups = whole.Subjects.Group is not { } codes
            ? [("all", whole)]
            :
            [
                .. Enumerable
                    .Range(0, whole.Count)
                    .GroupBy(i => (int)codes[i])
                    .OrderBy(group => group.Key)
                    .Select(group => (request.Texts("group.levels")[group.Key], whole.Of([.. group], workers))),
            ];
        long seed = request.Seed();
        var curves = Array.ConvertAll(groups, group =>
        {
            var own = new Remarks();
            var curve = Estimate(
                method,
                variance,
                new Setting(group.Panel, request, Inputs.Solver(request, workers), own),
                seed++
            );
            remarks.Include(own, groups.Length > 1 ? $"Group '{group.Name}': " : "");
            return curve;
        });

        var result = new Result();
        result.Add("format", SavedFit.Format);
        result.Add("method", method.Name);
        result.Add("se_method", variance.ToString());
        reader.Report(result, Outcome.Count);
        result.Add("converged", curves.All(curve => curve.Converged) ? 1 : 0);
        result.Add("groups", Array.ConvertAll(groups, group => group.Name));
        result.Add("group.subjects", Array.ConvertAll(groups, group => (double)group.Panel.Count));
        result.Add("group.visits", Array.ConvertAll(groups, group => (double)group.Panel.VisitCount));
        result.Add("group.events", Array.ConvertAll(groups, group => Vectors.Sum(group.Panel.Total)));
        result.Add("group.converged", Array.ConvertAll(curves, curve => curve.Converged ? 1.0 : 0));
        result.Add(
            "curve.group",
            Vectors.Join(groups.Select((group, g) => Vectors.Filled(group.Panel.Grid.Count, g + 1)))
        );
        result.Add("curve.time", Vectors.Join(groups.Select(group => group.Panel.Grid.Points.ToArray())));
        result.Add("curve.mean", Vectors.Join(curves.Select(curve => curve.Band.Estimate)));
        if (variance != Variance.NULL)
        {
            result.Add("curve.se", Vectors.Join(curves.Select(curve => curve.Band.Error)));
            result.Add("curve.lower", Vectors.Join(curves.Select(curve => curve.Band.Lower)));
            result.Add("curve.upper", Vectors.Join(curves.Select(curve => curve.Band.Upper)));
        }
        return result;
    }

    private static (Band Band, bool Converged) Estimate(Method method, Variance variance, Setting setting, long seed)
    {
        (Panel panel, Remarks remarks) = (setting.Panel, setting.Remarks);
        int count = panel.Grid.Count;
        Band WithoutErrors(double[] means)
        {
            double[] unknown = variance == Variance.NULL ? [] : Vectors.Filled(count, double.NaN);
            return new Band(means, unknown, unknown, unknown);
        }

        if (Vectors.Sum(panel.Total) == 0)
        {
            remarks.LeftOut("There are no events, so the curve is 0 and has no band.");
            return (WithoutErrors(new double[count]), false);
        }
        FittedModel fit = Analysis.Fit(method, setting);
        Curve curve = fit.Solution.Baseline;
        double[] means = Vectors.Generate(count, t => curve.Value(panel.Grid.TimeOf(t + 1)));
        if (variance == Variance.NULL || fit.ResidualDf < 1)
        {
            if (variance != Variance.NULL)
            {
                remarks.LeftOut("One subject is too few for a band.");
            }
            return (WithoutErrors(means), fit.Converged);
        }

        // Each time costs a pass over the visits, or a column of replicates.
        int replicates = Replicates.Total(variance, panel, setting.Options);
        int[] cells = Vectors.Spread(
            count,
            replicates > 0 ? Math.Max(4, 4_000_000 / replicates) : Math.Max(50, 10_000_000 / panel.VisitCount)
        );
        Band band = Band.Of(
            fit,
            new Forecast(
                [
                    [],
                ],
                Array.ConvertAll(cells, panel.Grid.TimeOf)
            ),
            variance,
            setting.Options,
            seed,
            remarks
        );
        if (cells.Length == count)
        {
            return (band, fit.Converged);
        }
        remarks.Notes.Add(
            $"The band was computed at {cells.Length} of the {Remarks.Count(count, "time")}. The rest take the relative width of the next of those."
        );
        double[] Fill(double[] values)
        {
            double[] filled = Vectors.Blank<double>(count);
            for (int t = 0, next = 0; t < count; t++)
            {
                next += cells[next] <= t ? 1 : 0;
                filled[t] = means[t] == 0 ? 0 : means[t] / band.Estimate[next] * values[next];
            }
            return filled;
        }

        return (new Band(means, Fill(band.Error), Fill(band.Lower), Fill(band.Upper)), fit.Converged);
    }
}
