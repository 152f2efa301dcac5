"""What `make dnne` builds, against the NativeAOT library and our own header."""

import re
import shutil
from pathlib import Path

from support import ROOT, run

DNNE = ROOT / "build" / "dnne"


def declarations(header):
    """Each function's words and stars, without DNNE's macros for linkage."""
    text = re.sub(r"/\*.*?\*/|//[^\n]*|DNNE_\w+", "", header.read_text(), flags=re.DOTALL)
    found = re.findall(r"^ *((?:const|int\d+_t) .*\bpb_\w+\(.*\));", text, re.MULTILINE)
    return sorted(re.findall(r"\w+|\S", declaration) for declaration in found)


def client_output(folder, library, program):
    run("cc", ROOT / "tests" / "c" / "client.c", f"-I{ROOT}/include", f"-L{folder}", f"-l{library}",
        f"-Wl,-rpath,{folder}", "-o", program)
    printed = run(program, DOTNET_ROOT=Path(shutil.which("dotnet")).resolve().parent)
    # The host's .NET compiles for whichever CPU it finds.
    return [line for line in printed.splitlines() if not line.startswith("build ")]


def test_the_two_headers_declare_the_same():
    ours = declarations(ROOT / "include" / "panelbridge.h")
    assert ours and declarations(DNNE / "libpanelbridge-dnne.h") == ours


def test_the_c_client_prints_the_same_fit(tmp_path):
    expected = client_output(ROOT / "build" / "native", "panelbridge", tmp_path / "aot")
    assert "ratio 0.5" in expected
    assert client_output(DNNE, "panelbridge-dnne", tmp_path / "dnne") == expected
