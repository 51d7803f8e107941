"""Every public callable answers `help()` in NumPy's style, with an example that runs.

The examples in all other docstrings of the package run here too.
"""

import doctest
import importlib
import inspect
from pathlib import Path

import pytest

import ildcore

INTERNAL = {"why_impossible", "cover", "settled_bytes"}  # what only the other layers call


def public_callables():
    """Functions, classes and their methods, each once, under the name that first reaches it."""
    found = {}
    for module in (ildcore, ildcore.bounds):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isclass(item) and not issubclass(item, Exception | tuple):
                found[item] = name
                for key in (key for key in dir(item) if key[0] != "_" and key not in INTERNAL):
                    member = inspect.getattr_static(item, key)
                    if inspect.isfunction(member := getattr(member, "__func__", member)):
                        found.setdefault(member, f"{name}.{key}")
            elif inspect.isfunction(item):
                found[item] = name
    return found


def python_modules():
    package = Path(ildcore.__file__).parent
    for path in sorted(package.rglob("*.py")):
        names = path.relative_to(package.parent).with_suffix("").parts
        yield importlib.import_module(".".join(names).removesuffix(".__init__"))


def other_examples(callables):
    """The examples of each docstring that none of the callables has, by its owner's name."""
    covered = {inspect.getdoc(item) for item in callables}
    return {
        found.name: found
        for module in python_modules()
        for found in doctest.DocTestFinder().find(module)
        if found.examples and inspect.cleandoc(found.docstring) not in covered
    }


CALLABLES = public_callables()
OTHER_EXAMPLES = other_examples(CALLABLES)
each_callable = pytest.mark.parametrize("item", CALLABLES, ids=CALLABLES.values())


@each_callable
def test_sections(item):
    text = inspect.getdoc(item)
    parameters = set(inspect.signature(item).parameters) - {"self", "cls"}
    heads = [line.partition(" :")[0] for line in text.partition("Parameters")[2].splitlines()]
    assert parameters <= {name.strip("*") for head in heads for name in head.split(", ")}
    assert "Examples\n-----" in text
    returns_nothing = inspect.signature(item).return_annotation is None
    assert inspect.isclass(item) or returns_nothing or "Returns\n-----" in text or "Yields" in text


@each_callable
def test_examples(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(item), {}, "", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pytest.mark.parametrize("name", OTHER_EXAMPLES)
def test_other_examples(name, tmp_path, monkeypatch):
    """Unlike the public examples, these may use the names of their module."""
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.DocTestRunner().run(OTHER_EXAMPLES[name])
    assert attempted and not failed
