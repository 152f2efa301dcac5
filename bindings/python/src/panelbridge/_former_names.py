"""The modules that pickles of release 0.1.0 name, so that its checks, tests, summaries and simulated frames open."""

import sys

from ._display import summary
from ._models import simulate
from ._results import check, wald

sys.modules.update({
    "panelbridge._check": check,
    "panelbridge._simulate": simulate,
    "panelbridge._summary": summary,
    "panelbridge._wald": wald,
})
