"""`ildcore demo`."""

import argparse
from typing import Any

from ..designs import design
from ..errors import ILDError
from ..stream import decode, encode
from . import files
from .coding import stream_divergence
from .design import summary
from .options import add_seed, add_workers, command

_TARGET, _N, _BUDGET = [0.89, 0.11], 10_000, 1e-6
_MOST_BYTES = 1 << 25


def run(options: argparse.Namespace) -> None:
    """Turn a file into draws from [0.89, 0.11], and get it back. Nothing is written."""
    with files.blaming(options.file):
        data = files.read_whole(options.file, _MOST_BYTES)
    code = design(_TARGET, _N, _BUDGET)
    print(summary(code, _BUDGET))
    letters = encode(data, code, rng=options.seed, workers=options.workers)
    print(f"\n{len(data):,} bytes of {options.file} became {len(letters):,} letters:")
    print(*letters[:76], "...", sep="")
    print(f"{letters.mean():.2%} are ones; {stream_divergence(code, len(letters) // code.n)}")
    if decode(letters, code, workers=options.workers) != data:
        raise ILDError("the letters decode to other bytes")
    print("The letters decode to the same bytes.")


def add_commands(commands: Any) -> None:
    parser = command(commands, "demo", run, "ildcore demo", "ildcore demo README.md --seed 1")
    parser.add_argument("file", nargs="?", default=argparse.__file__, help="default: Python source")
    add_seed(parser)
    add_workers(parser, "threads")
