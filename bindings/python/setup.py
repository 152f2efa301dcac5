"""Adds the native library to the build. The package's metadata is in pyproject.toml."""

import os
import re
import shutil
import subprocess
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
CORE_FILES = ["VERSION", "Directory.Build.props", ".editorconfig", "scripts/build-native.sh", *LICENSES]
PREBUILT = os.environ.get("PANELBRIDGE_NATIVE_DIR")


def libraries(folder):
    return [path for suffix in ("so", "dylib") for path in Path(folder).glob(f"libpanelbridge*.{suffix}")]


def copy_runtime_licenses(native, target):
    source = Path(native) / "licenses"
    if source.is_dir():
        shutil.copytree(source, target, dirs_exist_ok=True)
    else:
        print(f"{source} is missing, so this package lacks the .NET runtime's notices. Do not pass it on.")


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
            if subprocess.call(["sh", str(CORE / "scripts" / "build-native.sh"), str(target)]) != 0:
                raise SystemExit("The native library could not be built: see the message above.")
            copy_runtime_licenses(target, licenses)
            shutil.rmtree(target / "licenses")
        for name in LICENSES:
            shutil.copy(CORE / name, licenses)


class SdistWithCore(sdist):
    def make_release_tree(self, base_dir, files):
        super().make_release_tree(base_dir, files)
        core = Path(base_dir) / "core"
        shutil.copytree(CORE / "src", core / "src", ignore=shutil.ignore_patterns("bin", "obj"))
        for name in CORE_FILES:
            (core / name).parent.mkdir(exist_ok=True)
            shutil.copy(CORE / name, core / name)
        if PREBUILT:
            copy_runtime_licenses(PREBUILT, core / "licenses")


class PlatformWheel(bdist_wheel):
    def get_tag(self):
        """Any Python 3, since ctypes loads the library, and the oldest glibc that has the symbols it needs."""
        platform = super().get_tag()[2]
        built = Path(self.get_finalized_command("build_py").build_lib) / "panelbridge" / "lib"
        needed = [int(minor) for path in libraries(built)
                  for minor in re.findall(rb"GLIBC_2\.(\d+)", path.read_bytes())]
        if platform.startswith("linux_") and needed:
            platform = platform.replace("linux", f"manylinux_2_{max(needed)}", 1)
        return "py3", "none", platform


setup(
    distclass=NativeDistribution,
    cmdclass={"build_py": BuildWithLibrary, "sdist": SdistWithCore, "bdist_wheel": PlatformWheel},
)
