"""A program written against the Python interface of commit 66d60bd, with the numbers that it gave. Never edit it."""

import io
import math
import pickle
import random
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd

import panelbridge as pb

EXPECTED = {
    "AEE": [-0.518090881, 0.279936259, 0.103883449, 0.0998492982],
    "AEEX": [-0.516608307, 0.355934415, 0.101461541, 0.0996165789],
    "HWZ": [-0.522592094, 0.359983629, 0.102787481, 0.10075931],
    "MPL": [-0.50024456, 0.267736597, 0.11435119, 0.111844815],
    "EE.SWa": [-0.503407819, 0.226611053, 0.145564241, 0.136613064],
    "EE.SWb": [-0.477206422, 0.204897322, 0.161320126, 0.15489374],
    "EE.SWc": [-0.651209747, 0.174767976, 0.232321012, 0.195161377],
    "EE.HSWc": [-0.465006571, 0.2814449, 0.102544422, 0.101429552],
    "EE.HSWm": [-0.524618995, 0.303449704, 0.120002855, 0.119641029],
    "FZSW": [-0.524618995, 0.303449704, 0.120002855, 0.119641029],
    "Rate": [-0.518090881, 0.279936259, 0.103883449, 0.0998492982],
    "MPLs": [-0.501483679, 0.279650004, 0.114185395, 0.113451755],
    "MLs": [-0.51796844, 0.277777399, 0.103109805, 0.0997717821],
    "GammaFrailty": [-0.518520394, 0.291189744, 0.101206187, 0.0961321051],
    "frailties": [1.75501779, 0.825765049, 0.99367592, 0.116899969],
    "status": [-0.585326148, 0.281199043, 0.13261461, 0.125505276],
    "status predictions": [0.65224854, 0.491894798, 2, -323.866463],
    "long": [-0.872300009, 0.931629625, 0.0702567196, 0.0649154052],
    "long's other parameters": [1.3820866, -0.0367344129, 0.027268785, 1.3820866, 0.975601403],
    "long by covariates": [-0.603009667, 0.903648925],
    "default": [-0.518090881, 0.279936259, 0.107259726, 0.103888705],
    "Jackknife": [-0.518090881, 0.279936259, 0.108738199, 0.105493757],
    "a": [-0.491510969, 0.339407022, 0.0954010435, 0.0950360958],
    "risk": [-0.528685001, 0.358206661, 0.111401766, 0.115167487],
    "Bootstrap": [-0.518090881, 0.279936259, 0.0989510883, 0.0949450884],
    "weights": [-0.545941452, 0.267364722, 0.0712734062, 0.0697875249],
    "formula": [0.515086984, 0.263209418, 0.0312688646, 0.0295823525, 0.105381516, 0.172423282, 0.210138716, 0.1113223],
    "history": [-0.481075846, -0.0216682983, 0.116079448, 0.0691299627],
    "path": [2.07052007, 3.33151096],
    "sizes": [120, 562, 726, 0, 0, 2],
    "covariance": [0.0115046489, -0.00287930423, -0.00287930423, 0.0107928629, -4.83024616, 2.69457839, 0.595656643,
                   1.32304548],
    "likelihood": [-431.781014],
    "baseline": [5.49578501, 2.2145731, 4.58201218, 3.0470889, 6.22038927],
    "predictions": [3.0470889, 6.22038927, 2.08770197, 4.26187727, 3.17330037, 2.1741753],
    "residuals": [0.57416954, 0.501147249, 3.42583046, 1.49885275, 4.52111748, 2.11727025],
    "subjects": [5, 7.87836212, -2.87836212, 0.00688665624, 0.000940575486],
    "prediction errors": [5.49578501, 3.76541727, 0.389390005, 0.344542911],
    "Wald": [3.24748639, 0.0715330789, 1, 0.279936259, 24.8724847, 7.86010369],
    "normal intervals": [-0.68896395, -0.347217813, 0.115698779, 0.444173739, 6.12504427e-07, 0.00505374942],
    "suprema": [7.23388939, 9.31056371],
    "mean NPMLE": [3.06922203, 6.09917642, 1.93388887, 4.4341895, 60, 60],
    "mean NPMPLE": [3.44736842, 5.88888889, 2.08, 3.9047619, 60, 60],
    "mean HWZ": [3.09177466, 6.15684924, 1.91607689, 4.50828625, 60, 60],
    "simulate": [102, 578.49, 1109, 55.5890162],
}
FORMULA = "count ~ arm + x"
NEW = {"arm": ["control", "drug"], "x": [0.0, 0.5]}
seen = set()
failures = []


