using PanelBridge.Counts.Lanes;
using PanelBridge.Counts.Refits;
using PanelBridge.Counts.Steps;
using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Counts;

/// <summary>
/// A fit of <see cref="Aee"/>. The influence on anything is the subjects' score along the inverse curvature times its
/// gradient. Strata meet only in β, so that inverse is found stratum by stratum.
/// </summary>
internal sealed class AeeSolution : Solution, IImputable
{
    /// <summary>A bias of this many standard errors takes a 95% interval's coverage down to 0.92.</summary>
    private const double HarmfulShift = 0.5;

    /// <summary>A trend that the data do not show must matter more before it is worth a warning.</summary>
    private const double HarmfulUnseenShift = 1;

    private readonly Aee model;
    private readonly double[] weights;
    private readonly Workers workers;

    public AeeSolution(
        Aee model,
        double[] weights,
        StratumFit[] fits,
        double[] beta,
        Convergence convergence,
        Workers workers
    )
    {
        this.model = model;
        this.weights = weights;
        this.workers = workers;
        Fits = fits;
        Beta = beta;
        Convergence = convergence;
        double value = fits.Sum(fit => fit.Value);
        if (model.Panel.Visits.Offset is not null)
        {
            value += model.Strata.Index().Sum(own => model.Likelihoods[own.Index].Constant(own.Item.Take(weights)));
        }
        Likelihood = new Likelihood(
            value,
            beta.Length + EachStratum.Of(model.Panel, workers, (s, _) => fits[s].Steps.Jumps).Sum()
        );
    }

    public StratumFit[] Fits { get; }

    public override Curve Baseline => field ??= FindBaseline();

    private Stratum[] Strata => model.Strata;

    private Imputation Imputation => field ??= new Imputation(model.Panel, ((IteratedFit)Fits[0]).Fit, null);

    /// <summary>[stratum][design row]: exp(x'β).</summary>
    private double[][] Risks =>
        field ??= EachStratum.Of(model.Panel, workers, (s, own) =>
            Vectors.Risk(Strata[s].Panel.Design.X, Beta, Strata[s].Panel.Design.Rows, own)
        );

    /// <summary>[design row]: its expected count, less the information that ranges lose.</summary>
    private double[] Expected => field ??= FindExpected();

    private FittedRanges?[] Ranges => field ??= FindRanges();

    private StratumScores[] Scores => field ??= FindScores();

    private AddedTerms[] Added => field ??= FindAdded();

    /// <summary>The information about β, with the baselines profiled out.</summary>
    private Cholesky Information => field ??= FindInformation();

    public (double[] Beta, double[] Covariance)? Impute(Random random, Solver solver)
    {
        if (model.Panel.IsPlain)
        {
            return Imputation.Draw(Beta, random, solver);
        }
        Stratum Complete(Stratum stratum, StratumFit fit) =>
            stratum with
            {
                Panel = new Completion(stratum.Panel, fit.Steps, random).Draw(solver.Workers),
                Visits = null,
            };
        var completed = new Aee(model.Panel, [.. Strata.Zip(Fits, Complete)], Beta, solver.Workers);
        AeeSolution fit = completed.Fit(weights, null, solver);
        return fit.Convergence.Converged
            ? (fit.Beta, model.Panel.Units.Covariance(fit.Influence(), solver.Workers))
            : null;
    }

    public override double[] RowInformation() => Expected;

    public override double[][] Influence()
    {
        double[][] onBeta = ModelCovariance();
        StratumScores[] scores = Scores;
        double[][][] parts = EachStratum.Of(model.Panel, workers, (s, own) =>
        {
            double[] Follow(double[] column) => Vectors.Combine(Fits[s].Drift, column, Fits[s].Steps.Levels.Length);
            return scores[s].Along(Array.ConvertAll(onBeta, Follow), onBeta, own);
        });
        return Vectors.Generate(onBeta.Length, j =>
            Stratum.Merge(model.Panel.Count, Strata.Select((stratum, s) => (stratum.Subjects, parts[s][j])))
        );
    }

    public override double[] CurveInfluence(CurvePoint[] points)
    {
        var onBeta = new double[Beta.Length];
        var responses = new Dictionary<int, double[]>();
        foreach (var own in points.GroupBy(point => point.Stratum))
        {
            StratumFit fit = Fits[own.Key];
            double[] onLevels = Gradient(own.Key, own);
            responses[own.Key] = fit.Respond(onLevels);
            Vectors.AddScaled(onBeta, 1, Vectors.Totals(fit.Drift, onLevels));
        }
        return Along(Information.Solve(onBeta), responses);
    }

    public override double[][] Score(ScoreTerm[] terms) => Array.ConvertAll(terms, term => Score(term, Added));

