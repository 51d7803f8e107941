"""`ildcore demo`."""

import argparse
import string
from typing import Any

from ..alphabet import Alphabet
from ..designs import design
from ..errors import ILDError
from ..stream import decode, encode
from . import files
from .coding import stream_divergence
from .design import summary
from .options import add_seed, add_workers, command

# A space and the letters a to z, about as often as in a thousand characters of English.
_ALPHABET = Alphabet(" " + string.ascii_lowercase)
_COUNTS = [183, 65, 12, 22, 33, 103, 20, 16, 50, 57, 1, 5, 33, 20]
_COUNTS += [57, 62, 15, 1, 50, 53, 75, 23, 8, 17, 1, 14, 1]
_N, _BUDGET = 10_000, 1e-6
_MOST_BYTES = 1 << 25


def run(options: argparse.Namespace) -> None:
    """Turn a file into letters as frequent as in English, and get it back. Nothing is written."""
    with files.blaming(options.file):
        data = files.read_whole(options.file, _MOST_BYTES)
    code = design(_COUNTS, _N, _BUDGET, "best")
    print(summary(code, _BUDGET))
    letters = encode(data, code, rng=options.seed, workers=options.workers)
    print(f"\n{len(data):,} bytes of {options.file} became {len(letters):,} letters:")
    print(*_ALPHABET.to_symbols(letters[:76]), "...", sep="")
    print(
        f"{(letters == 0).mean():.2%} are spaces; {stream_divergence(code, len(letters) // code.n)}"
    )
    if decode(letters, code, workers=options.workers) != data:
        raise ILDError("the letters decode to other bytes")
    print("The letters decode to the same bytes.")


def add_commands(commands: Any) -> None:
    parser = command(commands, "demo", run, "ildcore demo", "ildcore demo README.md --seed 1")
    parser.add_argument("file", nargs="?", default=argparse.__file__, help="default: Python source")
    add_seed(parser)
    add_workers(parser, "threads")