def same(name, *parts):
    found = np.concatenate([np.asarray(part, dtype=float).ravel() for part in parts])
    seen.add(name)
    if len(found) != len(EXPECTED[name]) or not np.allclose(found, EXPECTED[name], rtol=1e-6, atol=1e-6):
        failures.append(f"{name}: {found.tolist()}, not {EXPECTED[name]}")


def holds(name, condition):
    if not condition:
        failures.append(name)


def estimates(name, fit):
    holds(f"{name} is a converged fit", isinstance(fit, pb.PanelResults) and fit.converged)
    same(name, fit.params, fit.bse)
    return fit


def make_study():
    """Python promises the same stream from Random.random in every version."""
    uniform = random.Random(1).random
    rows = []
    for subject in range(1, 121):
        drug = subject % 2
        x = round(2 * uniform() - 1, 2)
        rate = (0.4 + 1.2 * uniform()) * math.exp(0.4 * x - 0.5 * drug)
        day = 0
        for _ in range(3 + int(4 * uniform())):
            gap = 5 + int(20 * uniform())
            day += gap
            count = sum(uniform() < rate / 20 for _ in range(2 * gap))
            y = round(1 + x - drug + uniform(), 3)
            rows.append((subject, day / 10, day, count, y, ["control", "drug"][drug], x, 1 + subject % 3))
    frame = pd.DataFrame(rows, columns=["id", "time", "day", "count", "y", "arm", "x", "w"])
    return frame.assign(end=frame.groupby("id")["time"].transform("max") + 0.5)


matplotlib.use("Agg")
warnings.simplefilter("ignore")
data = make_study()