    public override double[]? ScoreInformation(ScoreTerm[] terms)
    {
        var total = new double[terms.Length * terms.Length];
        foreach (var (stratum, added) in Strata.Zip(Added))
        {
            workers.ThrowIfCancelled();
            if (added.Information(Array.ConvertAll(terms, term => term.In(stratum))) is not { } own)
            {
                return null;
            }
            Vectors.AddScaled(total, 1, own);
        }
        return total;
    }

    /// <summary>A subject's scores are those in the stratum's levels, then its influences on β.</summary>
    public override LinearInfluence CurveInfluences(int stratum, double[][] onBeta)
    {
        StratumFit fit = Fits[stratum];
        double[][] Weights(CurvePoint[][] sums)
        {
            double[][] gradients = Array.ConvertAll(sums, points => Gradient(stratum, points));
            double[][] responses = fit.RespondAll(gradients);
            return Vectors.Generate<double[]>(sums.Length, k =>
                [.. responses[k], .. Vectors.Totals(fit.Drift, gradients[k])]
            );
        }

        SparseRows scores = Scores[stratum].OnLevels().Beside(onBeta, Strata[stratum].Subjects, model.Panel.Count);
        return new LinearInfluence(scores, Weights);
    }

    public override double[][] ModelCovariance() => Vectors.Generate(Beta.Length, Information.InverseColumn);

    public override double Profile(double[] beta, Solver solver) =>
        model.Solve(weights, this, beta, holdBeta: true, solver) is { Convergence.Converged: true } held
            ? held.Likelihood!.Value.Value
            : double.NaN;

    public override LaneEstimator? PrepareLanes()
    {
        if (!model.Panel.IsPlain || Fits is not [IteratedFit only])
        {
            return null;
        }
        var data = new EventWindows(model.Panel, workers);
        return SharedWindows.Of(data) is { } shared
            ? (sets, solver) => LaneSolver.Solve(shared, only.Fit, sets, solver)
            : RefitSolver.Prepare(data, only.Fit, workers);
    }

    public override void CheckAssumptions(Scrutiny scrutiny)
    {
        OneLook.Warn(scrutiny, this, Outcome.Count, " Use a small spline baseline, such as knots = 0 with order = 2.");
        WarnOfSharing(scrutiny);
    }

    /// <summary>Warns if the way that cells are shared among a covariate's values decides a coefficient.</summary>
    private void WarnOfSharing(Scrutiny scrutiny)
    {
        if (!Array.Exists(Strata, stratum => stratum.Panel is { Changes: not null, Pieces.Parts.Count: > 0 }))
        {
            return;
        }
        double[] seen = Shift(sharing => sharing.SeenTilt);
        double[] unseen = Shift(sharing => sharing.UnseenTilt);
        double Unseen(int j) => Math.Abs(unseen[j]) > HarmfulUnseenShift * scrutiny.StandardErrors[j] ? unseen[j] : 0;
        double[] shifts = Vectors.Generate(Beta.Length, j => Math.Max(Math.Abs(seen[j]), Math.Abs(Unseen(j))));
        double Relative(int j) => shifts[j] / scrutiny.StandardErrors[j];
        int worst = Enumerable.Range(0, Beta.Length).MaxBy(Relative);
        if (Relative(worst) > HarmfulShift)
        {
            Design design = model.Panel.Design;
            scrutiny.Remarks.Warnings.Add(
                "Covariates change between visit times that lie far apart, and the fit takes the baseline rate as "
                    + "constant between those times. A plausible trend there would move the coefficient of "
                    + $"{design.Name(worst)} by about {Wording.Rough(design.ToUser(shifts)[worst])}, or "
                    + $"{Wording.Rough(Relative(worst))} standard errors. Only more visit times, or exact times, "
                    + "can settle that."
            );
        }
    }

    /// <summary>[subject]: its own score for a term, plus what it moves the others' by through the fit.</summary>
    private double[] Score(ScoreTerm term, AddedTerms[] added)
    {
        workers.ThrowIfCancelled();
        var parts = EachStratum.Of(model.Panel, workers, (s, _) =>
        {
            AddedScore own = added[s].Score(term.In(Strata[s]));
            return (Score: own, Response: Fits[s].Respond(own.OnLevels));
        });
        var onBeta = new double[Beta.Length];
        var responses = new Dictionary<int, double[]>();
        foreach (var (s, (score, response)) in parts.Index())
        {
            responses[s] = response;
            Vectors.AddScaled(onBeta, 1, score.OnBeta);
            Vectors.AddScaled(onBeta, 1, Vectors.Totals(Fits[s].Drift, score.OnLevels));
        }
        double[] influence = Along(Information.Solve(onBeta), responses);
        double[][] direct = Array.ConvertAll(parts, part => part.Score.BySubject);
        Vectors.AddScaled(influence, 1, EachStratum.BySubject(model.Panel, direct));
        return influence;
    }

