"""Programs written against a release still run, and get its numbers. When one fails, mend the product."""

import hashlib
import shutil

import pytest
from support import PYTHON, ROOT, build_csharp, run, unpack_c_archive

FROZEN = ROOT / "tests" / "frozen"
CHECKSUMS = {
    "66d60bd/Program.cs": "7d278aedd1aff8a728123176956a3614d7ee7d4390900b11d8a14fc4d3dc8d98",
    "66d60bd/program.R": "4948be784a127dec7fb1587485c03801b4b4e5641ba655413d7ed87286f73940",
    "66d60bd/program.c": "ce74f2242f109aa419c6df01d2609f8157b9d96a30320e0cd7afc56869ea52af",
    "66d60bd/program.py": "99d45bc2ed319d2e4982c3c8eae8d17c7a214757a04ff4c966b0192b027b3f9f",
}
RELEASES = sorted({name.split("/")[0] for name in CHECKSUMS})


def test_no_program_has_been_edited():
    found = {path.relative_to(FROZEN).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
             for path in FROZEN.glob("*/*") if path.is_file()}
    assert found == CHECKSUMS


@pytest.mark.parametrize("release", RELEASES)
class TestRelease:
    def test_r(self, release, tmp_path):
        run("Rscript", FROZEN / release / "program.R", cwd=tmp_path)

    def test_python(self, release, tmp_path):
        run(PYTHON, FROZEN / release / "program.py", cwd=tmp_path)

    def test_c(self, release, tmp_path):
        folder = unpack_c_archive(tmp_path)
        run("cc", "-std=c11", FROZEN / release / "program.c", "-Iinclude", "-Llib", "-lpanelbridge", "-lm",
            "-Wl,-rpath,$ORIGIN/lib", "-o", "program", cwd=folder)
        assert run(folder / "program").endswith("All as released.\n")

    def test_csharp(self, release, tmp_path):
        shutil.copy(FROZEN / release / "Program.cs", tmp_path)
        assert run("dotnet", build_csharp(tmp_path)).endswith("All as released.\n")
