"""The private names that pickles of release 1.0 hold, made to resolve. Nothing else uses them.

Later pickles name only `ildcore.<public name>`; see `ildcore/__init__.py`.
"""

import sys
from types import ModuleType
from typing import Any

from .checks.report import Check, Report
from .classes.partition import partition
from .designs import design
from .measures import interval
from .target import Target, target_of_weights

_MOVED: dict[str, list[Any]] = {
    "ildcore.studies.checks": [],
    "ildcore.studies.checks.report": [Check, Report],
    "ildcore.studies.design": [design],
    "ildcore.studies.partition": [partition],
}


def _interval_from_binary(lo: bytes, hi: bytes) -> interval.Interval:
    result = interval.Interval(0, 0)
    result.__setstate__((lo, hi))
    return result


def install() -> None:
    for path, members in _MOVED.items():
        module = sys.modules[path] = ModuleType(path)
        vars(module).update({member.__name__: member for member in members})
    vars(interval)["_from_binary"] = _interval_from_binary
    type.__setattr__(Target, "_of_weights", staticmethod(target_of_weights))
