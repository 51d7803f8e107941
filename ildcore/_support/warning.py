"""Warnings that point at the caller's line, however deep in the package they arise."""

import inspect
import warnings


def warn(message: str) -> None:
    """Give a `UserWarning` at the nearest line outside this package."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "ildcore":
        level += 1
        frame = frame.f_back
    warnings.warn(message, stacklevel=level)
