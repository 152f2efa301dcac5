"""Every way to install, outside the checkout. Only the source packages need .NET."""

import os
import shlex
import shutil
from pathlib import Path

import pytest
from support import HERE, PYTHON, ROOT, attempt, r_binary, r_source, run, sdist, wheel

import panelbridge as pb

# Debian keeps setuptools and wheel here, so that pip's isolated build needs no network.
LOCAL_WHEELS = Path("/usr/share/python-wheels")
SOURCES = ["sdist", "pip from git", "R source package", "remotes from git"]
FIT_IN_PYTHON = """
import panelbridge as pb
print(pb.__file__, pb.panel_reg("count ~ x1", pb.simulate("wang2013-1", seed=1)).params["x1"])
"""
FIT_IN_R = """
library(panelbridge)
fit <- panelReg(PanelSurv(id, time, count) ~ x1, simulatePanel("wang2013-1", n = 100, seed = 1))
cat(find.package("panelbridge"), format(coef(fit), digits = 15))
"""


@pytest.fixture(scope="module")
def path_without_dotnet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bin")
    programs = {program.name: program for part in reversed(os.get_exec_path()) for program in Path(part).glob("*")}
    for name in set(programs) - {"dotnet"}:
        (folder / name).symlink_to(programs[name])
    return folder


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """A repository of the files as they are now, committed or not."""
    folder = tmp_path_factory.mktemp("clone") / "panelbridge.git"
    products = shutil.ignore_patterns(".git", "build", "dist", "__pycache__", ".*_cache")
    shutil.copytree(ROOT, folder, symlinks=True, ignore=products)
    run("git", "init", "--quiet", cwd=folder)
    run("git", "add", "--all", cwd=folder)
    run("git", "-c", "user.name=test", "-c", "user.email=test@panelbridge.invalid", "-c", "commit.gpgsign=false",
        "commit", "--quiet", "--message", "Test", cwd=folder)
    return folder


def install(kind, target, clone=None, **environment):
    offline = ["--no-index", "--find-links", LOCAL_WHEELS] if LOCAL_WHEELS.is_dir() else []
    pip = [PYTHON, "-m", "pip", "install", "--no-deps", "--no-cache-dir", *offline, "--target", target]
    r_install = ["R", "CMD", "INSTALL", f"--library={target}"]
    command = {
        "wheel": lambda: [*pip, wheel()],
        "sdist": lambda: [*pip, sdist()],
        "pip from git": lambda: [*pip, f"git+file://{clone}#subdirectory=bindings/python"],
        "R binary package": lambda: [*r_install, r_binary()],
        "R source package": lambda: [*r_install, r_source()],
        "remotes from git": lambda: ["Rscript", "-e", f"""remotes::install_git("file://{clone}", subdir = "bindings/r",
            lib = "{target}", dependencies = FALSE, upgrade = "never", repos = character())"""],
    }[kind]()
    # One CPU build halves the time. `make build` covers the other.
    return attempt(*command, cwd=target, R_LIBS=target, PANELBRIDGE_NATIVE_DIR=None, PANELBRIDGE_CPU="baseline",
                   R_COMPILE_PKGS=0, **environment)


def assert_fits(kind, target, path):
    command = ["Rscript", "-e", FIT_IN_R] if kind.startswith(("R", "remotes")) else [PYTHON, "-c", FIT_IN_PYTHON]
    where, estimate = run(*command, cwd=target.parent, PATH=path, R_LIBS=target, PYTHONPATH=target,
                          DOTNET_ROOT=None).split()
    assert Path(where).is_relative_to(target)
    expected = pb.panel_reg("count ~ x1", pb.simulate("wang2013-1", seed=1)).params["x1"]
    assert float(estimate) == pytest.approx(expected, abs=1e-10)
    notices = {path.name for path in (target / "panelbridge" / "licenses").iterdir()}
    assert notices == {"LICENSE", "THIRD-PARTY-NOTICES", "dotnet-LICENSE.txt", "dotnet-NOTICES.txt"}


@pytest.mark.parametrize("kind", ["wheel", "R binary package"])
def test_a_binary_package_needs_no_dotnet(kind, tmp_path, path_without_dotnet):
    done = install(kind, tmp_path, PATH=path_without_dotnet)
    assert done.returncode == 0, done.stdout
    assert_fits(kind, tmp_path, path_without_dotnet)


@pytest.mark.parametrize("kind", SOURCES)
def test_with_no_sdk_a_source_install_says_what_to_get(kind, tmp_path, clone, path_without_dotnet):
    done = install(kind, tmp_path, clone, PATH=path_without_dotnet)
    assert "needs the .NET 10 SDK" in done.stdout
    assert not (tmp_path / "panelbridge").exists()


@pytest.fixture(scope="module")
def path_that_compiles_once(tmp_path_factory):
    """The sdist comes first and is compiled. The others reuse its library if they hand the compiler the same files."""
    folder = tmp_path_factory.mktemp("dotnet")
    command = shlex.join(map(str, [PYTHON, HERE / "dotnet_once.py", folder, shutil.which("dotnet")]))
    (folder / "dotnet").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (folder / "dotnet").chmod(0o755)
    return f"{folder}{os.pathsep}{os.environ['PATH']}"


@pytest.mark.parametrize("kind", SOURCES)
def test_a_source_package_builds_by_itself(kind, tmp_path, clone, path_that_compiles_once, path_without_dotnet):
    done = install(kind, tmp_path, clone, PATH=path_that_compiles_once)
    assert done.returncode == 0 and (tmp_path / "panelbridge").exists(), done.stdout
    assert_fits(kind, tmp_path, path_without_dotnet)
