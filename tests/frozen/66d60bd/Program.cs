// A program written against the C# interface of 66d60bd, with the numbers that it gave. Never edit it.
using PanelBridge;

(string Method, string Variance, double[] Coef, double[] Se)[] fits =
[
    ("AEE", "Sandwich", [-0.138269772, 0.090010238], [0.131347439, 0.050882531]),
    ("AEEX", "Sandwich", [-0.126858195, 0.092480941], [0.133213307, 0.052530725]),
    ("HWZ", "Sandwich", [-0.129114667, 0.093990433], [0.136547938, 0.053828815]),
    ("MPL", "Sandwich", [-0.186483544, 0.089554487], [0.137814092, 0.051190115]),
    ("MPLs", "Sandwich", [-0.179848218, 0.092166032], [0.139870394, 0.053180637]),
    ("MLs", "Sandwich", [-0.147869317, 0.087685448], [0.132095122, 0.052157594]),
    ("GammaFrailty", "Sandwich", [-0.138495373, 0.090218674], [0.130428246, 0.052027855]),
    ("EE.SWa", "Sandwich", [-0.019364764, 0.117368646], [0.170161525, 0.069257911]),
    ("EE.SWb", "Sandwich", [0.050246778, 0.171397958], [0.203793740, 0.084153547]),
    ("EE.SWc", "Sandwich", [-0.533739395, -0.001038646], [0.342046552, 0.144880821]),
    ("EE.HSWc", "Sandwich", [-0.083114950, 0.160846201], [0.111832814, 0.050705562]),
    ("EE.HSWm", "Sandwich", [-0.196180560, 0.106383640], [0.139567819, 0.054564891]),
    ("FZSW", "Sandwich", [-0.196180560, 0.106383640], [0.139567819, 0.054564891]),
    ("Rate", "Sandwich", [-0.138269772, 0.090010238], [0.131347439, 0.050882531]),
    ("status", "Sandwich", [-0.166781568, 0.113682514], [0.223284646, 0.086391130]),
    ("long", "Sandwich", [1.639894624, 0.150918819], [0.460789731, 0.267721550]),
    ("AEE", "Jackknife", [-0.138269772, 0.090010238], [0.139668631, 0.054583598]),
    ("MPL", "Bootstrap", [-0.186483544, 0.089554487], [0.140084349, 0.046539633]),
];

const int Rows = 419;
long state = 1;
int[] id = new int[Rows];
long[] count = new long[Rows];
double[] time = new double[Rows], status = new double[Rows], y = new double[Rows];
double[] arm = new double[Rows], age = new double[Rows], weight = new double[Rows];
MakeStudy();

foreach (var (method, variance, coef, se) in fits)
{
    Console.WriteLine($"{method}, {variance}");
    Result result = Engine.Run(Model(method, variance));
    Require(result.Number("converged") == 1 && result.Text("method") == method, "a converged fit");
    Expect(result, "coef", coef);
    Expect(result, "se", se);
}

Request request = Model("AEE", "Sandwich");
Result fit = Engine.Run(request: request, progress: new Progress<double>(), cancellation: CancellationToken.None);
string[] names = ["coef", "ratio", "vcov", "se", "statistic", "p", "lower", "upper", "df", "subjects", "visits", "events",
    "baseline.time", "baseline.value", "warnings", "notes"];
Require(names.All(name => fit.Has(name) && fit.Names.Contains(name)), "the entries");
Require(fit.IsText("terms") && !fit.IsText("coef") && fit.Texts("terms") is ["arm", "age"], "the terms");

Result weighted = Engine.Run(request.Copy().Set("weights", weight));
Expect(weighted, "coef", [-0.267262275, 0.097070165]);
Expect(weighted, "se", [0.096086960, 0.035233820]);
Result followed = Engine.Run(Model("FZSW", "Sandwich").Set(name: "followup", value: 11));
Expect(followed, "coef", [-0.127528028, 0.125038941]);
Expect(followed, "se", [0.148666386, 0.055552589]);

