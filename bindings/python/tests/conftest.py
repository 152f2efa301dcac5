import importlib.util

import matplotlib
import pandas as pd
import pytest
import support
from matplotlib import pyplot

matplotlib.use("Agg")

# These types exist only from pandas 2 on. test_columns.py tests the same mechanisms with stand-ins.
HAS_ARROW = importlib.util.find_spec("pyarrow") is not None and not pd.__version__.startswith("1.")
collect_ignore = [] if HAS_ARROW else ["test_arrow.py"]


@pytest.fixture
def data():
    return support.study()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def pytest_configure(config):
    """Many tests fit every model to one small study, and some models rightly object that it does not suit them."""
    for start in ("Without 'followup'", "This fit depends on the origin", "AEEX's constant a", "EE.SWc divides",
                  "The number or timing of visits", "Covariate 'late' changes on visit rows",
                  "A subject's windows agree"):
        config.addinivalue_line("filterwarnings", f"ignore:{start}")
