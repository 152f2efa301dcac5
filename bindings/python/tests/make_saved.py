"""Saves a fit of every model to simulated data, with what it predicts. Run it once for each new format.
With the argument "reports" it saves the fits by period, without data and so on, in a folder beside those.

The files of older formats stay: they prove that users' saved fits still load.
"""

import json
import pickle
import sys

import numpy as np
from support import MODELS, TESTS, fit_model, study

import panelbridge as pb
from panelbridge._results.saved import FORMAT

NEW = {"x1": [0.0, 0.5], "arm": ["control", "drug"], "site": [0, 1]}


def readings(fit):
    if isinstance(fit, pb.MeanResults):
        return fit.predict([2, 3]).to_numpy().ravel().tolist()
    predicted = [*fit.params, *fit.predict(NEW, [2, 3]).to_numpy().ravel()]
    if not fit._has_rows:
        return [*predicted, *fit.get_prediction(NEW, 3).summary_frame().select_dtypes("number").to_numpy(float).ravel()]
    return [*predicted, *fit.resid.dropna().head(3)]


def report_fits(data):
    formula = "count ~ x1 + arm"
    stripped = pb.panel_reg(formula, data)
    stripped.remove_data(times=[3])
    return {"varying": pb.panel_reg(formula, data, varying="arm", cuts=[4]), "stripped": stripped,
            "FZSW": pb.panel_reg(formula, data, method="FZSW"), "mean": pb.panel_mean("count ~ arm", data)}


def model_fits(data):
    fits = {model: fit_model(model, data, "count ~ center(np.exp(x1)) + arm") for model in MODELS}
    fits["mean"] = pb.panel_mean("count ~ arm", data)
    changing = pb.simulate("fang", n=15, seed=1)
    fits["history"] = pb.panel_reg("count ~ x1", changing, method="FZSW", followup="followup", se="Bootstrap", R=10,
                                   seed=1, history=changing.attrs["history"])
    ids = data["id"]
    fits["design"] = pb.panel_reg("count ~ x1 + arm", data.assign(site=ids % 2, centre=ids % 20, w=1 + ids % 3),
                                  strata="site", cluster="centre", sampling_weights="w")
    fits["ranges"] = pb.panel_reg("count ~ x1 + arm", data.assign(most=data["count"] + ids % 2), upper="most")
    for method in ("IIW", "LinYing", "Liang", "SunSunLiu"):
        fits[method] = pb.long_reg("count ~ x1 + arm" + " + time" * (method == "IIW"), data, method=method)
    first = data.groupby("id").first()
    first = first.assign(left=first["time"].where(first["count"] < 2, 0),
                         right=first["time"].where(first["count"] >= 2, np.inf))
    fits["interval"] = pb.interval_reg("x1 + arm", first, left="left", right="right")
    return fits


if __name__ == "__main__":
    is_reports = sys.argv[1:] == ["reports"]
    fits = (report_fits if is_reports else model_fits)(study(40))
    folder = TESTS / "saved" / f"format-{FORMAT}{'-reports' * is_reports}"
    folder.mkdir()
    for name, fit in fits.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(fit, protocol=4))
    lines = [f"  {json.dumps(name)}: {json.dumps(readings(fit))}" for name, fit in fits.items()]
    (folder / "readings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
