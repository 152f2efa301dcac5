"""The yardstick: numpy.argsort of a study's times. PANELBRIDGE_OTHER_PYTHON names a Python with another NumPy."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from measure import Cost, cost, isolated
from numpy.typing import NDArray

OTHER_PYTHON = os.environ.get("PANELBRIDGE_OTHER_PYTHON", "")


def cost_here(times: NDArray[Any]) -> Cost:
    return isolated(lambda: cost(lambda: np.argsort(times)))


def cost_elsewhere(times: NDArray[Any]) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "times.npy"
        np.save(file, times)
        return Cost(float(subprocess.check_output([OTHER_PYTHON, __file__, file])), 0)


def other_version() -> str:
    return subprocess.check_output([OTHER_PYTHON, "-c", "import numpy; print(numpy.__version__)"], text=True).strip()


if __name__ == "__main__":
    loaded = np.load(sys.argv[1])
    print(cost(lambda: np.argsort(loaded)).seconds)
