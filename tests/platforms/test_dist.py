"""What `make dist-all` writes: each package holds its own platform's core and notices, and installs with no .NET."""

import json
import os
import shutil
import tarfile
from pathlib import Path

import pytest
from support import PYTHON, ROOT, VERSION, attempt, r_source, run
from targets import AWKWARD_NAME, LIBRARIES, WHEEL_TAGS, unpack_c_archive, unpack_wheel, wheel

FIT_IN_R = """
fit <- panelbridge::panelReg(panelbridge::PanelSurv(subject, period, y) ~ trt, MASS::epil)
cat(find.package("panelbridge"), panelbridge:::load_core(), format(coef(fit), digits = 15), sep = "\\n")
"""
FIT_IN_PYTHON = """
import panelbridge as pb
print(pb.__file__, pb.panel_reg("count ~ x1", pb.simulate("wang2013-1", seed=1)).converged, sep="\\n")
"""


def runtime_pack(platform):
    restored = json.loads((ROOT / "build/cross/obj/PanelBridge.Exports/project.assets.json").read_text())
    compiler, = (name for name in restored["libraries"] if name.startswith("Microsoft.DotNet.ILCompiler/"))
    pack = f"microsoft.netcore.app.runtime.nativeaot.{platform}/{compiler.split('/')[1]}"
    return next(Path(cache, pack) for cache in restored["packageFolders"] if Path(cache, pack).is_dir())


def unpack_r_package(folder):
    with tarfile.open(r_source()) as archive:
        archive.extractall(folder)
    return folder / "panelbridge"


def unpack_r_core(platform, folder):
    package = unpack_r_package(folder)
    shutil.unpack_archive(package / "tools" / "cores" / f"{platform}.tar.xz", package)
    return package


@pytest.fixture(scope="module")
def path_without_dotnet(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bin")
    for program in Path("/usr/bin").iterdir():
        if program.name != "dotnet":
            (folder / program.name).symlink_to(program)
    return folder


@pytest.mark.parametrize("platform", LIBRARIES)
@pytest.mark.parametrize("unpack", [unpack_wheel, unpack_c_archive, unpack_r_core])
def test_a_package_holds_its_core_and_that_cores_notices(unpack, platform, tmp_path):
    files = [path for path in unpack(platform, tmp_path).rglob("*") if path.is_file()]
    libraries = {path.name: path.read_bytes() for path in files if path.name.startswith("libpanelbridge")}
    assert libraries == {name: (ROOT / "build" / "cores" / platform / name).read_bytes()
                         for name in LIBRARIES[platform]}
    pack = runtime_pack(platform)
    owed = [ROOT / "LICENSE", ROOT / "THIRD-PARTY-NOTICES", pack / "LICENSE.TXT", pack / "THIRD-PARTY-NOTICES.TXT"]
    held = {path.read_bytes() for path in files}
    assert [notice for notice in owed if notice.read_bytes() not in held] == []


def pip_install(target, *options, **environment):
    return run(PYTHON, "-m", "pip", "install", "--no-index", "--no-deps", "--no-compile", "--only-binary=:all:",
               "--find-links", ROOT / "dist", "--target", target, *options, f"panelbridge=={VERSION}", **environment)


@pytest.mark.parametrize("platform", LIBRARIES)
def test_pip_picks_each_platforms_wheel(platform, tmp_path):
    assert wheel(platform).name in pip_install(tmp_path, "--platform", WHEEL_TAGS[platform])


def test_the_wheel_installs_and_fits_with_no_dotnet(tmp_path, path_without_dotnet):
    site = tmp_path / AWKWARD_NAME
    pip_install(site, PATH=path_without_dotnet)
    printed = run(PYTHON, "-c", FIT_IN_PYTHON, PATH=path_without_dotnet, PYTHONPATH=site, DOTNET_ROOT=None)
    assert printed.splitlines() == [str(site / "panelbridge" / "__init__.py"), "True"]


def test_the_r_package_installs_and_fits_with_no_dotnet(tmp_path, path_without_dotnet):
    library = tmp_path / AWKWARD_NAME
    library.mkdir()
    bare = {"PATH": path_without_dotnet, "R_LIBS": library, "DOTNET_ROOT": None, "PANELBRIDGE_NATIVE_DIR": None,
            "PANELBRIDGE_CPU": None}
    run("Rscript", "-e", f'install.packages("{r_source()}", repos = NULL, type = "source")', R_COMPILE_PKGS=0, **bare)
    where, build, estimate = run("Rscript", "-e", FIT_IN_R, **bare).splitlines()
    assert (Path(where).parent, build) == (library, "x86-64-v3")
    # With the same four visits for everybody, the estimate is the log ratio of the arms' mean totals.
    closed_form = run("Rscript", "-e", "with(MASS::epil, cat(format(diff(log(tapply(y, trt, mean))), digits = 15)))")
    assert float(estimate) == pytest.approx(float(closed_form), abs=1e-9)


@pytest.mark.parametrize(("r_platform", "core"), [
    ("x86_64-w64-mingw32", "win-x64"), ("aarch64-apple-darwin20", "osx-arm64"),
    ("aarch64-unknown-linux-gnu", "linux-arm64"), ("x86_64-conda-linux-gnu", "linux-x64"),
    ("x86_64-apple-darwin20", None), ("x86_64-pc-linux-musl", None),
])
def test_configure_takes_the_core_for_rs_platform(r_platform, core, tmp_path, path_without_dotnet):
    package = unpack_r_package(tmp_path)
    rscript = tmp_path / "bin" / "Rscript"
    rscript.parent.mkdir()
    rscript.write_text(f'#!/bin/sh\nunset R_HOME\ncase $3 in *R.version*) echo {r_platform} ;; *) Rscript "$@" ;; esac')
    rscript.chmod(0o755)
    done = attempt("sh", "configure.win" if core == "win-x64" else "configure", cwd=package, R_HOME=tmp_path,
                   PATH=path_without_dotnet, PANELBRIDGE_NATIVE_DIR=None)
    if core is None:
        assert done.returncode != 0 and r_platform in done.stdout and "needs the .NET 10 SDK" in done.stdout
    else:
        assert set(os.listdir(package / "src" / "native")) == {*LIBRARIES[core], "licenses"}, done.stdout
        assert f"core for {core}" in done.stdout
