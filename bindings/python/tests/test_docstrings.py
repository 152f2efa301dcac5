import doctest
import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import panelbridge as pb

MODULES = [pb, *(importlib.import_module(found.name) for found in pkgutil.walk_packages(pb.__path__, "panelbridge."))]
EXAMPLES = [test for module in MODULES for test in doctest.DocTestFinder().find(module) if test.examples]


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_example(example):
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


@pytest.mark.parametrize("name", [name for name in pb.__all__ if name != "__version__"])
def test_everything_public_is_documented(name):
    public = getattr(pb, name)
    assert ">>>" in public.__doc__ or inspect.isclass(public)
    members = [member for member in dir(public) if not member.startswith("_") and not hasattr(Exception, member)]
    assert [member for member in members if not inspect.getdoc(getattr(public, member))] == []


def test_the_package_declares_its_types():
    assert Path(pb.__file__).with_name("py.typed").exists()
