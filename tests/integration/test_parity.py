"""R and Python, on both CPU builds, give the same numbers."""

import functools

import numpy as np
import pytest
from support import HERE, PYTHON, run

COMMANDS = {"R": ["Rscript", HERE / "parity.R"], "Python": [PYTHON, HERE / "parity.py"]}


@functools.cache
def numbers(language, cpu):
    lines = run(*COMMANDS[language], PANELBRIDGE_CPU=cpu).replace("NA", "nan").splitlines()
    return {line.split()[0]: np.array(line.split()[1:], dtype=float) for line in lines}


@pytest.mark.parametrize(("language", "cpu"), [("R", None), ("R", "baseline"), ("Python", "baseline")])
def test_fits_agree_to_ten_places_and_simulated_rows_exactly(language, cpu):
    found, expected = numbers(language, cpu), numbers("Python", None)
    assert list(found) == list(expected) and len(found) >= 35
    for name, values in expected.items():
        # Mean curves withhold some limits, which must be the same ones.
        is_known = np.isfinite(values)
        assert is_known.any() and (name.startswith(("rows:", "mean:")) or is_known.all()), name
        np.testing.assert_allclose(found[name], values, rtol=0, atol=0 if name.startswith("rows:") else 1e-10,
                                   err_msg=name)


def test_both_packages_choose_the_build_that_the_compiler_would(tmp_path):
    (tmp_path / "cpu.c").write_text("""
        int puts(const char *);
        int main(void) {
        #ifdef __x86_64__
          if (__builtin_cpu_supports("x86-64-v3")) return puts("x86-64-v3") < 0;
        #endif
          return puts("baseline") < 0;
        }""")
    run("cc", "cpu.c", "-o", "cpu", cwd=tmp_path)
    expected = run(tmp_path / "cpu").strip()
    python = "import panelbridge as pb; print(pb._native.library.library().pb_build().decode())"
    assert run(PYTHON, "-c", python, PANELBRIDGE_CPU=None).strip() == expected
    assert run("Rscript", "-e", "cat(panelbridge:::load_core())", PANELBRIDGE_CPU=None) == expected
