"""The Linux libraries on an old glibc, on an old CPU and on Arm."""

import re

import pytest
from probing import assert_agree, build_probe, run_probe
from support import run
from targets import (AWKWARD_NAME, EXPORTS, LIBRARIES, arm_compiler, debian_root, on_bullseye, on_bullseye_for_arm,
                     unpack_c_archive, unpack_wheel)

# What manylinux2014 lets a library need.
SYSTEM_LIBRARIES = {"libc.so.6", "libm.so.6", "libdl.so.2", "librt.so.1", "libpthread.so.0", "libgcc_s.so.1",
                    "ld-linux-x86-64.so.2", "ld-linux-aarch64.so.1"}
LOAD_IN_PARENT_AND_CHILD = """
import ctypes, os
from panelbridge._native.library import library
assert not hasattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf")
print(os.confstr("CS_GNU_LIBC_VERSION"), library().pb_build().decode(), flush=True)
if os.fork() == 0:
    print(library().pb_build().decode(), flush=True)
    os._exit(0)
os.wait()
"""


@pytest.mark.parametrize(("platform", "name"), [(platform, name) for platform in ("linux-x64", "linux-arm64")
                                                for name in LIBRARIES[platform]])
def test_a_library_needs_nothing_past_glibc_2_17(platform, name, tmp_path):
    library = unpack_c_archive(platform, tmp_path) / "lib" / name
    dynamic = run("readelf", "--wide", "--dynamic", "--dyn-syms", library)
    assert max(map(int, re.findall(r"@GLIBC_2\.(\d+)", dynamic))) <= 17
    imports = re.findall(r"GLOBAL +DEFAULT +UND (\S+)", dynamic)
    assert [symbol for symbol in imports if "@GLIBC_2." not in symbol] == []
    assert set(re.findall(r"Shared library: \[(.*)\]", dynamic)) <= SYSTEM_LIBRARIES
    assert set(re.findall(r" (pb_\w+)", dynamic)) == EXPORTS and "NODELETE" in dynamic


@pytest.mark.parametrize(("name", "build"), zip(LIBRARIES["linux-x64"], ["baseline", "x86-64-v3"]))
def test_the_probe_on_bullseye(name, build, expected, tmp_path):
    sysroot = debian_root("sysroot-amd64")
    probe = build_probe(["clang-14", f"--sysroot={sysroot}"], tmp_path / "probe", "-ldl")
    library = unpack_c_archive("linux-x64", tmp_path) / "lib" / name
    identity, found = run_probe([*on_bullseye(sysroot), probe], library)
    assert identity.endswith(f"build {build}, CPU has v3: 1")
    assert_agree(found, expected)


@pytest.mark.parametrize(("emulator", "build"), [
    ([], "x86-64-v3"), (["-cpu", "Nehalem"], "baseline"), (["-cpu", "max,-bmi2"], "baseline"),
], ids=["this CPU", "no AVX", "AVX2 without BMI2"])
def test_python_chooses_the_build_on_bullseye(emulator, build, tmp_path):
    root = debian_root("bullseye")
    site = unpack_wheel("linux-x64", tmp_path / AWKWARD_NAME)
    # Its Python 3.9 is too old for the package, but can run the modules that load the library.
    (site / "panelbridge" / "__init__.py").write_text("")
    printed = run(*(["qemu-x86_64-static", *emulator] if emulator else []), *on_bullseye(root),
                  root / "usr" / "bin" / "python3.9", "-c", LOAD_IN_PARENT_AND_CHILD, PYTHONHOME=root / "usr",
                  PYTHONPATH=site, PANELBRIDGE_CPU=None, DOTNET_GCHeapHardLimit="3000000")
    assert printed.split() == ["glibc", "2.31", build, build]


def test_the_probe_on_arm(expected, tmp_path):
    probe = build_probe(arm_compiler(), tmp_path / "probe", "-ldl")
    library = unpack_c_archive("linux-arm64", tmp_path) / "lib" / "libpanelbridge.so"
    assert_agree(run_probe([*on_bullseye_for_arm(), probe], library)[1], expected)
