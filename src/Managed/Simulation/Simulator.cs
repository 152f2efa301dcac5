namespace PanelBridge.Simulation;

/// <summary>The task <c>simulate</c>, and the table of designs.</summary>
internal static class Simulator
{
    private const int SubjectsPerBlock = 2048;

    private static readonly (string Name, Func<Parameters, Study> Make)[] Designs =
    [
        ("wang2013-1", parameters => WangMaYan.IndependentVisits(parameters, mixed: false)),
        ("wang2013-2", parameters => WangMaYan.IndependentVisits(parameters, mixed: true)),
        ("wang2013-3", HuangWangZhang.CovariateVisits),
        ("wang2013-4", HuangWangZhang.FrailtyVisits),
        ("wang2013-5", WangMaYan.DiscreteFrailty),
        ("huang2006-1", _ => HuangWangZhang.IndependentCurve()),
        ("huang2006-2", HuangWangZhang.InformativeCurve),
        ("huang2006-3", HuangWangZhang.CovariateVisits),
        ("huang2006-4", HuangWangZhang.FrailtyVisits),
        ("fang", FangZhangSunWang.Design),
        ("liang2017-1", LiangTongZengWang.SpacedVisits),
        ("liang2017-2", LiangTongZengWang.PoissonVisits),
        ("zhao2012", ZhaoTongSunDesigns.Published),
        ("zhao2012-censoring", ZhaoTongSunDesigns.DependentCensoring),
        ("zhao2012-changing", ZhaoTongSunDesigns.ChangingCovariate),
        ("accelerated", AcceleratedMean.Design),
        ("general", GeneralTrial.Design),
    ];

    internal static Result Run(Request request) => Run(request, new Workers(1));

    internal static Result Run(Request request, Workers workers)
    {
        string[] names = Array.ConvertAll(Designs, design => design.Name);
        string name = request.Has("design")
            ? request.Choice("design", names)
            : throw new PanelDataException($"'design' is needed: one of {string.Join(", ", names)}.");
        int subjects = request.Whole("n", 100, 1, Limits.Visits);
        long seed = request.Seed();
        var parameters = new Parameters(request);
        var study = Designs[Array.IndexOf(names, name)].Make(parameters);
        int digits = parameters.Whole("digits", study.Digits, -1, 10);
        parameters.RefuseOthers(name);

        var blocks = new Block[(subjects - 1) / SubjectsPerBlock + 1];
        void Fill(int b) =>
            blocks[b] = new Block(
                study,
                digits,
                seed,
                b * SubjectsPerBlock,
                Math.Min(subjects, (b + 1) * SubjectsPerBlock),
                subjects
            );
        Fill(0);
        workers.ForWithProgress(blocks.Length - 1, b => Fill(b + 1));

        var result = new Result();
        AddTable(result, "", Block.ColumnNames(study), Array.ConvertAll(blocks, block => block.Rows));
        if (blocks[0].History[0].Count > 0)
        {
            AddTable(result, "history.", Block.HistoryNames, Array.ConvertAll(blocks, block => block.History));
        }
        result.Add("truth.names", [.. Block.Terms(study), .. study.OtherTruth.Select(truth => truth.Name)]);
        result.Add("truth.values", [.. study.Beta, .. study.OtherTruth.Select(truth => truth.Value)]);
        return result;
    }

    private static void AddTable(Result result, string prefix, string[] names, List<double>[][] blocks)
    {
        result.Add(prefix + "columns", names);
        int rows = blocks.Sum(block => block[0].Count);
        for (int j = 0; j < names.Length; j++)
        {
            double[] column = GC.AllocateUninitializedArray<double>(rows);
            int filled = 0;
            foreach (var block in blocks)
            {
                block[j].CopyTo(column, filled);
                filled += block[j].Count;
                block[j] = [];
            }
            result.Add($"{prefix}column.{names[j]}", column);
        }
    }
}
