"""Wrote the files of this folder, under release 1.2 (commit 697ad13). They never change.

It is kept to say what they are. `test_release.py` evaluates the same expressions today.
"""

import inspect
import warnings
from pathlib import Path

import numpy as np
from recording import evaluate, pickles_of, result_of, write_table
from release_1_1.record import KEY, data_of

import ildcore

HERE = Path(__file__).parent

BURSTS = "MarkovTarget([[95, 5], [30, 70]], start=[6, 1])"
BASES = "MarkovTarget([[30, 20, 28, 22], [32, 30, 8, 30], [25, 24, 30, 21], [18, 24, 29, 29]])"
NO_REPEATS = "MarkovTarget([[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]])"
CYCLE = "MarkovTarget.by_position([[8, 4, 2, 1], [5, 3, 0, 0], [4, 3, 2, 1]])"
FITTED = "MarkovTarget.fit([i * i // 7 % 11 + i // 100 % 3 for i in range(3000)], order=2)"
RUNS = "MarkovTarget.from_edges([(0, 0, 2, 0), (0, 1, 1, 1), (1, 0, 1, 0)], 0)"
SEVENTY = "MarkovTarget([[(a * b + a) % 5 for b in range(70)] if a % 5 else [1] * 70 \
for a in range(70)])"

SWEEP = evaluate(BURSTS), [10, 200], ["1/10", 0.2], ["markov", "variable"]

OBJECTS = [
    BURSTS,
    CYCLE,
    FITTED,
    "MarkovTarget([[10**30, 1], [1, 3]], start=[1, 1])",
    f"MarkovCode({BASES}, 200, bits=300)",
    "MarkovCode([4, 3, 0, 2, 1], 100, bits=120)",
    f"MarkovCode({BURSTS}, 1000, bits=176).divergence()",
    f"VariableLengthCode({FITTED}, multiple_of=8)",
    f"VariableLengthCode({RUNS}, end=1)",
    "VariableLengthCode([5, 2, 1])",
    f"verify(MarkovCode({NO_REPEATS}, 6, bits=3)).checks[0]",
    f"sweep({BURSTS}, [100], [0.1], ['markov'])",
    "[MarkovCode, MarkovTarget, VariableLengthCode]",
    "[MarkovTarget.fit, MarkovTarget.from_edges, MarkovTarget.by_position]",
]

CALLS = [
    *(
        f"design({target}, {n}, {budget})"
        for target in (BURSTS, BASES, NO_REPEATS, CYCLE, FITTED, RUNS)
        for n, budget in ((200, 1e-6), (1000, 1e-2))
    ),
    f"design({BURSTS}, 1000, 1e-6, 'best')",
    f"design({BURSTS}, 30_000, 1e-9, 'markov')",
    f"design({BURSTS}, 10, 1e-6)",
    f"design({BASES}, 100, 1e-40)",
    f"design({BASES}, 100, 1e-6, 'llf')",
    f"design({SEVENTY}, 50, 1e-6)",
    "design([4, 3, 2, 1], 1024, 1e-6, 'markov')",
    "design([4, 3, 2, 1], 1500, 1e-6)",
    "design([90, 5, 3, 2], 1024, 1e-6, 'best')",
    "design([9, 5, 3, 2, 1], 256, 1e-6)",
    "design([9, 5, 3, 2, 1], 256, 1e-6, 'best')",
    "design([4, 3, 2, 1], 40, 1e-6, 'llf')",
    *(f"design_for_bits({target}, 64, 1e-6)" for target in (BURSTS, BASES, CYCLE, FITTED, RUNS)),
    f"design_for_bits({NO_REPEATS}, 2048, 1e-9, 'markov')",
    f"design_for_bits({BASES}, 8, 0)",
    "design_for_bits([4, 3, 2, 1], 128, 1e-6, 'markov')",
    "design_for_bits([4, 3, 2, 1], 60, 1e-6, 'llf')",
    "design_for_bits([5, 3, 2], 256, 1e-6, 'llf')",
    "design_for_bits([32, 21, 13, 7, 3, 1], 16, 1e-3, 'llf')",
    # The default start of a matrix is part of its codes.
    "VariableLengthCode(MarkovTarget([[0.95, 0.05], [0.3, 0.7]]))",
    "VariableLengthCode(MarkovTarget([[1, 2, 3], [0, 1, 1], [0, 5, 1]]))",
    "VariableLengthCode(MarkovTarget([[10**15, 1, 0], [1, 10**15, 2], [7, 0, 10**14]]))",
]

COVERS = {
    f"VariableLengthCode({BURSTS})": 40,
    f"VariableLengthCode({FITTED}, multiple_of=8)": 300,
    f"VariableLengthCode({RUNS}, end=1)": 0,
    "VariableLengthCode(range(1, 301))": 66_000,
    "VariableLengthCode(lambda letters: [1 + len(letters) % 3, 2, 0.5])": 20,
    f"MarkovCode({BASES}, 200, bits=300)": 100,
}
"""For each code, how many bytes its two streams hold: one with a key, and one without."""


def public_names():
    """Every class, function and method that a program can name, and so pickle."""
    names = [name for name in ildcore.__all__ if callable(getattr(ildcore, name))]
    for name in list(names):
        item = getattr(ildcore, name)
        if inspect.isclass(item) and not issubclass(item, Exception | tuple):
            methods = inspect.getmembers(item, inspect.isfunction)
            names += [f"{name}.{key}" for key, _ in methods if not key.startswith("_")]
    return names + [f"bounds.{name}" for name in ildcore.bounds.__all__]


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    # What only the other layers of the package call is no promise.
    internal = ("why_impossible", ".cover", "settled_bytes")
    names = [name for name in public_names() if not name.endswith(internal)]
    objects = [*OBJECTS, f"[{', '.join(names)}]"]
    write_table(HERE / "pickles.json", {text: pickles_of(text) for text in objects})
    write_table(HERE / "results.json", {call: result_of(call) for call in CALLS})
    ildcore.sweep(*SWEEP, checkpoint=HERE / "checkpoint.jsonl")
    streams = [
        ildcore.encode(data_of(length), evaluate(code), key=key)
        for code, length in COVERS.items()
        for key in (None, KEY)
    ]
    np.savez_compressed(HERE / "streams.npz", *streams)
