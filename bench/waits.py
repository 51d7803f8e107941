"""Calls within the limits that take long, each in a process of its own."""

from .report import header, in_fresh_process, row

CALLS = [
    "LLFCode([10**60 + 3, 10**60 + 1, 10**60], 900, bits=100)",
    "LLFCode([10**4 + 3, 10**4 + 1, 10**4], 900, bits=100)",  # the same table, with short weights
    "LLFCode([89, 11], 23_000, bits=11_000).message_runs()",
    "MLFCode([5, 3, 2], 106, bits=60).divergence()",
    "LLFCode([5, 3, 2], 45, bits=30, random_bits=100).divergence()",
    "design([10**8 // (i + 1) for i in range(50_000)], 1024, 1e-6)",
]
RESOLUTION_CODES = [  # with the blocks in a batch
    ("LLFCode([0.89, 0.11], 1000, bits=400, random_bits=300)", 1000),
    ("LLFCode([0.89, 0.11], 10**4, **bounds.theorem([0.89, 0.11], 10**4, 0.075, 0.004))", 20),
]
TWO_BATCHES = """
code, rng, times = {call}, numpy.random.default_rng(0), []
for _ in range(2):
    bits = rng.integers(0, 2, ({blocks}, code.bits), numpy.uint8)
    before = time.perf_counter()
    code.encode_bits(bits, rng=1)
    times.append((time.perf_counter() - before) * 1e6 / {blocks})
result = " ".join(format(microseconds, ".0f") for microseconds in times)
"""


def main(only):
    header("Long calls", "call", "seconds", "peak MB")
    for call in CALLS:
        if only in call:
            seconds, peak, _ = in_fresh_process("from ildcore import *", call)
            row(f"`{call}`", f"{seconds:.2f}", f"{peak:.0f}")
    title = "Encoding fresh random messages with random_bits, in microseconds a word"
    header(title, "code", "blocks in a batch", "first batch", "second batch")
    for call, blocks in RESOLUTION_CODES:
        if only in call:
            program = TWO_BATCHES.format(call=call, blocks=blocks)
            times = in_fresh_process("import numpy; from ildcore import *", program)[2]
            row(f"`{call}`", blocks, *times.split())
