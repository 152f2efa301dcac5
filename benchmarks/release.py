"""Times a call in this checkout's package or in the release's, which is built from git history in build/release.

Run as a script, by either Python, it prints the seconds of the call that it names. So it may use nothing of the package
that the release lacks. PANELBRIDGE_RELEASE_PYTHON names a Python that has the release already.
"""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import Any

from measure import Cost, cost

import panelbridge as pb

RELEASE = "66d60bd"
CHECKOUT = Path(__file__).resolve().parent.parent
# Each call's subjects and options, and the least that the release's time may be over ours.
CALLS: dict[str, tuple[int, dict[str, Any], float]] = {
    "a plain fit, 100,000 subjects": (100_000, {}, 1),
    "1,000 bootstraps, 2,000 subjects": (2000, {"se": "Bootstrap", "R": 1000, "seed": 1}, 3),
    "the jackknife, 2,000 subjects": (2000, {"se": "Jackknife"}, 3),
}


def cost_now(name: str) -> Cost:
    return Cost(float(_run([sys.executable, __file__, name])), 0)


def cost_in_release(name: str) -> Cost:
    # PYTHONPATH could put this checkout's package before the release's.
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return Cost(float(_run([_release_python(), __file__, name], env=environment)), 0)


@cache
def _release_python() -> str:
    if given := os.environ.get("PANELBRIDGE_RELEASE_PYTHON"):
        return given
    folder = CHECKOUT / "build" / "release"
    if not (folder / "build" / "python.stamp").exists():
        folder.mkdir(parents=True, exist_ok=True)
        _run(["git", "archive", "--output", str(folder / "source.tar"), RELEASE], cwd=CHECKOUT)
        _run(["tar", "-xf", "source.tar"], cwd=folder)
        _run(["make", "build/python.stamp"], cwd=folder)
    return str(folder / "build" / "venv" / "bin" / "python")


def _run(command: list[str], **options: Any) -> str:
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise RuntimeError(f"{Path(command[0]).name} failed: {' '.join(done.stderr.splitlines()[-3:])}")
    return str(done.stdout)


def main(name: str) -> None:
    subjects, options, _ = CALLS[name]
    data = pb.simulate("wang2013-1", subjects, seed=1, digits=-1)
    print(cost(lambda: pb.panel_reg("count ~ x1 + x2 + x3", data, **options)).seconds)


if __name__ == "__main__":
    main(sys.argv[1])
