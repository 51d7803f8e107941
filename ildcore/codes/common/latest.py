"""The latest code that a pool's worker was sent, kept for its next task.

A code is pickled as its description, so a worker would otherwise build the code and its class table
again for each task. A main process keeps nothing, as there the caller holds what it needs.
"""

import multiprocessing
from collections.abc import Callable
from typing import Any

from .described import Described

_TABLE_FIELDS = ("weights", "chain", "n", "typical")
"""The fields of a description that fix its class table."""
_latest: list[tuple[dict[str, Any], Described]] = []
"""The latest code with its fields, or nothing."""


def reused(fields: dict[str, Any], build: Callable[[], Described]) -> Described:
    """`build()`, unless this is a worker whose latest code had the same valid description."""
    if multiprocessing.parent_process() is None:
        return build()
    latest_fields, latest_code = next(iter(_latest), ({}, None))
    if latest_code is not None and latest_fields == fields:
        return latest_code
    shares_table = all(latest_fields.get(key) == fields.get(key) for key in _TABLE_FIELDS)
    if not shares_table:  # let go of the old table first, so that there are never two
        del latest_code
        _latest.clear()
    code = build()
    _latest[:] = [(fields, code)]
    return code
