using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// AEE (Wang, Ma and Yan 2013, §3.1), as the maximum of the Poisson working likelihood over a step baseline for each
/// stratum. With covariates that change, the same likelihood is the Rate model (Sun, Guo, Li, Tu and Sun 2024); with
/// exact times, Andersen and Gill's (1982).
/// </summary>
internal sealed class Aee
{
    private const DataFeatures AnyWindows =
        DataFeatures.Start | DataFeatures.Exact | DataFeatures.Strata | DataFeatures.Offset | DataFeatures.Range;

    private readonly double[] start;

    /// <summary>[stratum]: whether its baseline is found in closed form.</summary>
    private readonly bool[] closed;

    /// <param name="panel">The data.</param>
    /// <param name="strata">Its strata, or stand-ins for them with the same subjects.</param>
    /// <param name="start">The coefficients to start from.</param>
    /// <param name="workers">The threads.</param>
    public Aee(Panel panel, Stratum[] strata, double[] start, Workers workers)
    {
        Panel = panel;
        Strata = strata;
        this.start = start;
        Likelihoods = EachStratum.Of(panel, workers, (s, own) => new StratumLikelihood(strata[s].Panel, own));

        // Replicates of a plain panel start from the iterated fit's candidates.
        closed = Array.ConvertAll(Likelihoods, own => !panel.IsPlain && own.HasClosedForm());
    }

    public static MethodDefinition Definition =>
        new("AEE", Prepare)
        {
            Variances = [.. MethodDefinition.WithLikelihood, Variance.Impute],
            Takes = AnyWindows | DataFeatures.Varying,
        };

    public static MethodDefinition Rate =>
        new("Rate", Prepare)
        {
            Variances = MethodDefinition.WithLikelihood,
            Takes = DataFeatures.ChangingCovariates | DataFeatures.Varying | AnyWindows,
            KeepsChangeTimes = true,
        };

    /// <summary>Without covariates it is Wellner and Zhang's maximum likelihood estimator.</summary>
    public static MethodDefinition Mean => new("NPMLE", Prepare) { Takes = AnyWindows };

    public Panel Panel { get; }

    public Stratum[] Strata { get; }

    public StratumLikelihood[] Likelihoods { get; }

    public static Estimator Prepare(Setting setting)
    {
        Panel panel = setting.Panel;
        Contrast.Require(panel, setting.Solver.Workers);
        return new Aee(panel, panel.Strata, setting.Start(), setting.Solver.Workers).Fit;
    }

    /// <summary>
    /// Coefficients to start from: a Poisson regression with the baseline roughly proportional to time.
    /// </summary>
    public static PoissonRegression Guess(
        Panel panel,
        int[] rowEnds,
        double[] rowCounts,
        double[] weights,
        double[] start,
        Solver solver
    )
    {
        double[] rowWeights = panel.RowWeights(weights);
        double[] exposures = Vectors.Weighted(StartingSteps.Guess(panel.Grid, rowEnds, solver.Workers), rowWeights);
        double[] counts = Vectors.Weighted(rowCounts, rowWeights);
        return new PoissonRegression(panel.Design.Matrix, counts, exposures, start, solver.Rough);
    }

    public AeeSolution Fit(double[] weights, Solution? earlier, Solver solver) =>
        Solve(weights, earlier as AeeSolution, earlier?.Beta ?? Guess(weights, solver), holdBeta: false, solver);

    public AeeSolution Solve(double[] weights, AeeSolution? earlier, double[] beta, bool holdBeta, Solver solver)
    {
        StratumFit Open(int s, Workers workers)
        {
            StratumLikelihood likelihood = Likelihoods[s];
            double[] own = Strata[s].Take(weights);
            if (closed[s] || Vectors.Dot(own, likelihood.Panel.Total) == 0)
            {
                return likelihood.InClosedForm(own);
            }
            StepBaseline? before = earlier?.Fits[s].Steps;
            return Strata.Length > 1
                ? likelihood.AmongOthers(own, before, workers)
                : likelihood.ByIteration(own, before, workers);
        }

        StratumFit[] fits = EachStratum.Of(Panel, solver.Workers, Open);
        if (fits is [IteratedFit only])
        {
            only.SolveJointly(beta, holdBeta, solver);
            only.Fit.Release();
            return new AeeSolution(this, weights, fits, only.Fit.Beta, only.Convergence, solver.Workers);
        }
        var (best, convergence) = StratumFit.Maximize(fits, beta, Vectors.Dot(weights, Panel.Total), holdBeta, solver);
        return new AeeSolution(this, weights, fits, best, convergence, solver.Workers);
    }

    /// <summary>The same Poisson regression as above, with an intercept for each stratum.</summary>
    private double[] Guess(double[] weights, Solver solver)
    {
        if (start.Length == 0 || !closed.Contains(false))
        {
            return start;
        }
        if (Panel.IsPlain)
        {
            double[] rough = Guess(Panel, Panel.LastCell, Panel.Total, weights, start, solver).Beta;
            Heap.Reclaim();
            return rough;
        }
        RoughStratum Describe(int s, Workers _)
        {
            Panel own = Strata[s].Panel;
            double[] rowWeights = own.RowWeights(Strata[s].Take(weights));
            double[] counts = Vectors.Product(Likelihoods[s].RowCounts(), rowWeights);
            double[] exposures = Vectors.Product(Likelihoods[s].RoughExposures(), rowWeights);
            return new RoughStratum(own.Design.X, exposures, Vectors.Sum(counts), Vectors.Totals(own.Design.X, counts));
        }

        RoughStratum[] parts = Array.FindAll(EachStratum.Of(Panel, solver.Workers, Describe), part => part.Events > 0);
        double Evaluate(double[] beta, double[] score, double[] information) =>
            parts.Sum(part => part.Add(beta, score, information, solver.Workers));
        Optimum guess = Newton.Maximize(Evaluate, start, parts.Sum(part => part.Events), solver.Rough);
        return guess.Convergence.Converged ? guess.X : start;
    }

    /// <summary>
    /// A stratum's Poisson regression, with its intercept profiled out. Case weights are multiplied in.
    /// </summary>
    private sealed record RoughStratum(double[][] X, double[] Exposures, double Events, double[] Observed)
    {
        public double Add(double[] beta, double[] score, double[] information, Workers workers)
        {
            double[] sums = PoissonRegression.Moments(X, Exposures, beta, workers);
            double[] mean = Vectors.Scaled(sums[1..(1 + beta.Length)], 1 / sums[0]);
            Vectors.AddScaled(score, 1, Observed);
            Vectors.AddScaled(score, -Events, mean);
            Vectors.AddScaled(information, Events / sums[0], sums.AsSpan(1 + beta.Length));
            Vectors.AddOuter(information, -Events, mean, mean);
            return Vectors.Dot(Observed, beta) - Events * Math.Log(sums[0]);
        }
    }
}
