"""Arguments that several subcommands take."""

import argparse
import re
import textwrap
from collections.abc import Callable
from typing import Any

from .._support.rationals import rational
from ..errors import ILDError
from ..limits import MAX_HISTOGRAM_BYTES
from ..targets.iid import NORMALIZE_CALL, Target
from . import files
from .histogram import DECIMAL_MARKS, DELIMITERS, Choices, reading_of
from .histogram.vectors import differences

_MOST_SHOWN = 40  # characters of a bad argument
_HELP_COLUMNS = 79


def command(
    commands: Any, name: str, run: Callable[[argparse.Namespace], None], *examples: str
) -> argparse.ArgumentParser:
    """A subcommand, described by the docstring of the function that runs it."""
    summary = " ".join((run.__doc__ or "").split())
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=summary.partition(". ")[0].rstrip("."),
        description=textwrap.fill(summary, _HELP_COLUMNS),
        epilog="examples:\n" + "\n".join(f"  {example}" for example in examples),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=run)
    return parser


def flag_of(name: str) -> str:
    """The flag that sets an option, such as --pmf-file for "pmf_file"."""
    return "--" + name.replace("_", "-")


def words(text: str) -> list[str]:
    """The entries of a list with commas or spaces."""
    entries = re.split(r"\s*,\s*|\s+", text.strip("[] ,"))
    if not all(entries):
        raise argparse.ArgumentTypeError(f"{text!r} has an empty entry")
    return entries


def whole(text: str) -> int:
    """A whole number, written as 10000, 10_000 or 1e4."""
    try:
        value = rational(text.removeprefix("-").replace("_", ""), "it")
    except ILDError:
        value = None
    if value is None or value.denominator != 1:
        raise argparse.ArgumentTypeError(f"{text[:_MOST_SHOWN]!r} is not a whole number")
    return -int(value) if text.startswith("-") else int(value)


def positive(text: str) -> int:
    """A whole number from 1."""
    value = whole(text)
    if value < 1:
        raise argparse.ArgumentTypeError(f"it must be at least 1, not {text[:_MOST_SHOWN]}")
    return value


def wholes(text: str) -> list[int]:
    """A list of whole numbers."""
    return [whole(word) for word in words(text)]


def count(text: str) -> int:
    """A whole number from 0."""
    value = whole(text)
    if value < 0:
        raise argparse.ArgumentTypeError(f"it must not be negative, and is {text[:_MOST_SHOWN]}")
    return value


def _name_or_number(text: str) -> int | str:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else text


def add_target(parser: argparse.ArgumentParser, required: bool) -> Any:
    """Add the flags that `target_of` reads, and return the group of those that give the target."""
    group = parser.add_mutually_exclusive_group(required=required)
    group.add_argument("--pmf", type=words, help="probabilities or counts: 0.89,0.11 or 4,2,1")
    group.add_argument("--pmf-file", metavar="FILE", help="a histogram: a table, JSON or .npy")
    parser.add_argument(
        "--normalize", action="store_true", help="take the values as weights, whatever their sum"
    )
    parser.add_argument("--cumulative", action="store_true", help="the values are running sums")
    file = parser.add_argument_group("how to read --pmf-file (a refusal names the flag to use)")
    series = file.add_mutually_exclusive_group()
    for name in ("column", "row"):
        series.add_argument(
            f"--{name}",
            type=_name_or_number,
            metavar="NAME-OR-NUMBER",
            help=f"the {name} that holds the values, counted from 1",
        )
    file.add_argument("--skip-rows", type=count, metavar="N", help="leave out the first N lines")
    for name, meaning in {
        "header": "the first row names the columns",
        "comments": "a line that starts with # is a comment even if it looks like a row",
        "quotes": "a quoted cell may span lines",
    }.items():
        file.add_argument(f"--{name}", action=argparse.BooleanOptionalAction, help=meaning)
    file.add_argument("--total", choices=["first", "last", "none"], help="which value is a total")
    file.add_argument("--delimiter", choices=DELIMITERS, help="what parts the cells")
    file.add_argument("--decimal", choices=DECIMAL_MARKS, help="the decimal mark")
    return group


def add_workers(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument(
        "--workers", type=positive, default=1, metavar="N", help=f"{what} (default 1)"
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=whole, help="repeatable letters (default: the system's entropy)"
    )


def _target_of_file(path: str, choices: Choices) -> Target:
    """The target of a histogram. Standard error is told what was read."""
    with files.blaming(path):
        reading = reading_of(files.read_whole(path, MAX_HISTOGRAM_BYTES), choices)
    name = files.input_name(path)
    files.tell(f"{name}: {reading.report}")
    for warning in reading.warnings:
        files.tell(f"{name}: warning: {warning}")
    return reading.target


def target_of(options: argparse.Namespace) -> Target:
    """The target of --pmf or --pmf-file."""
    choices = Choices(*(getattr(options, field) for field in Choices._fields))
    if options.pmf_file is not None:
        return _target_of_file(options.pmf_file, choices)
    of_values = Choices(normalize=choices.normalize, cumulative=choices.cumulative)
    if unused := choices.flags_beyond(of_values):
        raise ILDError(f"{unused} is for --pmf-file; leave it out with --pmf")
    pmf = options.pmf
    if choices.cumulative:
        pmf = differences([rational(entry, "an entry of --pmf") for entry in pmf])
    try:
        return Target(pmf, normalize=choices.normalize)
    except ILDError as error:
        raise type(error)(str(error).replace(NORMALIZE_CALL, "--normalize")) from None
