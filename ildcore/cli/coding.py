"""`ildcore encode`, `ildcore decode` and `ildcore keygen`."""

import argparse
import functools
import itertools
import secrets
from typing import Any

from .._support.arrays import letter_dtype
from .._support.format import KEY_BYTES
from ..codes.common.base import Code
from ..codes.variable.code import VariableLengthCode
from ..errors import CorruptStreamError, ILDError
from ..stream import decode_pieces, encode_pieces
from . import covers, files, letters, outputs, symbols, text
from .options import add_seed, add_workers, command
from .replacing import create_private
from .summary import stream_divergence
from .symbols import Symbols

_GLANCE_BYTES = 256  # from which a text is told from plain letters


def _read_key(path: str) -> bytes:
    with files.blaming(path), files.reading(path) as file:
        key = file.read(KEY_BYTES + 1)
        if len(key) != KEY_BYTES:
            found = "more" if len(key) > KEY_BYTES else len(key)
            raise ILDError(
                f"a key file has exactly {KEY_BYTES} bytes, with no line end, and this has "
                f"{found}; `ildcore keygen FILE` makes one"
            )
    return key


def _read_setting(
    options: argparse.Namespace,
) -> tuple[Code | VariableLengthCode, bytes | None, Symbols | None]:
    """The code, the key and the alphabet."""
    sources = {"code": options.code, "key": options.key_file, "alphabet": options.alphabet}
    inputs = {**sources, "input": options.input}
    piped = [name for name, path in inputs.items() if path == "-"]
    if len(piped) > 1:
        raise ILDError(
            f"the {piped[0]} and the {piped[1]} cannot both be standard input; name a file"
        )
    outputs.check_distinct(options.output, *sources.values())
    outputs.check_not_read_back(options.output, options.input)
    code = files.read_code(options.code)
    key = None if options.key_file is None else _read_key(options.key_file)
    if options.alphabet is None:
        return code, key, None
    return code, key, symbols.read(options.alphabet, len(code.target))


def encode(options: argparse.Namespace) -> None:
    """Turn a file into letters, or into a text. The stream's divergence goes to standard error."""
    code, key, alphabet = _read_setting(options)
    as_npy = letters.is_npy(options.output)
    if as_npy and alphabet:
        raise ILDError("--alphabet makes a text, not a .npy file; leave it out, or the ending")
    with files.reading(options.input) as source, outputs.writing(options.output) as sink:
        pieces = encode_pieces(
            files.pieces(source), code, key=key, rng=options.seed, workers=options.workers
        )
        if alphabet:
            count = covers.write(sink, pieces, alphabet)
        else:
            count = letters.write(sink, pieces, letter_dtype(len(code.target)), as_npy)
        note = "" if options.quiet else stream_divergence(code, count)
    if key and options.seed is not None:
        files.tell("ildcore: --seed has no effect with a key, as a seed would give the stream away")
    if note:
        blocks = f" in {count // code.n:,} blocks" if isinstance(code, Code) else ""
        unit = "symbols" if alphabet else "letters"
        files.tell(f"{count:,} {unit}{blocks}; {note}")


def _looks_like_text(start: bytes) -> bool:
    glance = next(text.decoded([start[:_GLANCE_BYTES]]))
    return text.is_plain(glance)


def decode(options: argparse.Namespace) -> None:
    """Turn letters or a text back into the file. A stream that was cut or changed is refused."""
    code, key, alphabet = _read_setting(options)
    decoder = functools.partial(decode_pieces, code=code, key=key, workers=options.workers)
    with files.reading(options.input) as source, outputs.writing(options.output) as sink:
        rest = files.pieces(source)
        start = next(rest, b"")
        pieces = itertools.chain([start], rest)
        if alphabet:
            n = code.n if isinstance(code, Code) else None
            frames = covers.decode(pieces, alphabet, n, decoder)
        else:
            frames = decoder(letters.read(pieces, len(code.target), letters.is_npy(options.input)))
        with files.blaming(options.input):
            try:
                for frame in frames:
                    outputs.write_all(sink, frame)
            except CorruptStreamError as error:
                if alphabet or not _looks_like_text(start):
                    raise
                raise CorruptStreamError(
                    "it looks like a text, so pass its alphabet file with --alphabet (read as "
                    f"plain letters: {error})"
                ) from None


def keygen(options: argparse.Namespace) -> None:
    """Write a new key for --key-file. Only its owner can read it, and no file is replaced."""
    if options.file == "-":
        raise ILDError("a key is not written to standard output; name a new file")
    try:
        create_private(options.file, secrets.token_bytes(KEY_BYTES))
    except FileExistsError:
        raise ILDError(f"{options.file} exists, and is not replaced; name a new file") from None


def add_commands(commands: Any) -> None:
    encoder = command(
        commands,
        "encode",
        encode,
        "ildcore encode code.json photo.jpg photo.letters",
        "tar c docs | ildcore encode code.json - docs.npy --workers 2",
        "ildcore encode code.json note.txt note.letters --key-file secret.key",
        "ildcore encode code.json note.txt cover.txt --alphabet words.json --key-file secret.key",
    )
    decoder = command(
        commands,
        "decode",
        decode,
        "ildcore decode code.json photo.letters photo.jpg",
        "ildcore decode code.json docs.npy - | tar x",
        "ildcore decode code.json note.letters note.txt --key-file secret.key",
        "ildcore decode code.json cover.txt - --alphabet words.json --key-file secret.key",
    )
    for parser in (encoder, decoder):
        parser.add_argument("code", help="the description that `ildcore design` wrote")
        parser.add_argument("input", help="a file, or - for standard input")
        parser.add_argument("output", help="a file, or - for standard output")
        parser.add_argument(
            "--key-file", metavar="FILE", help="the key from `ildcore keygen`, for a keyed stream"
        )
        parser.add_argument(
            "--alphabet", metavar="FILE", help="a JSON list of symbols; the letters are then a text"
        )
        add_workers(parser, "threads")
    add_seed(encoder)
    encoder.add_argument("-q", "--quiet", action="store_true", help="do not report the divergence")
    generator = command(commands, "keygen", keygen, "ildcore keygen secret.key")
    generator.add_argument("file", help=f"a new file, which gets {KEY_BYTES} random bytes")
