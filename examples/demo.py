"""Fits a simulated study of 500 subjects, and predicts mean counts for two new ones."""

import pandas as pd

import panelbridge as pb

data = pb.simulate("wang2013-1", n=500, seed=1)
fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
print(fit.summary())
print("\nTrue values:", data.attrs["truth"])

new = pd.DataFrame({"x1": [0, 1], "x2": [0, 0], "x3": [0, 0]}, index=["x1 = 0", "x1 = 1"])
print("\nPredicted mean counts:")
print(fit.get_prediction(new, times=[2, 5]).summary_frame().round(2))
