"""Builds the Cython kernels. Everything else is declared in pyproject.toml."""

import os
from pathlib import Path

import gmpy2
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("ildcore/_kernels")

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        include_dirs=[str(KERNELS), str(Path(gmpy2.__file__).parent)],
        depends=[str(header) for header in sorted(KERNELS.glob("*/*.h"))],
        extra_compile_args=os.environ.get("ILDCORE_CFLAGS", "-O3 -g0").split(),
    )
    for source in sorted(KERNELS.glob("*/*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build",
        compiler_directives={
            "language_level": 3,
            "auto_pickle": False,
            "boundscheck": False,
            "cdivision": True,
            "initializedcheck": False,
            "wraparound": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
