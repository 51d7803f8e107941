"""The names that pickles hold.

A pickle of a class or a function is its module and its name. New pickles name only `ildcore` or
`ildcore.bounds`, so that no file's place is a promise. Those of the releases up to 1.2 named the
files of their day, which `_RELEASED` leads to the same objects.
"""

import inspect
import sys
from collections.abc import Iterable
from types import ModuleType
from typing import Any

_RELEASED = {
    "checks.report": {"Check": "Check", "Report": "Report"},
    "classes.partition": {"partition": "partition"},
    "codes.base": {"Code": "Code"},
    "codes.ccdm": {"CCDM": "CCDM"},
    "codes.classwise": {"ClasswiseCode": "ClasswiseCode"},
    "codes.described": {"Described": "Code"},
    "codes.llf": {"LLFCode": "LLFCode"},
    "codes.mlf": {"MLFCode": "MLFCode"},
    "codes.optimal": {"OptimalDM": "OptimalDM"},
    "codes.partitioned": {"PartitionedCode": "LLFCode"},
    "codes.product": {"ProductDM": "ProductDM"},
    "codes.range_code": {"RangeCode": "RangeCode"},
    "codes.shell": {"ShellDM": "ShellDM"},
    "kinds": {"from_json": "from_json"},
    "range_codes.iid.code": {"RangeCode": "RangeCode"},
    "range_codes.markov.code": {"MarkovCode": "MarkovCode"},
    "range_codes.variable.code": {"VariableLengthCode": "VariableLengthCode"},
    "studies.checks.report": {"Check": "Check", "Report": "Report"},
    "studies.design": {"design": "design"},
    "studies.partition": {"partition": "partition"},
    "studies.verify": {"verify": "verify"},
    "target": {"Target": "Target"},
}
"""For each module that a release had, its names, and the public name of each today.

A private base class is there for its methods, which that public class has too.
"""


def name_publicly(module: ModuleType, names: Iterable[str]) -> None:
    """Make these classes and functions, and the classes' methods, pickle as the module's."""
    items = [getattr(module, name) for name in names]
    for item in items:
        if inspect.isclass(item) or inspect.isfunction(item):
            item.__module__ = module.__name__
    # Bases come first, so that a method is named after the most general class that has it.
    classes = [item for item in items if inspect.isclass(item)]
    for owner in sorted(classes, key=lambda owner: len(owner.__mro__)):
        for name, method in inspect.getmembers(owner, inspect.isfunction):
            has_a_private_path = method.__module__.startswith("ildcore.")
            if has_a_private_path and not name.startswith("_"):
                method.__module__ = module.__name__
                method.__qualname__ = f"{owner.__name__}.{name}"


def keep_released_names(package: ModuleType) -> None:
    """Make the names in `_RELEASED` resolve, and the two functions that release 1.0 pickled."""
    for path, names in _RELEASED.items():
        module = _module_at(f"ildcore.{path}")
        for old_name, public_name in names.items():
            setattr(module, old_name, getattr(package, public_name))

    def restored(kind: type[Any], state: Any) -> Any:
        """An object of that class with that state, made without its constructor."""
        result = object.__new__(kind)
        result.__setstate__(state)
        return result

    # Release 1.0 pickled an `Interval` and a `Target` as calls of these two.
    intervals = vars(sys.modules["ildcore.measures.interval"])
    intervals["_from_binary"] = lambda *ends: restored(package.Interval, ends)
    target = package.Target
    type.__setattr__(target, "_of_weights", lambda weights: restored(target, weights))


def _module_at(path: str) -> ModuleType:
    """The module at that path. If it or any of its parents is missing, an empty one is made."""
    if path not in sys.modules:
        parent = path.rpartition(".")[0]
        _module_at(parent)
        sys.modules[path] = ModuleType(path)
    return sys.modules[path]
