"""The Windows libraries under Wine, and as much of the bindings as can be tried with no R or Python for Windows."""

import re

import pytest
from probing import assert_agree, build_probe, run_probe
from support import PYTHON, ROOT, attempt, run
from targets import EXPORTS, LIBRARIES, SHIM, STRICT, unpack_c_archive

COMPILER = "x86_64-w64-mingw32-gcc"
SYSTEM_LIBRARY = re.compile(r"(advapi32|bcrypt|kernel32|ole32|api-ms-win-crt-\w+-l1-1-0)\.dll", re.IGNORECASE)


@pytest.fixture(scope="module")
def wine():
    """Its environment, in which it offers to download neither Mono nor Gecko."""
    prefix = ROOT / "build" / "roots" / "wine"
    prefix.mkdir(parents=True, exist_ok=True)
    environment = {"WINEPREFIX": str(prefix), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml=",
                   "LC_ALL": "C.UTF-8"}
    yield environment
    attempt("wineserver", "--wait", **environment)


@pytest.mark.parametrize("name", LIBRARIES["win-x64"])
def test_a_dll_needs_only_windows_and_keeps_its_guards(name, tmp_path):
    library = unpack_c_archive("win-x64", tmp_path) / "lib" / name
    report = run("llvm-readobj-14", "--file-headers", "--coff-imports", "--coff-exports", "--coff-load-config", library)
    needed = re.findall(r"Import {\n +Name: (\S+)", report)
    assert needed and [dll for dll in needed if not SYSTEM_LIBRARY.fullmatch(dll)] == []
    assert set(re.findall(r"Name: (pb_\w+)", report)) == EXPORTS
    assert all(guard in report for guard in ("DYNAMIC_BASE", "HIGH_ENTROPY_VA", "NX_COMPAT"))
    assert int(re.search(r"SecurityCookie: (\w+)", report)[1], 16) != 0


@pytest.mark.parametrize(("name", "build"), zip(LIBRARIES["win-x64"], ["baseline", "x86-64-v3"]))
def test_the_probe_under_wine(name, build, wine, expected, tmp_path):
    probe = build_probe([COMPILER], tmp_path / "probe.exe", "-static")
    library = unpack_c_archive("win-x64", tmp_path) / "lib" / name
    identity, found = run_probe(["wine", probe], f"Z:{library}", **wine)
    assert identity.endswith(f"build {build}, CPU has v3: 1")
    assert_agree(found, expected)


def test_the_example_links_to_the_dll_and_fits_under_wine(wine, tmp_path):
    folder = unpack_c_archive("win-x64", tmp_path)
    run(COMPILER, "client.c", "-Iinclude", "lib/libpanelbridge.dll", "-o", "lib/client.exe", cwd=folder)
    assert "\nratio 0.5\n" in run("wine", "lib/client.exe", cwd=folder, **wine)


def test_the_r_shim_compiles_and_links_with_no_warning(tmp_path):
    """Against this machine's R headers, and an import library that lists what this machine's R exports."""
    home, headers = run("Rscript", "-e", 'cat(R.home(), R.home("include"), sep = "\\n")').splitlines()
    symbols = re.findall(r" ([TBDR]) (\w+)", run("nm", "--dynamic", "--defined-only", f"{home}/lib/libR.so"))
    exports = "".join(f"{name}\n" if kind == "T" else f"{name} DATA\n" for kind, name in symbols)
    (tmp_path / "R.def").write_text(f"LIBRARY R.dll\nEXPORTS\n{exports}")
    run("llvm-dlltool-14", "-m", "i386:x86-64", "-d", "R.def", "-l", "R.lib", cwd=tmp_path)
    assert run(COMPILER, *STRICT, "-isystem", headers, "-shared", *SHIM.glob("*.c"), "R.lib", "-o", "panelbridge.dll",
               cwd=tmp_path) == ""
    assert "R_init_panelbridge" in run("llvm-readobj-14", "--coff-exports", tmp_path / "panelbridge.dll")


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_the_python_package_uses_nothing_that_the_platform_lacks(platform):
    run(PYTHON, "-m", "mypy", "--platform", platform, "--cache-dir", ROOT / "build" / f"mypy-{platform}", "src",
        cwd=ROOT / "bindings" / "python")