Request predict = request.On(fit, "predict").Set("times", new[] { 2.0, 5.0 }).Set("new_x", new[] { 1, 0.5 });
Expect(Engine.Run(predict), "estimate", [3.056610303, 6.282771411]);
Expect(Engine.Run(request.On(fit: fit, task: "wald").Set("contrast", new[] { 1, -1 })), "estimate", [-0.228280010]);
Expect(Engine.Run(request.On(fit, "intervals").Set("level", 0.9)), "lower", [-0.354317083, 0.006315922]);
Expect(Engine.Run(request.On(fit, "residuals")), "fitted", [0.714990618, 0.733727793, 0.975510847]);
Expect(Engine.Run(request.On(fit, "influence")), "influence", [-0.004153288, 0.005979555, -0.006644097]);
Expect(Engine.Run(Visits().Set("task", "mean")), "curve.mean", [3.299346081], from: 150);
Expect(Engine.Run(Visits().Set("task", "panel")), "total", [0, 0, 3, 5]);

Request marginal = Model("FZSW", "Sandwich");
Result check = Engine.Run(marginal.On(Engine.Run(marginal), "check").Set("R", 50).Set("seed", 1));
Require(check.Texts("test") is ["arm", "age", "omnibus"] && check.Numbers("p").Length == 3, "the lack-of-fit tests");

Request bootstrap = Model("MPL", "Bootstrap");
Expect(Engine.Run(bootstrap.Copy().Set("task", "plan")), "replicates.total", [20]);
Result replicates = Engine.Run(bootstrap.Copy().Set("task", "replicates").Set("first", 0).Set("count", 20));
Expect(Engine.Run(bootstrap.Set("replicates", replicates.Numbers("replicates"))), "se", fits[^1].Se);

Result rows = Engine.Run(new Request().Set("task", "simulate").Set("design", "general").Set("n", 30).Set("seed", 1));
Require(rows.Texts("columns").Contains("count") && rows.Numbers("column.id").Max() <= 30, "a simulated study");

Throws<PanelDataException>(() => Engine.Run(Model("no such method", "Sandwich")));
Throws<OperationCanceledException>(() => Engine.Run(request, null, new CancellationToken(canceled: true)));
Throws<ArgumentException>(() => fit.Numbers("no such entry"));
Require(new PanelDataException("mine").Message == "mine", "the exception's constructor");
Console.WriteLine("All as released.");

int Draw(int limit)
{
    state = state * 48271 % 2147483647;
    return (int)(state % limit);
}

void MakeStudy()
{
    int row = 0;
    for (int subject = 0; subject < 90; subject++)
    {
        int treated = subject % 2;
        int years = Draw(41);
        int frailty = 1 + Draw(3);
        int ticks = 0;
        for (int left = 3 + Draw(5); left > 0; left--, row++)
        {
            for (int gap = 1 + Draw(150); gap > 0; gap--, ticks++)
            {
                count[row] += Draw(4000) < frailty * (30 - 10 * treated + years / 4) ? 1 : 0;
            }
            id[row] = subject + 1;
            time[row] = ticks / 100.0;
            status[row] = count[row] > 1 ? 1 : 0;
            y[row] = treated + frailty + Draw(100) / 50.0;
            arm[row] = treated;
            age[row] = (years - 20) / 10.0;
            weight[row] = 1 + subject % 3;
        }
    }
}

Request Visits() => new Request().Set("id", id).Set("time", time).Set("response", count);

Request Model(string method, string variance)
{
    Request model = Visits().Set("x.0", arm).Set("x.1", age).Set("terms", new[] { "arm", "age" });
    model.Set("method", method).Set("se", variance);
    if (method is "status" or "long")
    {
        model.Set("response", method == "status" ? status : y);
    }
    if (method is "MPLs" or "MLs" or "GammaFrailty" or "status")
    {
        model.Set("knot_positions", new[] { 2.0, 4.0 });
    }
    return variance == "Bootstrap" ? model.Set("R", 20).Set("seed", 7) : model;
}

static void Require(bool holds, string what)
{
    if (!holds)
    {
        throw new InvalidOperationException($"Not as released: {what}.");
    }
}

static void Expect(Result result, string name, double[] expected, int from = 0)
{
    double[] found = result.Numbers(name);
    for (int k = 0; k < expected.Length; k++)
    {
        bool close = Math.Abs(found[from + k] - expected[k]) <= 1e-6 * (1 + Math.Abs(expected[k]));
        Require(close, $"{name}[{from + k}] is {found[from + k]}, not {expected[k]}");
    }
}

static void Throws<T>(Action action)
    where T : Exception
{
    try
    {
        action();
    }
    catch (T)
    {
        return;
    }
    Require(false, $"no {typeof(T).Name}");
}
