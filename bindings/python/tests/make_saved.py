"""Saves a fit of every model to simulated data, with what it predicts. Run it once for each new format.

The files of older formats stay: they prove that users' saved fits still load.
"""

import json
import pickle

from support import MODELS, TESTS, fit_model, study

import panelbridge as pb
from panelbridge._results.saved import FORMAT

NEW = {"x1": [0.0, 0.5], "arm": ["control", "drug"]}


def readings(fit):
    if isinstance(fit, pb.MeanResults):
        return fit.predict([2, 3]).to_numpy().ravel().tolist()
    return [*fit.params, *fit.predict(NEW, [2, 3]).to_numpy().ravel(), *fit.resid.dropna().head(3)]


if __name__ == "__main__":
    data = study(40)
    fits = {model: fit_model(model, data, "count ~ center(np.exp(x1)) + arm") for model in MODELS}
    fits["mean"] = pb.panel_mean("count ~ arm", data)
    changing = pb.simulate("fang", n=15, seed=1)
    fits["history"] = pb.panel_reg("count ~ x1", changing, method="FZSW", followup="followup", se="Bootstrap", R=10,
                                   seed=1, history=changing.attrs["history"])
    folder = TESTS / "saved" / f"format-{FORMAT}"
    folder.mkdir(parents=True, exist_ok=True)
    for name, fit in fits.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(fit, protocol=4))
    lines = [f"  {json.dumps(name)}: {json.dumps(readings(fit))}" for name, fit in fits.items()]
    (folder / "readings.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
