using PanelBridge.Numerics;

namespace PanelBridge.Simulation;

/// <summary>Draws a study in blocks of subjects.</summary>
internal static class Simulator
{
    private const int SubjectsPerBlock = 2048;

    /// <summary>
    /// The <paramref name="unknown"/> names were given too, and are refused with the design's own listed.
    /// </summary>
    public static SimulatedStudy Run(
        SimulationDesign design,
        SimulationOptions options,
        IEnumerable<string> unknown,
        Workers workers
    )
    {
        OptionSet.Of<SimulationOptions>().Check(options);
        var parameters = new Parameters(options);
        Study study = Make(design, parameters);
        int digits = parameters.Read(given => given.Digits) ?? study.Digits;
        parameters.RefuseOthers(design.Word(), unknown);

        long seed = options.Seed ?? Random.Shared.Next();
        int subjects = options.Subjects;
        var blocks = new Block[(subjects - 1) / SubjectsPerBlock + 1];
        void Fill(int block)
        {
            int from = block * SubjectsPerBlock;
            blocks[block] = new Block(study, digits, seed, from, Math.Min(subjects, from + SubjectsPerBlock), subjects);
        }

        Fill(0);
        workers.ForWithProgress(blocks.Length - 1, block => Fill(block + 1));

        bool hasHistory = blocks[0].History[0].Count > 0;
        var columns = Join(Block.ColumnNames(study), Array.ConvertAll(blocks, block => block.Rows));
        var history = hasHistory ? Join(Block.HistoryNames, Array.ConvertAll(blocks, block => block.History)) : [];
        (string, double)[] truth = [.. Block.Terms(study).Zip(study.Beta), .. study.OtherTruth];
        return new SimulatedStudy(columns, history, truth, AsData(study, columns, history));
    }

    private static Study Make(SimulationDesign design, Parameters parameters) =>
        design switch
        {
            SimulationDesign.WangMaYan1 => WangMaYan.IndependentVisits(parameters, mixed: false),
            SimulationDesign.WangMaYan2 => WangMaYan.IndependentVisits(parameters, mixed: true),
            SimulationDesign.WangMaYan3 or SimulationDesign.HuangWangZhang3 => HuangWangZhang.CovariateVisits(
                parameters
            ),
            SimulationDesign.WangMaYan4 or SimulationDesign.HuangWangZhang4 => HuangWangZhang.FrailtyVisits(parameters),
            SimulationDesign.WangMaYan5 => WangMaYan.DiscreteFrailty(parameters),
            SimulationDesign.HuangWangZhang1 => HuangWangZhang.IndependentCurve(),
            SimulationDesign.HuangWangZhang2 => HuangWangZhang.InformativeCurve(parameters),
            SimulationDesign.FangZhangSunWang => FangZhangSunWang.Design(parameters),
            SimulationDesign.LiangTongZengWang1 => LiangTongZengWang.SpacedVisits(parameters),
            SimulationDesign.LiangTongZengWang2 => LiangTongZengWang.PoissonVisits(parameters),
            SimulationDesign.ZhaoTongSun => ZhaoTongSunDesigns.Published(parameters),
            SimulationDesign.ZhaoTongSunCensoring => ZhaoTongSunDesigns.DependentCensoring(parameters),
            SimulationDesign.ZhaoTongSunChanging => ZhaoTongSunDesigns.ChangingCovariate(parameters),
            SimulationDesign.ZhaoTongSunTable5 => ZhaoTongSunDesigns.Misspecified(parameters),
            SimulationDesign.ClinicPrevious => ClinicDesigns.PreviousValue(parameters),
            SimulationDesign.ClinicCovariates => ClinicDesigns.Covariates(parameters),
            SimulationDesign.ClinicEffects => ClinicDesigns.RandomEffects(parameters),
            SimulationDesign.ClinicDropout => ClinicDesigns.Dropout(parameters),
            SimulationDesign.Accelerated => AcceleratedMean.Design(parameters),
            SimulationDesign.General => GeneralTrial.Design(parameters),
            _ => throw new PanelDataException($"There is no design {design}."),
        };

    /// <summary>Joins the blocks' columns, and frees each as it goes.</summary>
    private static (string Name, double[] Values)[] Join(string[] names, List<double>[][] blocks)
    {
        int rows = blocks.Sum(block => block[0].Count);
        var columns = new (string, double[])[names.Length];
        for (int j = 0; j < names.Length; j++)
        {
            double[] column = Vectors.Blank<double>(rows);
            int filled = 0;
            foreach (var block in blocks)
            {
                block[j].CopyTo(column, filled);
                filled += block[j].Count;
                block[j] = [];
            }
            columns[j] = (names[j], column);
        }
        return columns;
    }

    private static PanelData AsData(Study study, (string, double[])[] rows, (string, double[])[] records)
    {
        static Column AsColumn((string Name, double[] Values) column) => new(column.Name, column.Values);
        Column[] columns = Array.ConvertAll(rows, AsColumn);
        Column[] history = Array.ConvertAll(records, AsColumn);
        Column? Named(string name) => Array.Find(columns, column => column.Name == name);
        return new PanelData(columns[0], columns[1], columns[2])
        {
            Covariates = columns[3..(3 + study.Beta.Length)],
            Followup = Named("followup"),
            Start = Named("start"),
            Upper = Named("upper"),
            Cluster = Named("cluster"),
            SamplingWeights = Named("weight"),
            History = history is [var id, var time, .. var values] ? new CovariateHistory(id, time, values) : null,
        };
    }
}
