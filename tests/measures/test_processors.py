"""The ends of intervals are the same, bit for bit, on every processor.

`ends.json` has them for some calls, as hexadecimal floats.
"""

import json
import platform
from pathlib import Path

import pytest
from gmpy2 import mpfr
from helpers import run_python
from recording import evaluate

from ildcore import Interval

ENDS = json.loads(Path(__file__).with_name("ends.json").read_text())

# Each makes OpenBLAS, NumPy and glibc run the code that they have for an older x86-64 processor.
# NumPy has renamed its features, and passes over the names that it does not know.
AVX512 = "X86_V4 AVX512F AVX512CD AVX512_SKX AVX512_CLX AVX512_CNL AVX512_ICL AVX512_SPR"
OLDER_PROCESSORS = {
    "without AVX-512": {"NPY_DISABLE_CPU_FEATURES": AVX512, "OPENBLAS_CORETYPE": "Nehalem"},
    "without AVX2 and FMA": {
        "NPY_DISABLE_CPU_FEATURES": f"{AVX512} X86_V3 AVX2 FMA3",
        "OPENBLAS_CORETYPE": "Prescott",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2",
    },
}


def interval_of(ends):
    return Interval(*(mpfr(end, 128, 16) for end in ends))


@pytest.mark.parametrize("call", ENDS)
def test_the_ends_are_the_stored_ones(call):
    assert evaluate(call) == interval_of(ENDS[call])


@pytest.mark.unsanitized
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the settings are those of x86-64")
@pytest.mark.parametrize(
    "processor", ["without AVX2 and FMA", pytest.param("without AVX-512", marks=pytest.mark.slow)]
)
def test_an_older_processor_gives_the_stored_ends(processor, monkeypatch):
    for name, value in OLDER_PROCESSORS[processor].items():
        monkeypatch.setenv(name, value)
    program = f"""
from ildcore import *
for found in {", ".join(ENDS)}:
    print(format(found.lo, "a"), format(found.hi, "a"))
"""
    lines = run_python(program).splitlines()[: len(ENDS)]  # any warning comes after them
    assert [interval_of(line.split()) for line in lines] == list(map(interval_of, ENDS.values()))
