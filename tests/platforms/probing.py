"""Builds and runs tests/c/probe.c, and compares what it prints."""

import math
import os
import subprocess

import pytest
from support import ROOT, run
from targets import HOUR, SHIM, STRICT

TOLERANCE = 1e-10
# A known miss, which is reported as one. In a replicate of this fit the data hardly determine the spline's tail, which
# magnifies the platforms' rounding. Past the second figure it would be something else.
KNOWN_MISS = ("interval/interval.spline/bootstrap band.", "interval/interval.spline/bootstrap replicates.baseline")
MOST_MAGNIFIED = 1e-8
SHIM_LOADER = [SHIM / "platform-unix.c", SHIM / "platform-windows.c"]


def build_probe(compiler, program, *options, loader=SHIM_LOADER):
    run(*compiler, *STRICT, ROOT / "tests" / "c" / "probe.c", SHIM / "cpu.c", *loader, "-pthread", *options,
        "-o", program)
    return program


def run_probe(command, library, **environment):
    """Returns the first line, which names the build, and the numbers by name."""
    done = subprocess.run(command, input=f"{library}\n", capture_output=True, encoding="utf-8", errors="replace",
                          timeout=HOUR, env={**os.environ, "DOTNET_GCHeapHardLimit": "3000000", **environment})
    assert done.returncode == 0, done.stderr
    identity, *lines = done.stdout.splitlines()
    rows = (line.rsplit(":", 1) for line in lines)
    return identity, {name: [_number(word) for word in words.split()] for name, words in rows}


def _number(word):
    # C libraries spell NaN in several ways.
    return math.nan if "nan" in word else float(word)


def _difference(found, expected):
    """Relative for numbers above 1, and otherwise absolute."""
    if found == expected or (math.isnan(found) and math.isnan(expected)):
        return 0
    if not (math.isfinite(found) and math.isfinite(expected)):
        return math.inf
    return abs(found - expected) / max(1, abs(expected))


def assert_agree(found, expected):
    assert {name: len(row) for name, row in found.items()} == {name: len(row) for name, row in expected.items()}
    worst = {name: max(map(_difference, found[name], row), default=0) for name, row in expected.items()}
    methods = sum(name.endswith(" converged") and "bootstrap" not in name for name in expected)
    print(f"{methods} methods, {sum(map(len, expected.values())):,} numbers, "
          f"largest difference {max(worst.values()):.1e} in {max(worst, key=worst.get)}")
    assert methods > 0
    missed = {name: difference for name, difference in worst.items() if difference > TOLERANCE}
    assert {name: difference for name, difference in missed.items()
            if not name.startswith(KNOWN_MISS) or difference > MOST_MAGNIFIED} == {}
    if missed:
        rest = max(difference for name, difference in worst.items() if not name.startswith(KNOWN_MISS))
        pytest.xfail(f"a spline's undetermined tail differs by {max(missed.values()):.1e}; all else by {rest:.1e}")
