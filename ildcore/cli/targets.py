"""The target of `design` and `sweep`: a pmf, or else from a sample or a transition matrix."""

import argparse

from ..errors import ILDError
from ..kinds import KINDS
from ..limits import MAX_SAMPLE_BYTES
from ..targets.iid import Target, as_target
from ..targets.markov import MarkovTarget
from . import files, samples, text, transitions
from .histogram import Choices
from .options import add_target, count, flag_of, target_of, words
from .symbols import Symbols

FILES = ("pmf_file", "sample", "transitions")
SOURCES = ("pmf", *FILES)
# For each option that says how to read a target, the sources that it goes with.
_SOURCES_OF = {
    **dict.fromkeys(Choices._fields, ("pmf", "pmf_file")),
    "normalize": ("pmf", "pmf_file", "transitions"),
    "split": ("sample",),
    "order": ("sample",),
    "start": ("transitions",),
}


def add_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    """Add the flags that `read` reads."""
    source = add_target(parser, required).add_argument
    source("--sample", metavar="FILE", help="a text, to which the target is fitted")
    source("--transitions", metavar="FILE", help="a square matrix: a table, JSON or .npy")
    add = parser.add_argument_group("how to read --sample and --transitions").add_argument
    add("--split", choices=samples.SPLITS, help="the symbols of the sample (default: chars)")
    add("--order", type=count, metavar="N", help="a symbol depends on the N before it (default 1)")
    add("--start", type=words, metavar="PMF", help="of the first letter (default: stationary)")


def _source(options: argparse.Namespace) -> str:
    """The option that gives the target. Those that go with other sources are refused."""
    given = [name for name in SOURCES if getattr(options, name) is not None]
    if not given:
        raise ILDError("give the target as --pmf or --pmf-file, or as --sample or --transitions")
    source = given[0]  # argparse allows no more
    for name, sources in _SOURCES_OF.items():
        default = getattr(Choices(), name, None)
        if getattr(options, name) is not default and source not in sources:
            flags = " or ".join(map(flag_of, sources))
            raise ILDError(f"{flag_of(name)} is for {flags}; leave it out")
    return source


def read(options: argparse.Namespace) -> tuple[Target | MarkovTarget, Symbols | None]:
    """The target, and the symbols of a sample or the labels of a matrix."""
    source = _source(options)
    if source == "transitions":
        with files.blaming(options.transitions):
            return transitions.read(options.transitions, options.start, options.normalize)
    if source == "sample":
        order = 1 if options.order is None else options.order
        with files.blaming(options.sample):
            pieces = files.pieces_within(options.sample, MAX_SAMPLE_BYTES)
            return samples.fit(text.strictly_decoded(pieces), options.split or "chars", order)
    return target_of(options), None


def check_method(target: Target | MarkovTarget, method: str) -> None:
    """Refuse, in the words of the command line, a method that needs independent letters."""
    with_memory = [name for name, kind in KINDS.items() if kind.read_target is not as_target]
    if isinstance(target, MarkovTarget) and method not in ("auto", "best", "limit", *with_memory):
        raise ILDError(
            f"the method {method} needs independent letters, as from --sample with --order 0; a "
            f"target with memory takes the methods {' and '.join(reversed(with_memory))}"
        )
