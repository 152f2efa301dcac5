"""The packages in today's Python and R: a chroot of Debian sid, with no network and no .NET. This needs root."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from support import ROOT, r_source, run
from targets import HOUR, debian_root, unpack_wheel


class Chroot:
    def __init__(self, root, work):
        self.root, self.work = root, work
        self.inside = Path("/") / work.relative_to(root)

    def run(self, folder, *command, **variables):
        """The namespaces give it a /proc and a loopback of its own, which end with it."""
        variables = {"PATH": "/usr/bin", "HOME": self.inside, "LC_ALL": "C.UTF-8", "TZ": "UTC", **variables}
        if (self.work / "data").is_dir():
            variables["PANELBRIDGE_REFERENCE_DATA"] = self.inside / "data"
        return run("unshare", "--net", "--pid", "--kill-child", f"--mount-proc={self.root}/proc",
                   "sh", "-c", 'ip link set lo up && "$@"', "sh", "chroot", self.root,
                   "env", "-i", "-C", self.inside / folder, *(f"{name}={value}" for name, value in variables.items()),
                   *command, timeout=HOUR)


@pytest.fixture(scope="module")
def sid():
    root = debian_root("sid")
    with tempfile.TemporaryDirectory(dir=root / "tmp") as folder:
        work = Path(folder)
        for name in ("bindings", "tests", "docs", "include"):
            shutil.copytree(ROOT / name, work / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
        if os.environ.get("PANELBRIDGE_REFERENCE_DATA"):
            shutil.copytree(os.environ["PANELBRIDGE_REFERENCE_DATA"], work / "data")
        shutil.copy(r_source(), work)
        yield Chroot(root, work)


@pytest.mark.parametrize("pandas", ["2", "3"], ids=["pandas2", "pandas3"])
def test_pythons_tests_on_sid(sid, pandas):
    site = unpack_wheel("linux-x64", sid.work / f"site{pandas}")
    if pandas == "3":
        shutil.copytree(debian_root("sid-extras") / "usr/lib/python3/dist-packages", site, dirs_exist_ok=True)
    variables = {"PYTHONPATH": sid.inside / site.name}
    versions = sid.run(".", "python3", "-c", "import pandas, sys; print(pandas.__version__, sys.version)", **variables)
    assert versions.startswith(f"{pandas}.")
    printed = sid.run("bindings/python", "python3", "-m", "pytest", "-q", "tests", **variables)
    print("pandas", versions, printed.splitlines()[-1])


@pytest.fixture(scope="module")
def r_library(sid):
    (sid.work / "library").mkdir()
    sid.run(".", "R", "CMD", "INSTALL", r_source().name, R_LIBS=sid.inside / "library")
    return sid.inside / "library"


def test_rs_tests_on_sid(sid, r_library):
    printed = sid.run(".", "Rscript", "bindings/r/tools/test.R", R_LIBS=r_library)
    print(sid.run(".", "Rscript", "--version"), printed.splitlines()[-1])


def test_marginaleffects_on_sid(sid, r_library):
    assert "Test passed" in sid.run(".", "Rscript", "tests/platforms/marginaleffects.R", R_LIBS=r_library)


def test_r_cmd_check_as_cran_on_sid(sid):
    (sid.work / "bin").mkdir()
    shutil.copy(debian_root("checkbashisms") / "usr" / "bin" / "checkbashisms", sid.work / "bin")
    # These two checks would ask servers about the package's name and for the time.
    print(sid.run(".", "sh", "bindings/r/tools/check.sh", r_source().name, "--as-cran",
                  PATH=f"/usr/bin:{sid.inside}/bin", _R_CHECK_CRAN_INCOMING_REMOTE_="false",
                  _R_CHECK_SYSTEM_CLOCK_="false"))
