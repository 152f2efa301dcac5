using PanelBridge.Numerics;
using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Longitudinal;

/// <summary>How IIW reads its visit model, what it says of its weights, and the gaps between visits.</summary>
public class VisitModelTests
{
    private static readonly Clinic Sample = Clinic.Draw(21, tied: false);

    [Fact]
    public void AFirstValueOrAHistoryCanStandForTheRowAtEntry()
    {
        double[] expected = Sample.Request("IIW").Fit().Numbers("extra.coef");
        double[] later = Sample.Column((_, time, y) => time > 0 ? y : double.NaN);
        Request withoutEntry = Sample.Request("IIW").Set("visit.x.0", later);
        withoutEntry.Refused("'previous(y)' has no value before the first visit", "first = ");
        Close(
            expected,
            withoutEntry.Set("visit.first.0", Sample.Column((own, _, _) => own.Values[0])).Fit().Numbers("extra.coef"),
            1e-10
        );

        Request withHistory = Sample
            .Request("IIW")
            .Set("visit.previous", Array.Empty<double>())
            .Set("visit.history.id", Sample.BySubject(i => i))
            .Set("visit.history.time", Sample.Column((_, time, _) => time))
            .Set("visit.history.x", Sample.Column((_, _, y) => y))
            .Set("visit.history.columns", 0);
        Close(expected, withHistory.Fit().Numbers("extra.coef"), 1e-10);
    }

    [Fact]
    public void BadInputIsRefused()
    {
        Request Fresh() => Sample.Request("IIW");
        Fresh().Set("visit.previous", Array.Empty<double>()).Refused("changes within a subject", "previous()");
        Fresh().Set("family", "binomial").Refused("from 0 to 1", "subject 0");
        Sample.Map(y => y - 4).Request("IIW").Set("family", "poisson").Refused("at least 0");
        Fresh().Set("response", Sample.BySubject(_ => 1)).Set("family", "binomial").Refused("not all 1");
        Fresh().Set("visit.x.0", Sample.Column((own, _, _) => 1 - own.X[0])).Refused("visit model is singular", "'x1'");
        Fresh().Set("visit.x.1", Sample.BySubject(_ => 2)).Refused("In the visit model", "constant");
        Fresh()
            .Set("stabilize.terms", "y")
            .Set("stabilize.x", Sample.BySubject(i => i))
            .Set("stabilize.previous", 0)
            .Refused("cannot be stabilised");
        Fresh().Set("method", "LinYing").Refused("does not take a visit model", "IIW");
        Sample.Request("Liang").Set("method", "IIW").Refused("does not take random effects", "Liang");
    }

    [Fact]
    public void ASeparatedOutcomeDoesNotConverge()
    {
        Request request = Sample
            .Request("IIW")
            .Set("family", "binomial")
            .Set("response", Sample.Column((own, _, _) => own.X[0]));
        Assert.Equal(0, Engine.Run(request).Number("converged"));
    }

    [Fact]
    public void WeightsAreReportedAndAFewHeavyOnesGetAWarning()
    {
        Result fit = Sample.Request("IIW").Fit();
        double[] weights = fit.Numbers("weight.value");
        Close(
            [1, weights.Length / weights.Average(weight => weight * weight)],
            [weights.Average(), fit.Number("weight.effective")],
            1e-10
        );
        Assert.Empty(fit.Texts("warnings"));

        // Here a subject's number of visits is all but known beforehand, so that those with one get most of the weight.
        Patient Often(Patient own) =>
            own with
            {
                Times = Vectors.Generate(300, k => 0.01 * (k + 1)),
                Values = new double[301],
            };
        var uneven = new Clinic([.. Sample.Patients.Select((own, i) => i < 20 ? Often(own) : own)]);
        Request heavy = uneven.Request("IIW").Set("visit.x.0", uneven.BySubject(i => i < 20 ? 1 : 0));
        heavy.Fit().Says("warnings", "A few visits decide this fit");
        Result cut = heavy.Set("truncate", 0.9).Fit();
        Assert.InRange(cut.Number("weight.truncated"), 1, 0.1 * cut.Number("visits"));
        Assert.Empty(cut.Texts("warnings"));
    }

    [Fact]
    public void GapsFollowEachValueAndTheLastIsCutShort()
    {
        var data = new PanelData(
            new Column("id", new double[] { 1, 1, 1, 2, 2 }),
            new Column("time", new double[] { 0, 2, 3, 4, 9 }),
            new Column("y", new double[] { 0, 1, 1, 0, 1 })
        )
        {
            Followup = new Column("end", new double[] { 10 }),
        };
        var gaps = VisitGaps.Of(data);
        Assert.Equal([0, 0, 1, 1, 1], gaps.Values);
        Assert.Equal([2, 5, 1, 7, 1], gaps.Lengths);
        Assert.Equal([true, true, true, false, false], gaps.EndsInVisit);
        Assert.Equal([new GapGroup(0, 2, 2), new GapGroup(1, 3, double.NaN)], gaps.Groups);
    }
}
