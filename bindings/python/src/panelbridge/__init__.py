"""Semiparametric models for panel counts, repeated current status and longitudinal outcomes.

>>> import panelbridge as pb
>>> data = pb.simulate("wang2013-1", n=200, seed=1)
>>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
>>> fit.converged, list(fit.params.index)
(True, ['x1', 'x2', 'x3'])
"""

from ._check import CheckResults
from ._errors import PanelDataError, PanelWarning
from ._mean import MeanResults, panel_mean
from ._prediction import PredictionResults
from ._regression import long_reg, panel_reg, status_reg
from ._results import PanelResults
from ._simulate import simulate
from ._summary import Summary
from ._version import __version__
from ._visits import plot_visits
from ._wald import WaldResults

__all__ = [
    "CheckResults",
    "MeanResults",
    "PanelDataError",
    "PanelResults",
    "PanelWarning",
    "PredictionResults",
    "Summary",
    "WaldResults",
    "__version__",
    "long_reg",
    "panel_mean",
    "panel_reg",
    "plot_visits",
    "simulate",
    "status_reg",
]
