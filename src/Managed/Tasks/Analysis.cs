using PanelBridge.Inference;

namespace PanelBridge.Tasks;

/// <summary>A request's method, data and variance, checked against each other and ready to fit.</summary>
internal sealed class Analysis
{
    private readonly Request request;

    public Analysis(Request request, Workers workers, Remarks remarks)
    {
        (this.request, Method) = (request, Methods.Find(Methods.Regressions, request));
        if (request.Has("group"))
        {
            throw new PanelDataException("'group' applies only to the task 'mean'.");
        }
        Inputs.WarnOfUnread(request, Method, remarks);
        Reader = new PanelReader(request, Method.Rules, remarks, workers);
        Identifiability.Require(Panel, Method.Rules.Outcome, Reader.Table.Name("response"), workers);
        Variance = Methods.Refine(Method, Panel, request).ChooseVariance(request);
        if (Variance == Variance.Impute && (Panel.HasFractions || Panel.Design.Width == 0))
        {
            throw new PanelDataException(
                Panel.HasFractions
                    ? $"Imputation needs whole counts, and column '{Reader.Table.Name("response")}' has fractional ones."
                    : "Imputation gives the variance of coefficients, and this model has none. Use Adjusted or Bootstrap."
            );
        }
        if (
            Variance == Variance.smBootstrap
            && Panel.Size / Panel.Count * Panel.VisitCount > Math.Max(Panel.VisitCount, 1e6)
        )
        {
            throw new PanelDataException(
                "smBootstrap copies each subject as often as its weight, and these weights pass the limit of 1 million copied visits. Use Bootstrap."
            );
        }
        Setting = new Setting(Panel, request, Inputs.Solver(request, workers), remarks);
    }

    public Method Method { get; }

    public PanelReader Reader { get; }

    public Panel Panel => Reader.Panel;

    public Variance Variance { get; }

    public Setting Setting { get; }

    public int TotalReplicates => Replicates.Total(Variance, Panel, request);

    /// <summary>Fits a method, and says why if it does not converge.</summary>
    public static FittedModel Fit(Method method, Setting setting)
    {
        (Panel panel, Solver solver, Remarks remarks) = (setting.Panel, setting.Solver, setting.Remarks);
        double[] weights = panel.Subjects.Weight;
        string? empty =
            method.Rules.Outcome == Outcome.Measurement
                ? null
                : Identifiability.GroupWithoutEvents(panel, weights, solver.Workers);
        Estimator estimator = method.Prepare(setting);
        Solution solution = estimator(weights, null, solver);
        remarks.Include(solution.Remarks);
        bool finite = Array.TrueForAll(FittedModel.Parameters(solution), double.IsFinite);
        string? cause =
            empty is not null ? $"a group of subjects set apart by {empty} has no events, so a coefficient is infinite"
            : !finite ? "the estimates are not finite"
            : solution.Convergence.Reason != Stop.RoundLimit
            && FittedModel.Diverged(solution, panel, weights, solver.Workers) is { } terms
                ? $"the coefficient of {terms} runs off to infinity"
            : null;
        if (cause is not null)
        {
            solution.MarkInfinite();
        }
        if (solution.Convergence is { Converged: false, Reason: var reason, Gap: var gap })
        {
            string distance =
                gap < double.MaxValue
                    ? $", with an optimality gap of {gap.ToString("G3", System.Globalization.CultureInfo.InvariantCulture)}"
                    : "";
            cause ??=
                reason == Stop.RoundLimit
                    ? $"it reached the limit of {Remarks.Count(solver.MaxRounds, "iteration")}{distance}. Raise 'max_iter' (maxIter in R)"
                : reason == Stop.Stalled
                    ? $"it could make no further progress{distance}. The data may be too few for this model"
                : "a coefficient is infinite or cannot be determined";
            remarks.LeftOut($"{method.Name} did not converge: {cause}.");
        }
        return new FittedModel(panel, estimator, solution, solver);
    }

    public FittedModel Fit() => Fit(Method, Setting);

    /// <summary>Repeats a saved fit, for a task that needs more of it than was saved.</summary>
    public FittedModel Refit(SavedFit saved)
    {
        RequireDataOf(saved);
        FittedModel fit = Fit();

        // AMM's estimate is wherever its search stopped, which another release may move a little.
        return !fit.Converged || saved.Curve.Accelerated || Near(saved.Beta, fit.Solution.Beta, 1e-4)
            ? fit
            : throw Mismatch();
    }

    public void RequireDataOf(SavedFit saved)
    {
        Design design = Panel.Design;
        bool same =
            saved.Method == Method
            && saved.Width == design.Width
            && saved.Number("subjects") == Panel.Count
            && saved.Number("visits") == Panel.VisitCount
            && Near(saved.Standardize([design.Center])[0], new double[design.Width], 1e-6)
            && (
                Method.Rules.Outcome == Outcome.Measurement
                || Near([saved.Number("events")], [Vectors.Sum(Panel.Response)], 1e-9)
            );
        if (!same)
        {
            throw Mismatch();
        }
    }

    /// <summary>The times at which replicates keep the baseline: few enough that memory stays bounded.</summary>
    public double[] BandTimes() =>
        Array.ConvertAll(
            Vectors.Spread(Panel.Grid.Count, Math.Clamp(4_000_000 / TotalReplicates, 4, 200)),
            Panel.Grid.TimeOf
        );

    /// <summary>The number of values in each replicate.</summary>
    public int ReplicateWidth(FittedModel fit) =>
        Variance == Variance.Impute
            ? Panel.Design.Width * (Panel.Design.Width + 1)
            : FittedModel.Parameters(fit.Solution).Length + BandTimes().Length;

    public double[] RunReplicates(FittedModel fit, long seed, int first, int count)
    {
        var replicates = new Replicates(fit, Variance, seed);
        var baseline = Forecast.Baseline(Panel.Design, BandTimes());
        return Variance == Variance.Impute
            ? replicates.Impute(first, count)
            : replicates.Run(first, count, ReplicateWidth(fit), solution =>
                [.. FittedModel.Parameters(solution), .. baseline.Evaluate(solution)]
            );
    }

    private static bool Near(double[] saved, double[] found, double tolerance) =>
        saved.Zip(found).All(pair => Math.Abs(pair.First - pair.Second) <= tolerance * (1 + Math.Abs(pair.First)));

    private static PanelDataException Mismatch() =>
        new("These data and options do not give the saved fit. Fit the model again.");
}
