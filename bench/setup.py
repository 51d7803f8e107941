"""Set-up time and peak memory, each in a process of its own, with a round trip of 100 kB."""

from . import peers
from .report import header, in_fresh_process, row

CALLS = [
    "design([0.89, 0.11], 10**4, 1e-6)",
    "design([0.89, 0.11], 10**6, 1e-6)",
    "design([0.5, 0.3, 0.2], 1000, 1e-6)",
    "design([0.4, 0.3, 0.2, 0.1], 256, 1e-6)",
    "design([0.4, 0.3, 0.2, 0.1], 1024, 1e-6)",
    "design([0.4, 0.3, 0.2, 0.1], 10**4, 1e-6)",
    "design([0.4, 0.3, 0.2, 0.1], 10**6, 1e-6)",
    "design([100000 // (i + 1) for i in range(256)], 10**5, 1e-6)",
    "design([0.4, 0.3, 0.2, 0.1], 10**6, 1e-6, 'best')",
    "design([100000 // (i + 1) for i in range(256)], 10**5, 1e-6, 'best')",
    "design([10**8 // (i + 1) for i in range(65_536)], 1024, 1e-6, 'range')",
    "MLFCode([0.89, 0.11], 1000, bits=367)",
    "MLFCode([0.89, 0.11], 2000, bits=810)",
    "LLFCode([0.89, 0.11], 1000, bits=400, random_bits=300)",
    "CCDM([0.4, 0.3, 0.2, 0.1], 10**6)",
    "ShellDM([1, 9, 25, 49], 256, rate=1.75)",
    "ShellDM([1, 9, 25, 49], 1024, rate=1.75)",
    "ShellDM([1, 9, 25, 49], 4096, rate=1.75)",
]
ROUND_TRIP = "data = bytes(100_000); assert decode(encode(data, code), code) == data"


def main(only):
    header("Set-up and a round trip", "call", "bits", "seconds", "peak MB")
    cases = [
        (call, "from ildcore import *", f"code = {call}; result = code.bits; {ROUND_TRIP}")
        for call in CALLS
    ]
    cases.append(("import ildcore", "", "import ildcore"))
    for n in (256, 1024):
        call = f"pyrsess.ESS({peers.energy_limit(peers.ask(n))}, {n}, 8)"
        trip = "code.multi_decode(code.multi_encode(numpy.ones((800_000 // result, result), 'u1')))"
        cases.append(
            (call, "import numpy, pyrsess", f"code = {call}; result = code.num_data_bits(); {trip}")
        )
    for name, imports, statement in cases:
        if only in name:
            seconds, peak, bits = in_fresh_process(imports, statement)
            row(f"`{name}`", bits, f"{seconds:.2f}", f"{peak:.0f}")
