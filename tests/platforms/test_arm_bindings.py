"""Both bindings' tests in Debian's Python and R for Arm, under qemu, with no chroot and no binfmt."""

import re
import shlex
import shutil

import pytest
from support import ROOT, r_source, run
from targets import HOUR, arm_compiler, debian_root, unpack_wheel

# Emulation is some ten times slower, so these are the tests of numbers and of what crosses into the core.
PYTHON_TESTS = ["catalogue", "mean", "reference", "saved", "simulate"]
R_TESTS = ["choices", "panelMean", "predict", "reference", "saved-fits", "simulatePanel"]


def write_launcher(script, root, program, **variables):
    """A script that runs an Arm program under its own name, so that the program can start itself again."""
    system = root / "usr" / "lib" / "aarch64-linux-gnu"
    folders = [system / "blas", system / "lapack", system, root / "usr" / "lib" / "R" / "lib"]
    # qemu keeps a record of every page that is reserved.
    variables = {"LD_LIBRARY_PATH": ":".join(map(str, folders)), "DOTNET_GCRegionRange": f"{8 << 30:x}", **variables}
    settings = [part for name, value in variables.items() for part in ("-E", f"{name}={value}")]
    command = ["qemu-aarch64-static", "-L", root, "-0", script, *settings, program]
    script.parent.mkdir(exist_ok=True)
    script.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    script.chmod(0o755)
    return script


@pytest.fixture(scope="module")
def r_home(tmp_path_factory):
    """R for Arm, moved to a folder of its own, with the files that Debian's installer would have added."""
    root, home = debian_root("arm64"), tmp_path_factory.mktemp("arm") / "R"
    original = root / "usr" / "lib" / "R"
    shutil.copytree(original / "bin", home / "bin")
    shutil.copytree(original / "etc", home / "etc", ignore=shutil.ignore_patterns("Renviron"))
    shutil.copy(home / "etc" / "Renviron.ucf", home / "etc" / "Renviron")
    for name in ("lib", "library", "modules", "site-library"):
        (home / name).symlink_to(original / name)
    for script in (home / "bin" / "R", home / "etc" / "Renviron"):
        moved = re.sub(r"/usr/(lib|\$\{libnn\w*\})/R", str(home), script.read_text())
        script.write_text(moved.replace("/usr/share/R", f"{root}/usr/share/R"))
    write_launcher(home / "bin" / "exec" / "R", root, original / "bin" / "exec" / "R")
    write_launcher(home / "bin" / "Rscript", root, original / "bin" / "Rscript", RHOME=home)
    return home


def test_pythons_tests_on_arm(tmp_path):
    root = debian_root("arm64")
    python = write_launcher(tmp_path / "bin" / "python3", root, root / "usr" / "bin" / "python3",
                            PYTHONHOME=root / "usr", PYTHONPATH=unpack_wheel("linux-arm64", tmp_path / "site"))
    assert run(python, "-c", "import platform; print(platform.machine())") == "aarch64\n"
    printed = run(python, "-m", "pytest", "-q", "--timeout=0", *(f"tests/test_{name}.py" for name in PYTHON_TESTS),
                  cwd=ROOT / "bindings" / "python", timeout=HOUR)
    print(printed.splitlines()[-1])


def test_rs_tests_on_arm(r_home, tmp_path):
    makevars = tmp_path / "Makevars"
    # Debian's libR needs a newer glibc than the sysroot has. The running R supplies its names.
    makevars.write_text(f"CC = {shlex.join(arm_compiler())}\nCFLAGS = -O2\nLIBR =\n")
    variables = {"R_LIBS": tmp_path, "R_HOME": None, "R_ENABLE_JIT": 0, "PANELBRIDGE_NATIVE_DIR": None}
    assert run(r_home / "bin" / "Rscript", "-e", "cat(R.version$arch)", **variables) == "aarch64"
    installed = run(r_home / "bin" / "R", "CMD", "INSTALL", "--no-byte-compile", "--no-docs", "--no-test-load",
                    f"--library={tmp_path}", r_source(), timeout=HOUR, R_MAKEVARS_USER=makevars, **variables)
    assert "core for linux-arm64" in installed
    printed = run(r_home / "bin" / "Rscript", ROOT / "bindings" / "r" / "tools" / "test.R",
                  *(f"^{name}$" for name in R_TESTS), timeout=HOUR, **variables)
    print(printed.splitlines()[-1])
