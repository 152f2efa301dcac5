using static PanelBridge.Tests.Check;

namespace PanelBridge.Tests.Typed;

public class NestingTests
{
    private static readonly int[] Rows = [.. Enumerable.Range(0, 30)];
    private static readonly Column Age = Make("age", row => 2000 + row * row % 17);
    private static readonly Column[] Doses =
    [
        Make("dose1", row => row % 3 == 1 ? 1 : 0),
        Make("dose2", row => row % 3 == 2 ? 1 : 0),
    ];

    [Fact]
    public void DroppingColumnsTestsJustThose()
    {
        var nesting = Nesting.Of([Doses[0], Age, Doses[1]], [Age]);
        Assert.True(nesting.IsNested);
        Close([1, 0, 0, 0, 0, 1], nesting.Contrast.SelectMany(row => row), 1e-14);
    }

    [Fact]
    public void ATrendIsNestedInItsFactor()
    {
        double[] contrast = Assert.Single(
            Nesting.Of([.. Doses, Age], [Make("dose", row => 7 - row % 3), Age]).Contrast
        );

        // A trend makes the second level's effect twice the first's.
        Close([2, -1, 0], contrast.Select(value => 2 * value / contrast[0]), 1e-10);
    }

    [Fact]
    public void TheSameSpanLeavesNothingToTest()
    {
        var nesting = Nesting.Of(Doses, [Make("dose0", row => row % 3 == 0 ? 1 : 0), Doses[1]]);
        Assert.True(nesting.IsNested);
        Assert.Empty(nesting.Contrast);
    }

    [Fact]
    public void TermsOutsideTheSpanAreNamedAndIncompleteRowsSkipped()
    {
        Assert.Equal(["age"], Nesting.Of(Doses, [Doses[0], Age]).Outside);
        Assert.Equal(["age"], Nesting.Of([], [Age]).Outside);
        Assert.True(Nesting.Of(Doses, [Make("gappy", row => row == 4 ? double.NaN : row % 3)]).IsNested);
        Assert.Equal(2, Nesting.Of(Doses, []).Contrast.Length);
    }

    private static Column Make(string name, Func<int, double> value) => new(name, Rows.Select(value).ToArray());
}
