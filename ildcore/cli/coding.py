"""`ildcore encode` and `ildcore decode`."""

import argparse
import contextlib
from typing import Any

from .._arrays import letter_dtype
from ..codes.base import Code
from ..errors import ILDError, LimitError
from ..measures.interval import as_real, decimal, interval
from ..stream import decode_pieces, encode_pieces
from . import files, letters
from .options import add_seed, add_workers, command


def _code(options: argparse.Namespace) -> Code:
    if options.code == options.input == "-":
        raise ILDError("the code and the input cannot both be standard input; name a file")
    files.check_distinct(options.output, options.code)
    return files.read_code(options.code)


def stream_divergence(code: Code, blocks: int) -> str:
    """The divergences of the blocks add up."""
    with contextlib.suppress(LimitError):
        if (each := code.divergence()).hi < float("inf"):
            total = decimal(interval(as_real(each) * blocks).hi, "U", 3)
            return f"divergence of the whole stream at most {total} bits"
    return "no bound on the divergence is known"


def encode(options: argparse.Namespace) -> None:
    """Turn a file into letters. The divergence of the whole stream goes to standard error."""
    code = _code(options)
    with files.reading(options.input) as source, files.writing(options.output) as sink:
        pieces = encode_pieces(
            files.pieces(source), code, rng=options.seed, workers=options.workers
        )
        dtype = letter_dtype(code.alphabet_size)
        count = letters.write(sink, pieces, dtype, letters.is_npy(options.output))
        note = "" if options.quiet else stream_divergence(code, count // code.n)
    if note:
        files.tell(f"{count:,} letters in {count // code.n:,} blocks; {note}")


def decode(options: argparse.Namespace) -> None:
    """Turn letters back into the file. Letters that were cut, changed or extended are refused."""
    code = _code(options)
    with files.reading(options.input) as source, files.writing(options.output) as sink:
        pieces = letters.read(
            source, letter_dtype(code.alphabet_size), letters.is_npy(options.input)
        )
        frames = decode_pieces(pieces, code, workers=options.workers)
        with files.blaming(options.input):
            for frame in frames:
                files.write_all(sink, frame)


def add_commands(commands: Any) -> None:
    encoder = command(
        commands,
        "encode",
        encode,
        "ildcore encode code.json photo.jpg photo.letters",
        "tar c docs | ildcore encode code.json - docs.npy --workers 2",
    )
    decoder = command(
        commands,
        "decode",
        decode,
        "ildcore decode code.json photo.letters photo.jpg",
        "ildcore decode code.json docs.npy - | tar x",
    )
    for parser in (encoder, decoder):
        parser.add_argument("code", help="the description that `ildcore design` wrote")
        parser.add_argument("input", help="a file, or - for standard input")
        parser.add_argument("output", help="a file, or - for standard output")
        add_workers(parser, "threads")
    add_seed(encoder)
    encoder.add_argument("-q", "--quiet", action="store_true", help="do not report the divergence")
