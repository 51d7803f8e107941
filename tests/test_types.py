"""The types tell the truth: mypy passes the calls in `downstream` that work, and no others."""

import inspect
import os
import subprocess
import sys
import typing
from pathlib import Path

import pytest
from downstream import right, wrong
from helpers import run_python
from test_docstrings import CALLABLES

import ildcore
from ildcore import ILDError, Method, Pmf, Rng
from ildcore.designs import METHODS

USES = {
    name: function
    for name, function in inspect.getmembers(right, inspect.isfunction)
    if not name.startswith("_")
}


@pytest.mark.thorough
@pytest.mark.unsanitized
def test_mypy_passes_the_right_calls_and_refuses_the_wrong_ones(tmp_path):
    """As for an embedder, mypy finds ildcore on the path and reads none of its settings."""
    package = Path(right.__file__).parent
    command = [sys.executable, "-m", "mypy", "--strict", "--config-file=", package]
    environment = os.environ | {"PYTHONPATH": str(Path(ildcore.__file__).parents[1])}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("name", USES)
def test_the_right_calls_work(name):
    if name == "buffers":
        pytest.importorskip("cryptography")
    assert USES[name]()


@pytest.mark.parametrize("call", wrong.CALLS, ids=lambda call: call.__code__.co_firstlineno)
def test_the_wrong_calls_fail(call):
    with pytest.raises((AttributeError, TypeError, ILDError)):
        call()


def test_the_aliases_serve_at_run_time():
    hints = typing.get_type_hints(right.Link.designed)
    assert [hints["pmf"], hints["method"], hints["rng"]] == [Pmf | None, Method | None, Rng]
    assert ildcore.Target in typing.get_args(Pmf)
    assert set(typing.get_args(Method)) == set(METHODS)


def test_every_public_annotation_resolves():
    for item in CALLABLES:
        function = item.__init__ if inspect.isclass(item) else item
        hints = typing.get_type_hints(function)
        assert hints.keys() == getattr(function, "__annotations__", {}).keys()


def test_the_types_load_no_module_of_their_own():
    program = """
import sys, gmpy2, numpy
before = set(sys.modules)
import ildcore
print(sorted({"typing_extensions", "numpy.random"} & (set(sys.modules) - before)))
"""
    assert run_python(program) == "[]\n"
