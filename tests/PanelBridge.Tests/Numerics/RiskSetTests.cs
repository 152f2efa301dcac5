using PanelBridge.Data;
using PanelBridge.Models;
using PanelBridge.Numerics;

namespace PanelBridge.Tests.Numerics;

public class RiskSetTests
{
    [Fact]
    public void SumsInSlotOrderAreThoseOverTheRowsAtRisk()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 200; trial++)
        {
            int cells = random.Next(1, 30);
            int rows = random.Next(1, 25);
            bool allFromStart = trial % 4 == 0;
            int[] from = Vectors.Generate(rows, _ => allFromStart ? 0 : random.Next(cells + 1));
            int[] to = Array.ConvertAll(from, start => random.Next(start, cells + 1));
            double[][] x = Vectors.Generate(2, _ => Vectors.Generate(rows, _ => random.NextDouble() - 0.5));
            double[] values = Vectors.Generate(rows, _ => random.NextDouble());
            var design = new Design(["a", "b"], ["a", "b"], x, [0, 0], [1, 1], rows);
            var sets = new RiskSets(design, new Segments([], new int[rows], from, to), cells, [], []);
            double AtRisk(int slot, Func<int, double> value) =>
                Enumerable.Range(0, rows).Where(s => sets.From[s] < slot && slot <= sets.To[s]).Sum(value);
            int[] slots = [.. Enumerable.Range(1, sets.Slots - 1)];
            Check.Close(slots.Select(slot => AtRisk(slot, s => values[s])), sets.SumAtRisk(values)[1..], 1e-12);

            double[] hazard = Vectors.Generate(sets.Slots, slot => slot == 0 ? 0 : random.NextDouble());
            RiskEnds ends = sets.Ends(new Workers(1));
            Check.Close(
                Vectors.Generate(4, at =>
                    slots.Sum(slot => hazard[slot] * AtRisk(slot, s => values[s] * x[at / 2][s] * x[at % 2][s]))
                ),
                ends.Gram(ends.Signed(values), hazard, Vectors.Accumulate([.. hazard]), new Workers(1)),
                1e-12
            );
        }
    }
}
