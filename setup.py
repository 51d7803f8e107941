"""Builds the Cython kernels. Everything else is declared in pyproject.toml."""

import gc
import os
from pathlib import Path

import gmpy2
from Cython.Build import cythonize
from setuptools import Extension, setup

KERNELS = Path("ildcore/_kernels")
# Cython writes this module itself. It holds the support code that each kernel would repeat.
UTILITY = KERNELS / "_cyutility.c"
FLAGS = os.environ.get("ILDCORE_CFLAGS", "-O3 -g0 -Wno-attributes").split()
# A fused multiply-add rounds differently, and the proven figures must be the same on all machines.
FLAGS.append("-ffp-contract=off")
# No kernel reads the flags of exceptions. GCC may then vectorise a choice between two doubles.
FLAGS.append("-fno-trapping-math")
# These have no hot loop, or only call GMP and MPFR. With -O1 they compile in half the time.
COLD = {UTILITY.stem, "allotments", "edges", "forks", "gmp", "graph", "identric"}
COLD |= {"mlf_assignment", "outliers", "pool", "powers", "reals", "workspace"}
MACROS: list[tuple[str, str | None]] = [
    # Do not optimise what runs once, at import. Clang ignores this attribute.
    ("CYTHON_SMALL_CODE", "__attribute__((optimize(0)))"),
    # Do not compile a second form of each constructor.
    ("CYTHON_VECTORCALL_TPNEW", "0"),
]
DIRECTIVES = {
    "language_level": 3,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": False,
    "cdivision": True,
    "initializedcheck": False,
    "wraparound": False,
}


def module_name(source: Path) -> str:
    return ".".join(source.with_suffix("").parts)


def extension(source: Path) -> Extension:
    return Extension(
        module_name(source),
        [str(source)],
        include_dirs=[str(KERNELS), str(Path(gmpy2.__file__).parent)],
        depends=[str(header) for header in sorted(KERNELS.glob("*/*.h"))],
        define_macros=MACROS,
        extra_compile_args=[*FLAGS, "-O1"] if source.stem in COLD else FLAGS,
    )


if __name__ == "__main__":  # on some platforms, each of Cython's worker processes imports this file
    gc.set_threshold(100_000)  # Cython would spend a quarter of its time collecting garbage
    setup(
        ext_modules=cythonize(
            [extension(source) for source in [UTILITY, *sorted(KERNELS.glob("*/*.pyx"))]],
            build_dir="build",
            compiler_directives=DIRECTIVES,
            nthreads=os.cpu_count(),
            shared_utility_qualified_name=module_name(UTILITY),
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
