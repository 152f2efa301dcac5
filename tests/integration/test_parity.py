"""R and Python, on both CPU builds, give the same numbers."""

import functools

import numpy as np
import pytest
from support import HERE, PYTHON, run

COMMANDS = {"R": ["Rscript", HERE / "parity.R"], "Python": [PYTHON, HERE / "parity.py"]}


@functools.cache
def numbers(language, cpu):
    lines = run(*COMMANDS[language], PANELBRIDGE_CPU=cpu).replace("NA", "nan").splitlines()
    return {line.split()[0]: np.array(line.split()[1:], dtype=float) for line in lines}


@pytest.mark.parametrize(("language", "cpu"), [("R", None), ("R", "baseline"), ("Python", "baseline")])
def test_fits_agree_to_ten_places_and_simulated_rows_exactly(language, cpu):
    found, expected = numbers(language, cpu), numbers("Python", None)
    assert list(found) == list(expected) and len(found) >= 35
    for name, values in expected.items():
        assert len(values) and (name.startswith("rows:") or np.isfinite(values).all()), name
        np.testing.assert_allclose(found[name], values, rtol=0, atol=0 if name.startswith("rows:") else 1e-10,
                                   err_msg=name)
