"""Arguments that several subcommands take."""

import argparse
import re
import textwrap
from collections.abc import Callable
from typing import Any

from .._values import rational
from ..errors import ILDError
from ..limits import MAX_HISTOGRAM_BYTES
from ..target import Target
from . import files
from .histogram import read_histogram


def command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], None], *examples: str
) -> argparse.ArgumentParser:
    """A subcommand, described by the docstring of the function that runs it."""
    summary = " ".join((run.__doc__ or "").split())
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary.partition(". ")[0].rstrip("."),
        description=textwrap.fill(summary, 79),
        epilog="examples:\n" + "\n".join(f"  {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def words(text: str) -> list[str]:
    """A list with commas or spaces."""
    entries = re.split(r"\s*,\s*|\s+", text.strip("[] ,"))
    if not all(entries):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty entry")
    return entries


def whole(text: str) -> int:
    """10000, 10_000 or 1e4."""
    try:
        value = rational(text.removeprefix("-").replace("_", ""), "it")
    except ILDError:
        value = None
    if value is None or value.denominator != 1:
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is not a whole number")
    return -int(value) if text.startswith("-") else int(value)


def positive(text: str) -> int:
    if (value := whole(text)) < 1:
        raise argparse.ArgumentTypeError(f"it must be at least 1, not {text[:40]}")
    return value


def wholes(text: str) -> list[int]:
    return [whole(word) for word in words(text)]


def add_target(parser: argparse.ArgumentParser, required: bool) -> None:
    group = parser.add_mutually_exclusive_group(required=required)
    group.add_argument("--pmf", type=words, help="probabilities or counts: 0.89,0.11 or 4,2,1")
    group.add_argument("--pmf-file", metavar="FILE", help="a histogram, as a row, a column or rows")


def add_workers(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--workers", type=positive, default=1, metavar="N", help=f"{what} (default 1)"
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole, help="repeatable letters (default: the system's entropy)"
    )


def target_of(options: argparse.Namespace) -> Target:
    if options.pmf_file is not None:
        with files.blaming(options.pmf_file):
            return read_histogram(files.read_whole(options.pmf_file, MAX_HISTOGRAM_BYTES))
    if options.pmf is None:
        raise ILDError("give the target as --pmf or --pmf-file")
    counts = all(re.fullmatch("[0-9]+", entry) for entry in options.pmf)
    return Target([int(rational(entry, "pmf")) for entry in options.pmf] if counts else options.pmf)
