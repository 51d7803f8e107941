"""Coverage-guided fuzzing of all that reads foreign bytes: fuzz.py TARGET [libFuzzer options].

Each target must give a consistent result or an ILDError.
"""

import contextlib
import json
import sys
import tempfile
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["ildcore"]):
    import ildcore
    from ildcore.cli.histogram import read_histogram

from helpers import ZOO

CODES = [build() for name, build in ZOO.items() if "random" not in name]
DESCRIPTIONS = [
    v["description"] for v in json.loads(Path(__file__).with_name("vectors.json").read_text())
]
HISTOGRAMS = [
    "Title\nletter;share\na;50 %\nb;37,5%\nc;12,5%\n",
    "0.5,1/4,2.5e-1",
    'a,"1,200"\nb,800\ntotal,2000',
    "0 1 2\n4 2 1",
]


def is_quick(data):
    """A valid description of a large code takes long to build, which is no fault."""
    try:
        fields = json.loads(data)
        return all(
            int(f["n"]) <= 60 or int(f["n"]) > 10**7 for f in fields.get("matchers", [fields])
        )
    except (ValueError, TypeError, KeyError, AttributeError, ArithmeticError, RecursionError):
        return True


def fuzz_json(data):
    try:
        code = ildcore.from_json(data) if is_quick(data) else None
    except ildcore.ILDError:
        return
    if code:
        assert ildcore.from_json(code.to_json()) == code and repr(code)
        assert code.decode(code.encode(code.K - 1, rng=0)) == code.K - 1


def fuzz_stream(data):
    """The input picks a code, and edits a good stream: its letters, or the bits below them."""
    choices = atheris.FuzzedDataProvider(data)
    code, sent = (
        choices.PickValueInList(CODES),
        choices.ConsumeBytes(choices.ConsumeIntInRange(0, 9)),
    )
    letters, in_bits = ildcore.encode(sent, code, rng=0), choices.ConsumeBool()
    values = code.decode_bits(letters) if in_bits else letters
    blocks = len(letters) // code.n + choices.ConsumeIntInRange(0, 4) - 2
    values = np.resize(values, max(1, blocks) * (code.bits if in_bits else code.n))
    while choices.remaining_bytes():
        at = choices.ConsumeIntInRange(0, len(values) - 1)
        values[at] = choices.ConsumeIntInRange(0, 1 if in_bits else len(code.target))
    with contextlib.suppress(ildcore.CorruptStreamError):
        assert ildcore.decode(code.encode_bits(values, rng=0) if in_bits else values, code) == sent


def fuzz_histogram(data):
    with contextlib.suppress(ildcore.ILDError):
        assert len(read_histogram(data)) >= 2


TARGETS = {
    "json": (fuzz_json, DESCRIPTIONS),
    "stream": (fuzz_stream, ["seed"]),
    "histogram": (fuzz_histogram, HISTOGRAMS),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv[1]]
    corpus = Path(tempfile.gettempdir(), f"ildcore-fuzz-{sys.argv[1]}")
    corpus.mkdir(exist_ok=True)
    for i, seed in enumerate(seeds):
        (corpus / f"seed-{i}").write_text(seed)
    options = ["-max_len=400", "-timeout=60", f"-artifact_prefix={corpus}-", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(corpus), *options], target)
    atheris.Fuzz()
