"""The programs in tests/c, built from the archive of the library and header alone."""

import pytest
from support import ROOT, VERSION, run, unpack_c_archive

from panelbridge._native import library as _library

BUILDS = {"panelbridge": "baseline"}
if _library.library_path().stem.endswith("v3"):
    BUILDS["panelbridge-v3"] = "x86-64-v3"


@pytest.mark.parametrize("library", BUILDS)
def test_a_c_program_fits_a_model_with_no_dotnet_runtime(library, tmp_path):
    folder = unpack_c_archive(tmp_path)
    run("cc", "-std=c11", "-Wall", "-Wextra", "-Werror", "client.c", "-Iinclude", "-Llib", f"-l{library}",
        "-Wl,-rpath,$ORIGIN/lib", "-o", "client", cwd=folder)
    output = run("env", "-i", "LD_DEBUG=files", f"LD_DEBUG_OUTPUT={tmp_path}/loaded", "./client", cwd=folder)

    found = {line.split()[0]: line.split()[1:] for line in output.splitlines()}
    assert (found["version"], found["build"], found["converged"]) == ([VERSION], [BUILDS[library]], ["1"])
    assert float(*found["ratio"]) == pytest.approx(0.5, abs=1e-9)
    # Per control at covariate zero: 10 of the 18 events fall in the first window.
    assert list(map(float, found["baseline.value"])) == pytest.approx([4 * 10 / 18, 4], abs=1e-9)

    loaded = next(tmp_path.glob("loaded.*")).read_text()
    assert f"lib{library}.so" in loaded
    assert not any(part in loaded for part in ("coreclr", "hostfxr", "hostpolicy", "libSystem."))


def test_a_forked_child_may_start_a_thread(tmp_path):
    folder = unpack_c_archive(tmp_path)
    run("cc", "-pthread", ROOT / "tests" / "c" / "forks.c", "-Iinclude", "-Llib", "-lpanelbridge",
        "-Wl,-rpath,$ORIGIN/lib", "-o", "forks", cwd=folder)
    assert run(folder / "forks") == "status 0\n"
