"""Semiparametric models for panel counts, repeated current status, interval-censored times and longitudinal outcomes.

>>> import panelbridge as pb
>>> data = pb.simulate("wang2013-1", n=200, seed=1)
>>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
>>> fit.converged, list(fit.params.index)
(True, ['x1', 'x2', 'x3'])
"""

from . import _former_names  # noqa: F401
from ._display.summary import Summary
from ._errors import PanelDataError, PanelWarning
from ._models.group_test import panel_test
from ._models.longitudinal import long_reg, visit_model
from ._models.mean import panel_mean
from ._models.regression import interval_reg, panel_reg, status_reg
from ._models.simulate import simulate
from ._models.visits import plot_visits
from ._results import PanelResults
from ._results.check import CheckResults
from ._results.contrasts import ContrastResults
from ._results.group_test import GroupTestResults
from ._results.mean import MeanResults
from ._results.prediction import PredictionResults
from ._results.visit_model import VisitModelResults
from ._results.wald import WaldResults
from ._version import __version__

__all__ = [
    "CheckResults",
    "GroupTestResults",
    "ContrastResults",
    "MeanResults",
    "PanelDataError",
    "PanelResults",
    "PanelWarning",
    "PredictionResults",
    "Summary",
    "VisitModelResults",
    "WaldResults",
    "__version__",
    "interval_reg",
    "long_reg",
    "panel_mean",
    "panel_reg",
    "panel_test",
    "plot_visits",
    "simulate",
    "status_reg",
    "visit_model",
]
