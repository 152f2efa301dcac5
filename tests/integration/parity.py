"""Prints what parity.R prints: a line of numbers for each named quantity."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import panelbridge as pb

# One study serves every method, whether or not it suits it.
warnings.simplefilter("ignore", pb.PanelWarning)


def show(name, *parts):
    print(name, *(repr(float(value)) for part in parts for value in np.ravel(part, order="F")))


def show_fit(name, fit):
    show(name, fit.params, fit.cov_params() if fit.cov_type else [], fit.baseline([2, 5]))


for design in ("wang2013-1", "wang2013-4", "huang2006-2", "fang", "liang2017-1", "zhao2012", "accelerated", "general"):
    show(f"rows:{design}", pb.simulate(design, n=20, seed=7))

visits = pb.simulate("wang2013-2", n=80, seed=1, digits=1)
visits["arm"] = np.where(visits["x3"] > 0, "drug", "control")
counts = "count ~ x1 + arm"
for method in ("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "GammaFrailty", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc",
               "EE.HSWm", "AMM", "FZSW", "Rate"):
    show_fit(method, pb.panel_reg(counts, visits, method=method))
show_fit("status", pb.status_reg(counts, visits, order=2, knots=1))
show_fit("long", pb.long_reg(counts, visits))
for se in ("Sandwich", "Information", "Jackknife", "Bootstrap", "Impute"):
    show_fit(se, pb.panel_reg(counts, visits, se=se, R=20, seed=3))
for method in ("NPMLE", "NPMPLE", "HWZ"):
    show(f"mean:{method}", pb.panel_mean("count ~ arm", visits, method=method).tidy().drop(columns="group"))

ids = visits["id"]
gappy = visits.assign(opens=visits.groupby("id")["time"].shift(fill_value=0), site=ids % 3, centre=ids % 30,
                      w=1 + ids % 4 / 2, at_time=ids % 5 == 0).drop(visits.index[3::7])
for method in ("AEE", "Rate", "MLs"):
    fit = pb.panel_reg("count ~ x1 + arm * C(site)", gappy, method=method, start="opens", exact="at_time",
                       strata="site", offset="x2", cluster="centre", sampling_weights="w")
    predicted = fit.get_prediction(gappy.head(1), times=4)
    show(f"windows:{method}", fit.params, fit.cov_params(), predicted.predicted_mean, predicted.se_mean, fit.resid)
events = gappy.assign(status=gappy["count"] > 0)
show_fit("exact", pb.panel_reg("status ~ x1 + arm", events, start="opens", exact=True))
show("mean:exact", pb.panel_mean("status ~ arm", events, start="opens", exact=True).tidy().drop(columns="group"))

changing = pb.simulate("fang", n=60, seed=1)
fit = pb.panel_reg("count ~ x1", changing, method="FZSW", followup="followup", history=changing.attrs["history"])
show_fit("history", fit)
show("check", fit.check(R=50, seed=2).table)

reference = Path(os.environ.get("PANELBRIDGE_REFERENCE_DATA", ""))
if (reference / "reference.csv").exists():
    for name, terms in (("blaTum", "num + size + treatment"), ("skinTumor", "age + male + dfmo + priorTumor")):
        show_fit(name, pb.panel_reg(f"count ~ {terms}", pd.read_csv(reference / f"{name}.csv")))
