"""The compiled kernels. Their callers have checked the arguments, and their loops release the GIL.

docs/development.md lists the layers, and docs/algorithms.md explains what they compute.
"""

import importlib.util

if importlib.util.find_spec(f"{__name__}._cyutility") is None:
    raise ImportError(
        f"the kernels in {__path__[0]} are not compiled. In a clone, run `pip install -e .`; or, "
        "if ildcore is installed, start Python in another folder"
    )
