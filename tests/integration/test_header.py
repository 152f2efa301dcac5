"""The generated header is the one description of the C interface: the libraries and both packages are held to it."""

import ctypes
import re

import pytest
from support import ROOT, VERSION, run

from panelbridge import __version__
from panelbridge._native import library as _library

HEADER = re.sub(r"/\*.*?\*/", "", (ROOT / "include" / "panelbridge.h").read_text(), flags=re.DOTALL)
CONSTANTS = {name: int(value) for name, value in re.findall(r"PB_(\w+) = (\d+)", HEADER)}
PRIMITIVES = {"int32_t": ctypes.c_int32, "int64_t": ctypes.c_int64, "double": ctypes.c_double}
R_SOURCES = ROOT / "bindings" / "r" / "src"


def c_type(declaration):
    base = declaration.replace("const ", "").split()[0]
    if "*" not in declaration:
        return PRIMITIVES[base]
    return ctypes.c_char_p if base == "char" else ctypes.POINTER(PRIMITIVES[base])


FUNCTIONS = {name: (c_type(result), [c_type(part) for part in parameters.split(", ") if part != "void"])
             for result, name, parameters in re.findall(r"^(.+?)(pb_\w+)\((.*)\);", HEADER, re.MULTILINE)}


def test_the_ctypes_signatures_are_the_headers():
    assert _library.SIGNATURES == FUNCTIONS


@pytest.mark.parametrize("name", ["OK", "DATA_ERROR", "OUT_OF_MEMORY", "TEXTS"])
def test_pythons_constants_are_the_headers(name):
    assert getattr(_library, name) == CONSTANTS[name]


def test_the_r_shim_takes_its_signatures_from_the_header(tmp_path):
    used = set(re.findall(r"\bpb_\w+", "".join(path.read_text() for path in R_SOURCES.glob("*.[ch]"))))
    assert used and used <= set(FUNCTIONS)

    def compile_against(header):
        (tmp_path / "panelbridge.h").write_text(header)
        run("cc", "-fsyntax-only", "-Werror", f"-I{tmp_path}", *run("R", "CMD", "config", "--cppflags").split(),
            *R_SOURCES.glob("*.c"))

    compile_against(HEADER)
    with pytest.raises(AssertionError, match="pb_wait"):
        compile_against(HEADER.replace("int32_t *finished", "int64_t *finished"))


@pytest.mark.parametrize("library", sorted(_library.library_path().parent.iterdir()), ids=lambda path: path.name)
def test_a_library_exports_the_headers_functions_and_cannot_be_unloaded(library):
    symbols = run("nm", "--dynamic", "--defined-only", library)
    assert set(re.findall(r" T (pb_\w+)", symbols)) == set(FUNCTIONS)
    assert "NODELETE" in run("readelf", "--dynamic", library)


def test_there_is_one_version():
    description = (ROOT / "bindings" / "r" / "DESCRIPTION").read_text()
    assert re.search(r"^Version: (.*)", description, re.MULTILINE)[1] == VERSION
    assert __version__ == _library.library().pb_version().decode() == VERSION
