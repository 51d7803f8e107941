"""The target of `design` and `sweep`: a pmf, or else from a sample or a transition matrix."""

import argparse

from ..errors import ILDError
from ..kinds import KINDS
from ..limits import MAX_SAMPLE_BYTES
from ..targets.iid import Target, as_target
from ..targets.markov import MarkovTarget
from . import files, samples, text, transitions
from .histogram import Choices
from .options import add_target, count, target_of, words
from .symbols import Symbols

FILES = ("pmf_file", "sample", "transitions")
SOURCES = ("pmf", *FILES)
_ONLY_FOR = dict.fromkeys(Choices._fields, ("pmf", "pmf_file")) | {
    "normalize": ("pmf", "pmf_file", "transitions"),
    "split": ("sample",),
    "order": ("sample",),
    "start": ("transitions",),
}


def add_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    source = add_target(parser, required).add_argument
    source("--sample", metavar="FILE", help="a text, to which the target is fitted")
    source("--transitions", metavar="FILE", help="a square matrix: a table, JSON or .npy")
    add = parser.add_argument_group("how to read --sample and --transitions").add_argument
    add("--split", choices=samples.SPLITS, help="the symbols of the sample (default: chars)")
    add("--order", type=count, metavar="N", help="a symbol depends on the N before it (default 1)")
    add("--start", type=words, metavar="PMF", help="of the first letter (default: stationary)")


def _flags(names: tuple[str, ...]) -> str:
    return " or ".join(f"--{name.replace('_', '-')}" for name in names)


def read(options: argparse.Namespace) -> tuple[Target | MarkovTarget, Symbols | None]:
    """The target, and the symbols of a sample or the labels of a matrix."""
    source = next((name for name in SOURCES if getattr(options, name) is not None), None)
    if source is None:
        raise ILDError("give the target as --pmf or --pmf-file, or as --sample or --transitions")
    for name, sources in _ONLY_FOR.items():
        unset = getattr(Choices(), name, None)
        if getattr(options, name) is not unset and source not in sources:
            raise ILDError(f"{_flags((name,))} is for {_flags(sources)}; leave it out")
    if source in ("pmf", "pmf_file"):
        return target_of(options), None
    with files.blaming(getattr(options, source)):
        if source == "transitions":
            return transitions.read(options.transitions, options.start, options.normalize)
        sample = text.strictly_decoded(files.pieces_within(options.sample, MAX_SAMPLE_BYTES))
        order = 1 if options.order is None else options.order
        return samples.fit(sample, options.split or "chars", order)


def check_method(target: Target | MarkovTarget, method: str) -> None:
    """Refuse, in the words of the command line, a method that needs independent letters."""
    takers = [name for name, kind in KINDS.items() if kind.read_target is not as_target]
    if isinstance(target, MarkovTarget) and method not in ("auto", "best", *takers):
        raise ILDError(
            f"the method {method} needs independent letters, as from --sample with --order 0; a "
            f"target with memory takes the methods {' and '.join(takers[::-1])}"
        )
