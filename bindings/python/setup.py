"""Adds the native library to the build. The package's metadata is in pyproject.toml."""

import os
import re
import shutil
import struct
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent
# An sdist carries its own copy of the core.
CORE = HERE / "core" if (HERE / "core").is_dir() else HERE.parent.parent
LICENSES = ["LICENSE", "THIRD-PARTY-NOTICES"]
CORE_FILES = ["VERSION", "Directory.Build.props", ".editorconfig", *LICENSES]
PREBUILT = os.environ.get("PANELBRIDGE_NATIVE_DIR")
# The numbers by which each format names a CPU, and the wheel's words for them.
ELF_CPUS = {62: "x86_64", 183: "aarch64"}
PE_CPUS = {0x8664: "amd64", 0xAA64: "arm64"}
MACH_O_CPUS = {0x1000007: "x86_64", 0x100000C: "arm64"}
# The oldest that .NET 10 links for.
MACOS = "12_0"


def libraries(folder):
    return [path for suffix in ("so", "dylib", "dll") for path in Path(folder).glob(f"libpanelbridge*.{suffix}")]


def copy_runtime_licenses(native, target):
    source = Path(native) / "licenses"
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        print(f"{source} is missing, so this package lacks the .NET runtime's notices. Do not pass it on.")


def platform_tag(images):
    """Read from the libraries' headers, since they may be for another machine. None if those do not tell."""
    if not images:
        return None
    image = images[0]
    if image.startswith(b"MZ"):
        header, = struct.unpack_from("<I", image, 0x3C)
        return "win_" + PE_CPUS[struct.unpack_from("<H", image, header + 4)[0]]
    if image.startswith(b"\xcf\xfa\xed\xfe"):
        return f"macosx_{MACOS}_" + MACH_O_CPUS[struct.unpack_from("<I", image, 4)[0]]
    cpu = ELF_CPUS.get(struct.unpack_from("<H", image, 18)[0])
    glibc_minors = [int(minor) for each in images for minor in re.findall(rb"GLIBC_2\.(\d+)", each)]
    return f"manylinux_2_{max(glibc_minors)}_{cpu}" if cpu and glibc_minors else None


def has_sdk():
    if shutil.which("dotnet") is None:
        return False
    listed = subprocess.run(["dotnet", "--list-sdks"], capture_output=True, text=True).stdout
    return re.search(r"^[1-9]\d+\.", listed, re.MULTILINE) is not None


def compile_core(target, licenses):
    """What scripts/build-native.sh does, with no need of the shell that Windows lacks."""
    if not has_sdk():
        raise SystemExit("PanelBridge needs the .NET 10 SDK to build from source. Install it "
                         "(https://dotnet.microsoft.com/download) and put 'dotnet' on the PATH, or install a wheel.")
    suffix = {"darwin": "dylib", "win32": "dll"}.get(sys.platform, "so")
    builds = {f"libpanelbridge.{suffix}": []}
    if sysconfig.get_platform().endswith(("x86_64", "amd64")) and os.environ.get("PANELBRIDGE_CPU") != "baseline":
        builds[f"libpanelbridge-v3.{suffix}"] = ["-p:IlcInstructionSet=x86-64-v3"]
    work = CORE / "build" / "aot"
    for name, options in builds.items():
        command = ["dotnet", "publish", CORE / "src" / "Exports", "--configuration", "Release",
                   "--disable-build-servers", "--verbosity", "quiet", "--artifacts-path", work, "--output", work / name,
                   f"-p:LibraryName={name}", "-p:RunAnalyzers=false", "-p:TreatWarningsAsErrors=false",
                   "--use-current-runtime", *options]
        if subprocess.call(command) != 0:
            raise SystemExit("The native library could not be built: see the message above.")
        shutil.copy(work / name / f"PanelBridge.Exports.{suffix}", target / name)
        copy_runtime_licenses(work / name, licenses)


class NativeDistribution(Distribution):
    def has_ext_modules(self):
        return True


class BuildWithLibrary(build_py):
    def run(self):
        super().run()
        home = HERE / "src" if self.editable_mode else Path(self.build_lib)
        target, licenses = home / "panelbridge" / "lib", home / "panelbridge" / "licenses"
        for folder in (target, licenses):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(parents=True)
        if PREBUILT:
            if not libraries(PREBUILT):
                raise SystemExit(f"PANELBRIDGE_NATIVE_DIR is {PREBUILT}, which holds no libpanelbridge library.")
            for library in libraries(PREBUILT):
                shutil.copy(library, target)
            copy_runtime_licenses(PREBUILT, licenses)
        else:
            compile_core(target, licenses)
        for name in LICENSES:
            shutil.copy(CORE / name, licenses)


class SdistWithCore(sdist):
    def make_release_tree(self, base_dir, files):
        super().make_release_tree(base_dir, files)
        core = Path(base_dir) / "core"
        shutil.copytree(CORE / "src", core / "src", ignore=shutil.ignore_patterns("bin", "obj"))
        for name in CORE_FILES:
            shutil.copy(CORE / name, core / name)
        if PREBUILT:
            copy_runtime_licenses(PREBUILT, core / "licenses")


class PlatformWheel(bdist_wheel):
    def get_tag(self):
        """Any Python 3, since ctypes loads the library, on the platform that the library was built for."""
        built = Path(self.get_finalized_command("build_py").build_lib) / "panelbridge" / "lib"
        images = [path.read_bytes() for path in libraries(built)]
        return "py3", "none", platform_tag(images) or super().get_tag()[2]


setup(
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithLibrary, "sdist": SdistWithCore, "bdist_wheel": PlatformWheel},
)
