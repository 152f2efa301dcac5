"""What the built packages hold: the notices that they owe, their extras and the vignette."""

import json
import tarfile
import zipfile
from pathlib import Path

import pytest
from support import ROOT, R_LIBRARY, c_archive, nuget_package, r_binary, r_source, run, sdist, wheel


def contents(package):
    if zipfile.is_zipfile(package):
        with zipfile.ZipFile(package) as archive:
            return {name: archive.read(name) for name in archive.namelist()}
    with tarfile.open(package) as archive:
        return {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}


@pytest.fixture(scope="module")
def runtime_pack():
    """The folder of the pack that the native build restored, found without the build's own steps."""
    restored = json.loads((ROOT / "build/aot/obj/PanelBridge.Exports/project.assets.json").read_text())
    framework, = restored["project"]["frameworks"].values()
    pack, = (pack for pack in framework["downloadDependencies"] if "Runtime.NativeAOT" in pack["name"])
    version = pack["version"].strip("[]").split(",")[0]
    folders = [Path(cache) / pack["name"].lower() / version for cache in restored["packageFolders"]]
    return next(folder for folder in folders if folder.is_dir())


@pytest.mark.parametrize("package", [wheel, sdist, r_source, r_binary, nuget_package, c_archive])
def test_a_package_holds_every_notice_whole(package, runtime_pack):
    owed = [ROOT / "LICENSE", ROOT / "THIRD-PARTY-NOTICES",
            runtime_pack / "LICENSE.TXT", runtime_pack / "THIRD-PARTY-NOTICES.TXT"]
    held = contents(package()).values()
    assert [notice for notice in owed if notice.read_bytes() not in held] == []


def test_our_notices_credit_each_dependency_and_give_the_mit_terms():
    notices, licence = (ROOT / "THIRD-PARTY-NOTICES").read_text(), (ROOT / "LICENSE").read_text()
    assert licence[licence.index("Permission is hereby granted"):] in notices
    assert "Math.NET Project" in notices and ".NET Foundation" in notices


def test_the_wheel_declares_what_splines_in_formulas_need():
    metadata, = (text for name, text in contents(wheel()).items() if name.endswith(".dist-info/METADATA"))
    assert any("scipy" in line and "splines" in line for line in metadata.decode().splitlines())


def test_the_built_r_library_has_the_vignette():
    page = run("Rscript", "-e", 'with(vignette("panelbridge", "panelbridge"), cat(file.path(Dir, "doc", PDF)))')
    assert Path(page).is_relative_to(R_LIBRARY) and "panelReg" in Path(page).read_text()
