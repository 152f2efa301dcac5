"""The packages that `make dist-all` leaves for each platform, and the Debian trees that they are tried in."""

import functools
import re
import shutil
import zipfile

from support import ROOT, VERSION, packaged, run

WHEEL_TAGS = {"linux-x64": "manylinux_2_17_x86_64", "linux-arm64": "manylinux_2_17_aarch64", "win-x64": "win_amd64",
              "osx-arm64": "macosx_12_0_arm64"}
LIBRARIES = {"linux-x64": ["libpanelbridge.so", "libpanelbridge-v3.so"], "linux-arm64": ["libpanelbridge.so"],
             "win-x64": ["libpanelbridge.dll", "libpanelbridge-v3.dll"], "osx-arm64": ["libpanelbridge.dylib"]}
EXPORTS = set(re.findall(r"^\w.*?(pb_\w+)\(", (ROOT / "include" / "panelbridge.h").read_text(), re.MULTILINE))
SHIM = ROOT / "bindings" / "r" / "src"
STRICT = ["-O1", "-Wall", "-Wextra", "-Werror", "-pedantic", f"-I{ROOT}/include", f"-I{SHIM}"]
# Users' folders have such names.
AWKWARD_NAME = "données du projet"
HOUR = 3600


def wheel(platform):
    return packaged(f"panelbridge-{VERSION}-py3-none-{WHEEL_TAGS[platform]}.whl")


def c_archive(platform):
    return packaged(f"panelbridge-{VERSION}-{platform}.*")


def unpack_wheel(platform, folder):
    with zipfile.ZipFile(wheel(platform)) as archive:
        archive.extractall(folder)
    return folder


def unpack_c_archive(platform, folder):
    """Returns the folder that holds include and lib."""
    shutil.unpack_archive(c_archive(platform), folder / AWKWARD_NAME)
    return folder / AWKWARD_NAME / f"panelbridge-{VERSION}"


@functools.cache
def debian_root(name):
    run(ROOT / "scripts" / "cross" / "make-root.sh", name, timeout=2 * HOUR)
    return (ROOT / "build" / "roots" / name).resolve()


def arm_compiler():
    return ["clang-14", "--target=aarch64-linux-gnu", f"--sysroot={debian_root('sysroot-arm64')}"]


def on_bullseye_for_arm():
    return ["qemu-aarch64-static", "-L", debian_root("sysroot-arm64")]


def on_bullseye(root):
    """What to put before a program, so that it gets this tree's loader and libraries."""
    folders = [root / "lib" / "x86_64-linux-gnu", root / "usr" / "lib" / "x86_64-linux-gnu"]
    return [folders[0] / "ld-2.31.so", "--inhibit-cache", "--library-path", ":".join(map(str, folders))]
