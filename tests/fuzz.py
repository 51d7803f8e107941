"""Coverage-guided fuzzing of all that reads foreign bytes: fuzz.py TARGET [libFuzzer options].

Each target must give a consistent result or an ILDError.
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import atheris
import numpy as np

with atheris.instrument_imports(include=["ildcore"]):
    import ildcore
    from ildcore.cli import letters as letters_files

from helpers import ZOO

CODES = [build() for name, build in ZOO.items() if "random" not in name]
CODES += [ildcore.LLFCode([3, 1], 12, bits=bits) for bits in (1, 3, 8)]
DESCRIPTIONS = [
    v["description"] for v in json.loads(Path(__file__).with_name("vectors.json").read_text())
]
KEY = bytes(range(32))
NPY_CODE = ildcore.LLFCode([1, 1], 100, bits=100)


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


def edited(choices, values, block, top):
    """With blocks of `block` values dropped, repeated or swapped, and values set to 0 .. top."""
    blocks = len(values) // block + choices.ConsumeIntInRange(0, 4) - 2
    rows = np.resize(values, (max(1, blocks), block))
    while choices.remaining_bytes():
        i, j = (choices.ConsumeIntInRange(0, len(rows) - 1) for _ in range(2))
        if choices.ConsumeBool():
            rows[[i, j]] = rows[[j, i]]
        else:
            rows[i, choices.ConsumeIntInRange(0, block - 1)] = choices.ConsumeIntInRange(0, top)
    return rows.reshape(-1)


def fuzz_stream(data, key=None):
    """The input picks a code, and edits a good stream: its letters, or the bits below them.

    What is released must be a start of what was sent, and only the same bits may decode to the end.
    """
    choices = atheris.FuzzedDataProvider(data)
    code = choices.PickValueInList(CODES)
    sent = choices.ConsumeBytes(choices.ConsumeIntInRange(0, 9))
    if choices.ConsumeIntInRange(0, 255) == 77 and code.bits >= 100:  # to the edge of a chunk
        sent += bytes(65_530)
    letters = ildcore.encode(sent, code, key=key, rng=0)
    bits, received = code.decode_bits(letters), b""
    if choices.ConsumeBool():
        letters = code.encode_bits(edited(choices, bits, code.bits, 1), rng=0)
    else:
        letters = edited(choices, letters, code.n, len(code.target))
    is_intact = np.array_equal(code.decode_bits(letters, on_invalid="zeros"), bits)
    is_intact = is_intact and code.contains(letters.reshape(-1, code.n)).all()
    try:
        for part in ildcore.decode_pieces(np.array_split(letters, 3), code, key=key):
            received += part
            assert sent.startswith(received)
    except ildcore.CorruptStreamError:
        assert not is_intact
    else:
        assert is_intact and received == sent


def fuzz_keyed(data):
    fuzz_stream(data, KEY)


def fuzz_npy(data):
    with contextlib.suppress(ildcore.ILDError):
        pieces = letters_files.read(io.BytesIO(data), 2, named_npy=len(data) % 2 == 0)
        assert b"".join(ildcore.decode_pieces(pieces, NPY_CODE)) == b""


def saved(dtype):
    np.save(file := io.BytesIO(), ildcore.encode(b"", NPY_CODE, rng=0).astype(dtype))
    return file.getvalue()


TARGETS = {
    "json": (fuzz_json, [text.encode() for text in DESCRIPTIONS]),
    "stream": (fuzz_stream, [b"seed"]),
    "keyed": (fuzz_keyed, [b"seed"]),
    "npy": (fuzz_npy, [saved(dtype) for dtype in ("u1", "?", ">i2", "<f2")]),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv[1]]
    corpus = Path(tempfile.gettempdir(), f"ildcore-fuzz-{sys.argv[1]}")
    corpus.mkdir(exist_ok=True)
    for i, seed in enumerate(seeds):
        (corpus / f"seed-{i}").write_bytes(seed)
    options = ["-max_len=800", "-timeout=60", f"-artifact_prefix={corpus}-", *sys.argv[2:]]
    atheris.Setup([sys.argv[0], str(corpus), *options], target)
    atheris.Fuzz()
