"""`ildcore demo`."""

import argparse
import string
import textwrap
from typing import Any

from ..alphabet import Alphabet
from ..codes.variable.code import VariableLengthCode
from ..designs import design
from ..errors import ILDError
from ..stream import decode, encode
from . import files, samples
from .demo_sample import SAMPLE
from .options import add_seed, add_workers, command
from .summary import stream_divergence, summary

_FOUR_LETTERS = [4, 3, 2, 1]
_LLF_N = 1024
_NUMBER = 2026

# A space and the letters a to z, about as often as in a thousand characters of English.
_ALPHABET = Alphabet(" " + string.ascii_lowercase)
_COUNTS = [183, 65, 12, 22, 33, 103, 20, 16, 50, 57, 1, 5, 33, 20]
_COUNTS += [57, 62, 15, 1, 50, 53, 75, 23, 8, 17, 1, 14, 1]
_N, _BUDGET = 10_000, 1e-6
_MOST_BYTES = 1 << 25
_COLUMNS = 79
_MESSAGE = "Meet me at noon."


def _number_in_a_block(options: argparse.Namespace) -> None:
    code = design(_FOUR_LETTERS, _LLF_N, _BUDGET, "llf")
    print(summary(code, _BUDGET))
    word = code.encode(_NUMBER, rng=options.seed)
    print(f"\nThe number {_NUMBER} became one block of the paper's least-likely-first code:")
    print("".join(map(str, word[: _COLUMNS - len("...")])) + "...")
    if code.decode(word) != _NUMBER:
        raise ILDError("the block decodes to another number")
    print("The block decodes to the same number.\n")


def _file_in_letters(data: bytes, options: argparse.Namespace) -> None:
    code = design(_COUNTS, _N, _BUDGET, "best")
    print(summary(code, _BUDGET))
    letters = encode(data, code, rng=options.seed, workers=options.workers)
    print(f"\n{len(data):,} bytes of {options.file} became {len(letters):,} letters:")
    start = _ALPHABET.to_symbols(letters[: _COLUMNS - len("...")])
    print("".join(start) + "...")
    print(f"{(letters == 0).mean():.2%} are spaces; {stream_divergence(code, len(letters))}")
    if decode(letters, code, workers=options.workers) != data:
        raise ILDError("the letters decode to other bytes")
    print("The letters decode to the same bytes.")


def _message_in_words(options: argparse.Namespace) -> None:
    target, symbols = samples.fit([SAMPLE], "words", order=2)
    code = VariableLengthCode(target, end=symbols.ending_with("."))
    alphabet = Alphabet(symbols.texts)
    print(f"\n{summary(code)}")
    words = alphabet.to_symbols(encode(_MESSAGE.encode(), code, rng=options.seed))
    print(f'\n"{_MESSAGE}" became {len(words):,} words, in the manner of a short sample:')
    cover = " ".join(words)
    print(textwrap.fill(cover, _COLUMNS, max_lines=4, placeholder=" ..."))
    if decode(alphabet.to_letters(cover), code) != _MESSAGE.encode():
        raise ILDError("the words decode to another message")
    print("The words decode to the same message.")


def run(options: argparse.Namespace) -> None:
    """Take a number, a file and a message through three codes and back. Nothing is written."""
    with files.blaming(options.file):
        data = files.read_whole(options.file, _MOST_BYTES)
    _number_in_a_block(options)
    _file_in_letters(data, options)
    _message_in_words(options)


def add_commands(commands: Any) -> None:
    parser = command(commands, "demo", run, "ildcore demo", "ildcore demo README.md --seed 1")
    parser.add_argument("file", nargs="?", default=argparse.__file__, help="default: Python source")
    add_seed(parser)
    add_workers(parser, "threads")
