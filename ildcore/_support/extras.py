"""Optional dependencies, which are imported only when they are asked for."""

import importlib
from typing import Any


def extra(module: str, name: str) -> Any:
    """Import a module. If it is missing, the error says to install the extra `name`."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}; install the extra ildcore[{name}] ({error})"
        ) from error
