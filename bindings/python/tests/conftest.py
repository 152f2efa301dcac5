import matplotlib
import pytest
import support
from matplotlib import pyplot

matplotlib.use("Agg")


@pytest.fixture
def data():
    return support.study()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")