# Every estimator.
for method in ["AEE", "AEEX", "HWZ", "MPL", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc", "EE.HSWm", "FZSW", "Rate"]:
    estimates(method, pb.panel_reg(FORMULA, data, id="id", time="time", method=method, se="Sandwich"))
for method in ["MPLs", "MLs", "GammaFrailty"]:
    spline = estimates(method, pb.panel_reg(FORMULA, data, "id", "time", method=method, se="Sandwich", knots=[3, 6]))
    holds(f"{method}'s knots", np.allclose(spline.knots, [3, 6]))
same("frailties", spline.frailty.iloc[:3], spline.extra_params().loc["frailty", "estimate"])
accelerated = pb.panel_reg(FORMULA, data, method="AMM", se=None)
holds("AMM", accelerated.cov_type is None and accelerated.params.shape == (2,) and accelerated.params.iloc[0] < 0)
status = estimates("status", pb.status_reg("I(count > 0) ~ arm + x", data, order=2, knots=[4], se="Sandwich"))
same("status predictions", status.predict(NEW, 3, which="probability", start=2), status.order, status.llf)
long = estimates("long", pb.long_reg("y ~ arm + x", data, followup="end", se="Sandwich"))
same("long's other parameters", long.extra_params()["estimate"], long.predict(NEW, 2))
same("long by covariates", pb.long_reg("y ~ arm + x", data, followup="end", censoring="covariates", se=None).params)

# Options and variances.
fit = estimates("default", pb.panel_reg(FORMULA, data))
estimates("Jackknife", pb.panel_reg(FORMULA, data, se="Jackknife", threads=1, progress=False))
estimates("a", pb.panel_reg(FORMULA, data, method="AEEX", a=0.5, se="Sandwich", max_iter=900, beta_init=[0, 0.1]))
estimates("risk", pb.panel_reg(FORMULA, data, method="FZSW", weight="risk", followup="end", se="Sandwich"))
resampling = {"se": "Bootstrap", "R": 12, "seed": 3}
resampled = estimates("Bootstrap", pb.panel_reg(FORMULA, data, **resampling))
with ThreadPoolExecutor(2) as pool:
    estimates("Bootstrap", pb.panel_reg(FORMULA, data, executor=pool, chunks=3, **resampling))
holds("replicates", resampled.replicates.shape == (12, 2) and resampled.seed == 3)

# Layouts and formulas.
totals = data.assign(total=data.groupby("id")["count"].cumsum(), id="P" + data["id"].astype(str)).iloc[::-1]
estimates("default", pb.panel_reg("total ~ arm + x", totals, cumulative=True, missing="raise"))
dated = data.assign(entry=pd.Timestamp("2024-01-01") + pd.to_timedelta(data["id"], unit="D"))
dated["visit"] = dated["entry"] + pd.to_timedelta(dated["day"], unit="D")
estimates("default", pb.panel_reg(FORMULA, dated, time="visit", origin="entry"))
estimates("default", pb.panel_reg(FORMULA, data.assign(x=data["x"].mask(data["id"].duplicated()))))
estimates("default", pb.panel_reg(FORMULA, {name: data[name].to_numpy() for name in data}))
estimates("weights", pb.panel_reg(FORMULA, data, weights="w", se="Sandwich"))
rich = pb.panel_reg('count ~ C(arm, Treatment("drug")) * center(x) + np.log(w)', data, se="Sandwich")
estimates("formula", rich)
holds("patsy's names", list(rich.params.index)[:2] == ['C(arm, Treatment("drug"))[T.control]', "center(x)"])
history = pd.DataFrame([(k, at, (k % 3) * at / 4) for k in range(1, 121) for at in (0, 2 + k % 4)],
                       columns=["id", "time", "dose"])
changing = estimates("history", pb.panel_reg("count ~ arm + dose", data, method="FZSW", history=history, se="Sandwich"))
same("path", changing.predict({"time": [0, 2], "arm": ["drug", "drug"], "dose": [0, 1]}, [3, 5], path=True))

# Results.
holds("attributes", (fit.method, fit.cov_type, fit.formula, fit.use_t) == ("AEE", "Adjusted", FORMULA, True))
holds("terms", list(fit.params.index) == list(fit.tidy()["term"]) == ["arm[T.drug]", "x"])
same("sizes", fit.nobs, fit.n_visits, fit.n_events, fit.dropped_subjects, fit.dropped_rows, fit.df_model)
same("covariance", fit.cov_params(), fit.tvalues, fit.tidy(exponentiate=True)["estimate"])
same("likelihood", fit.llf)
same("baseline", fit.baseline(5), fit.baseline([2, 4]), fit.baseline_frame([3, 6])["estimate"])
same("predictions", fit.predict(NEW, times=[3, 6]), fit.predict(pd.DataFrame(NEW), 6, start=3))
same("residuals", fit.fittedvalues.iloc[:2], fit.resid.iloc[:2], fit.augment(data)["resid_pearson"].iloc[:2])
same("subjects", fit.resid_subject.loc[2, ["observed", "fitted", "resid"]], fit.influence().loc[2])
prediction = fit.get_prediction(NEW, times=5)
holds("prediction", isinstance(prediction, pb.PredictionResults) and prediction.conf_int().shape == (2, 2))
same("prediction errors", prediction.predicted_mean, prediction.summary_frame()["mean_se"])
plain = pb.panel_reg(FORMULA, data, se="Sandwich")
wald = plain.wald_test("x = 0.1")
same("Wald", wald.statistic, wald.pvalue, wald.df_num, wald.effect, plain.wald_test_terms()["statistic"])
same("normal intervals", plain.conf_int(alpha=0.1), plain.pvalues)
holds("tidy", {"term", "estimate", "std_error", "statistic", "p_value", "conf_low", "conf_high"} <= set(fit.tidy()))
holds("glance", fit.glance()["nobs"].tolist() == [120])
holds("summary", isinstance(fit.summary(), pb.Summary) and "arm[T.drug]" in fit.summary().as_text())
holds("HTML", "<table" in fit.summary().as_html())
same("predictions", *(pickle.loads(pickle.dumps(fit)).predict(NEW, **given)
                      for given in ({"times": [3, 6]}, {"times": 6, "start": 3})))
check = pb.panel_reg(FORMULA, data, method="FZSW").check(R=50, seed=1)
holds("check", isinstance(check, pb.CheckResults) and check.pvalues.between(0, 1).all())
same("suprema", check.table.loc[["x", "omnibus"], "sup"])

# Mean curves, simulation, plots and errors.
for method in ["NPMLE", "NPMPLE", "HWZ"]:
    means = pb.panel_mean("count ~ arm", data, method=method, se=None)
    same(f"mean {method}", means.predict([3, 6]), means.groups["subjects"])
holds("mean curves", isinstance(means, pb.MeanResults) and {"group", "time", "estimate"} <= set(means.tidy()))
simulated = pb.simulate("wang2013-1", n=30, seed=1)
same("simulate", len(simulated), simulated[["time", "count", "x1"]].sum())
holds("truth", len(simulated.attrs["truth"]) >= 3)
for figure in [fit.plot(), fit.plot("ratios"), means.plot(), check.plot(), pb.plot_visits("count ~ arm", data)]:
    holds("plots", len(figure.axes) > 0)
figure.savefig(io.BytesIO(), format="svg")
try:
    pb.panel_reg(FORMULA, data.assign(count=-data["count"]))
    failures.append("negative counts were fitted")
except pb.PanelDataError as error:
    holds("the error's class", isinstance(error, ValueError))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    short = pb.panel_reg(FORMULA, data.assign(x=data["x"].mask(data["id"] == 1)))
holds("a dropped subject", short.dropped_subjects == 1 and any(each.category is pb.PanelWarning for each in caught))

holds("every number was compared", seen == set(EXPECTED))
print("\n".join(failures) or f"panelbridge {pb.__version__} gives the numbers of 66d60bd.")
sys.exit(1 if failures else 0)