    /// <summary>One Newton step's change in β when the rate tilts within each cell.</summary>
    private double[] Shift(Func<Sharing, Func<int, double>> tilt)
    {
        var push = new double[Beta.Length];
        foreach (var (s, stratum) in Strata.Index().Where(own => own.Item.Panel.Changes is not null))
        {
            var sharing = new Sharing(stratum.Panel, Fits[s].Steps, Risks[s]);
            var (onLevels, onBeta) = sharing.Push(tilt(sharing));
            Vectors.AddScaled(push, 1, onBeta);
            Vectors.AddScaled(push, 1, Vectors.Totals(Fits[s].Drift, onLevels));
        }
        return Information.Solve(push);
    }

    /// <summary>[level]: the derivative of a weighted sum of a stratum's baseline.</summary>
    private double[] Gradient(int stratum, IEnumerable<CurvePoint> points)
    {
        StepBaseline steps = Fits[stratum].Steps;
        var onLevels = new double[steps.Levels.Length];
        foreach (CurvePoint point in points)
        {
            steps.AddGradient(Strata[stratum].Panel.Grid.CellAt(point.Time), point.Weight, onLevels);
        }
        return onLevels;
    }

    private Curve FindBaseline()
    {
        StepCurve Of(Stratum stratum, StratumFit fit)
        {
            StepCurve curve = fit.Steps.Curve();
            bool allExact = stratum.Panel.Visits.Exact?.Contains(false) == false;
            return allExact ? new StepCurve(curve.Times, curve.Values) { Starts = curve.Times } : curve;
        }

        return StratifiedCurve.For(
            model.Panel,
            EachStratum.Of<Curve>(model.Panel, workers, (s, _) => Of(Strata[s], Fits[s]))
        );
    }

    private double[] FindExpected()
    {
        double[][] risks = Risks;
        FittedRanges?[] fitted = Ranges;
        double[] Within(int s, Workers own)
        {
            double[] expected = model.Likelihoods[s].Expected(Fits[s].Steps, risks[s], own);
            return fitted[s] is { } ranges
                ? Array.ConvertAll(Vectors.Difference(expected, ranges.Lost), rest => Math.Max(0, rest))
                : expected;
        }

        double[][] parts = EachStratum.Of(model.Panel, workers, Within);
        return Stratum.Merge(model.Panel.Design.Rows, Strata.Select((stratum, s) => (stratum.Rows, parts[s])));
    }

    private FittedRanges?[] FindRanges()
    {
        double[][] risks = Risks;
        return EachStratum.Of(model.Panel, workers, (s, own) =>
            model.Likelihoods[s].Ranges?.Fit(Fits[s].Steps, risks[s], Strata[s].Take(weights), own)
        );
    }

    private StratumScores[] FindScores()
    {
        double[][] risks = Risks;
        FittedRanges?[] ranges = Ranges;
        return EachStratum.Of(model.Panel, workers, (s, _) =>
            new StratumScores(Strata[s].Panel, Fits[s].Steps, risks[s], ranges[s])
        );
    }

    private AddedTerms[] FindAdded()
    {
        double[][] risks = Risks;
        return EachStratum.Of(model.Panel, workers, (s, _) =>
            new AddedTerms(Strata[s].Panel, Fits[s].Steps, risks[s], Strata[s].Take(weights))
        );
    }

    private Cholesky FindInformation()
    {
        var total = new double[Beta.Length * Beta.Length];
        foreach (double[] own in EachStratum.Of(model.Panel, workers, (s, _) => Fits[s].Information))
        {
            Vectors.AddScaled(total, 1, own);
        }
        return new Cholesky(total, Beta.Length);
    }

    /// <summary>
    /// [subject]: the score along a change in β, which every baseline follows, plus changes in some strata's levels.
    /// </summary>
    private double[] Along(double[] onBeta, Dictionary<int, double[]> onLevels)
    {
        StratumScores[] scores = Scores;
        (int[]?, double[]) Score(int s, Workers own)
        {
            double[] change = Vectors.Combine(Fits[s].Drift, onBeta, Fits[s].Steps.Levels.Length);
            if (onLevels.TryGetValue(s, out double[]? response))
            {
                Vectors.AddScaled(change, 1, response);
            }
            return (Strata[s].Subjects, scores[s].Along(change, onBeta, own));
        }

        return Stratum.Merge(model.Panel.Count, EachStratum.Of(model.Panel, workers, Score));
    }
}
