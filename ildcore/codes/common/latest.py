"""The latest code that a pool's worker was sent, kept for its next task.

A code is pickled as its description, so a worker would otherwise build the code and its class table
again for each task. A main process keeps nothing, as there the caller holds what it needs.
"""

import multiprocessing
from collections.abc import Callable
from typing import Any

from .described import Described

_TABLE_FIELDS = ("weights", "chain", "n", "typical")
_latest: list[tuple[dict[str, Any], Described]] = []


def reused(fields: dict[str, Any], build: Callable[[], Described]) -> Described:
    """`build()`, unless this is a worker whose latest code had the same valid description."""
    if multiprocessing.parent_process() is None:
        return build()
    before, held = next(iter(_latest), ({}, None))
    if held is not None and before == fields:
        return held
    if any(before.get(key) != fields.get(key) for key in _TABLE_FIELDS):
        held = None  # it has no table to share, and there should never be two
        _latest.clear()
    _latest[:] = [(fields, code := build())]
    return code
