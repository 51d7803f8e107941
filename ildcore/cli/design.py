"""`ildcore design`."""

import argparse
import contextlib
import os
from typing import Any

from .._support.integers import block_length
from .._support.progress import working
from .._support.rationals import rational
from .._support.showing import show
from ..codes.common.base import Code
from ..codes.matchers.product import ProductDM
from ..codes.matchers.shell import ShellDM
from ..codes.variable.code import VariableLengthCode
from ..designs import METHODS, candidates, check_method, design
from ..errors import ILDError
from ..kinds import KINDS
from ..measures.interval import decimal
from ..targets.base import BaseTarget
from ..targets.markov import MarkovTarget
from . import files, outputs, symbols, targets
from .options import command, flag_of, positive, whole, wholes
from .summary import summary
from .symbols import Symbols

_NO_SYMBOLS = (
    "design writes --alphabet only from --sample or from a matrix's labels; pass your own to encode"
)
_SIZES = ("bits", "K", "rate")
_OF_BLOCKS = ("n", "max_divergence", *_SIZES)
# The options that only some kinds of code have, and the methods that take each.
_OPTIONS = {option.name: option for kind in KINDS.values() for option in kind.options}
_TAKEN_BY = {
    name: [method for method, kind in KINDS.items() if option in kind.options]
    for name, option in _OPTIONS.items()
} | {"end_with": ["variable"]}
# The words that --K takes in place of a number, and the methods that take each.
_NAMED_SIZES = {
    word: sorted(method for method, kind in KINDS.items() if kind.named_size == word)
    for word in [kind.named_size for kind in KINDS.values() if kind.named_size]
}
# The keywords of `add_argument` for each sort of value that a kind's option has.
_ARGPARSE: dict[str, dict[str, Any]] = {
    "number": {},
    "whole": {"type": whole},
    "wholes": {"type": wholes},
    "flag": {"action": "store_true", "default": None},
    "files": {"nargs": "+"},
}


def _given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that the user gave, with their values."""
    values = {name: getattr(options, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def _method(options: argparse.Namespace) -> str:
    """The method to use.

    Under "auto", an option that only some kinds have picks the first of them. A sample or a matrix
    with no option of the block codes gets the variable-length code.
    """
    method: str = options.method
    for name in _given(options, *_TAKEN_BY):
        if method == "auto":
            method = _TAKEN_BY[name][0]
        if method not in _TAKEN_BY[name]:
            methods = " or ".join(_TAKEN_BY[name])
            raise ILDError(f"{flag_of(name)} needs --method {methods}")
    may_have_memory = _given(options, "sample", "transitions")
    if method == "auto" and may_have_memory and not _given(options, *_OF_BLOCKS):
        return "variable"
    return method


def _product(options: argparse.Namespace) -> Code:
    """The product of the matchers in the files of --matchers."""
    if _given(options, *targets.SOURCES, "n", *_SIZES):
        raise ILDError("--matchers fixes the target, n and the size; leave those out")
    matchers: list[Any] = [files.read_code(path) for path in options.matchers]
    try:
        return ProductDM(matchers)
    except TypeError as error:
        raise ILDError(str(error)) from None


def _reads_alphabet(options: argparse.Namespace) -> bool:
    """Whether --alphabet names the user's own file, for --end-with. Otherwise it is written."""
    if options.alphabet is None or options.end_with is None or options.sample is not None:
        return False
    return (
        options.transitions is None or options.alphabet == "-" or os.path.exists(options.alphabet)
    )


def _own_alphabet(path: str, size: int, labels: Symbols | None) -> Symbols:
    """The symbols in the user's file. They may rename a matrix's labels, but not reorder them."""
    own = symbols.read(path, size)
    if labels and set(own.texts) == set(labels.texts) and own.texts != labels.texts:
        raise ILDError(
            f"{path} has the matrix's labels in another order than its rows; remove it, and it "
            "will be written anew"
        )
    return own


def _alphabet_file(alphabet: Symbols | None, options: argparse.Namespace) -> str:
    """What is written to --alphabet."""
    if not alphabet:
        raise ILDError(_NO_SYMBOLS)
    with files.blaming(options.sample or options.transitions):
        return symbols.checked(alphabet.texts).to_json()


def _variable_code(options: argparse.Namespace) -> tuple[VariableLengthCode, Symbols | None]:
    """The variable-length code, and its symbols if they are known."""
    if _given(options, *_OF_BLOCKS):
        raise ILDError("--method variable has no blocks; leave out -n, the size and the budget")
    if len(_given(options, "multiple_of", "end_with")) > 1:
        raise ILDError("give at most one of --multiple-of and --end-with")
    target, alphabet = targets.read(options)
    own = _given(options, *_OPTIONS)
    if options.end_with is not None:
        if _reads_alphabet(options):
            alphabet = _own_alphabet(options.alphabet, len(target), labels=alphabet)
        if not alphabet:
            raise ILDError("--end-with needs symbols; give --sample, or a list as --alphabet")
        own["end"] = alphabet.ending_with(options.end_with)
    return VariableLengthCode(target, **own), alphabet


def _check_named_size(word: str, method: str) -> None:
    """Refuse a word for --K that the method does not take."""
    if method not in _NAMED_SIZES[word]:
        raise ILDError(f"--K {word} is for --method {' or '.join(_NAMED_SIZES[word])}")


def _block_code(options: argparse.Namespace, method: str, target: Any, n: int) -> Code:
    """The code of the given size, or else the one with the most bits within the budget."""
    size, own = _given(options, *_SIZES), _given(options, *_OPTIONS)
    if isinstance(options.K, str):
        _check_named_size(options.K, "markov" if isinstance(target, MarkovTarget) else method)
    if options.energies:
        if not size:
            raise ILDError("--energies needs one of --bits, --K and --rate")
        return ShellDM(options.energies, n, pmf=target, **size)
    if size or method not in METHODS:
        return _least_divergence(candidates(method, target, n), target, n, **size, **own)
    if own:
        raise ILDError("give one of --bits, --K and --rate")
    if options.max_divergence is None:
        raise ILDError("give --max-divergence, or one of --bits, --K and --rate")
    return design(target, n, options.max_divergence, check_method(method))


def _build(options: argparse.Namespace) -> tuple[Code | VariableLengthCode, Symbols | None]:
    """The code, and its symbols if they are known."""
    method = _method(options)
    if method == "variable":
        return _variable_code(options)
    if options.matchers:
        return _product(options), None
    if options.n is None:
        raise ILDError("give the block length as -n")
    n = block_length(options.n)
    if options.energies and not _given(options, *targets.SOURCES):  # these need no target
        return _block_code(options, method, None, n), None
    target, alphabet = targets.read(options)
    targets.check_method(target, method)
    return _block_code(options, method, target, n), alphabet


def _least_divergence(kinds: list[str], target: BaseTarget, n: int, **keywords: Any) -> Code:
    """Of the kinds that can have the given size, the one with the lowest proven divergence."""
    codes, errors = [], []
    for kind in kinds:
        try:
            codes.append(KINDS[kind].build(target, n, **keywords))
        except ILDError as error:
            errors.append(error)
    if not codes:
        raise errors[0]
    return min(codes, key=lambda code: code.divergence().hi)


def _output_paths(options: argparse.Namespace) -> dict[str, str]:
    """The paths to write, by their options. None may name another of the command's files."""
    paths = _given(options, "output")
    if options.alphabet is not None and not _reads_alphabet(options):
        if not _given(options, "sample", "transitions"):
            raise ILDError(_NO_SYMBOLS)
        paths["alphabet"] = options.alphabet
    if len(paths) > 1 and all(map(outputs.is_standard_output, paths.values())):
        raise ILDError("-o and --alphabet cannot both be standard output; name a file")
    all_files = _given(options, "output", "alphabet", *targets.FILES)
    matchers = options.matchers or []
    for name, path in paths.items():
        others = [other for other_name, other in all_files.items() if other_name != name]
        outputs.check_distinct(path, *others, *matchers)
    return paths


def run(options: argparse.Namespace) -> None:
    """Build a code and write its description. A block code needs a budget, or the size itself."""
    paths = _output_paths(options)
    as_typed = options.max_divergence
    budget = None if as_typed is None else rational(as_typed, "--max-divergence")
    with contextlib.ExitStack() as stack:
        opened = {name: stack.enter_context(outputs.writing(path)) for name, path in paths.items()}
        with working("building the code"):
            code, alphabet = _build(options)
        if isinstance(code, Code) and budget is not None and code.divergence().hi > budget:
            raise ILDError(
                f"this code's divergence may be {decimal(code.divergence().hi, 'U', 3)}, above "
                f"--max-divergence {show(as_typed)}; raise that, or choose another method or size"
            )
        figures = summary(code, as_typed)

        contents = {}
        if "output" in opened:
            contents["output"] = code.to_json()
        if "alphabet" in opened:
            contents["alphabet"] = _alphabet_file(alphabet, options)
        for name, file in opened.items():
            outputs.write_all(file, contents[name].encode() + b"\n")
            file.flush()  # a full disk shows before either file takes its name

    if any(map(outputs.is_standard_output, paths.values())):
        files.tell(figures)
    else:
        print(figures)
    if options.sample is not None and list(paths) == ["output"]:
        files.tell(
            "ildcore: warning: the symbols were not saved; for a text cover, run this again with "
            "--alphabet FILE, and pass that file to encode and decode"
        )


def _messages(text: str) -> int | str:
    """The value of --K: a number, or a word such as "max"."""
    return text if text in _NAMED_SIZES else positive(text)


def add_commands(commands: Any) -> None:
    parser = command(
        commands,
        "design",
        run,
        "ildcore design --pmf 0.89,0.11 -n 10000 --max-divergence 1e-6 -o code.json",
        "ildcore design --pmf-file counts.csv -n 1024 --max-divergence 1e-6 --method best",
        "ildcore design --method shell --energies 1,9,25,49 -n 256 --rate 1.75 -o code.json",
        "ildcore design --sample book.txt --split words -o code.json --alphabet words.json",
    )
    targets.add_arguments(parser, required=False)
    add = parser.add_argument
    add("-n", type=positive, help="letters a block")
    add("--max-divergence", metavar="D", help="the budget, in bits a block")
    add(
        "--method",
        choices=["auto", "best", *KINDS],
        default="auto",
        help="best has the most bits of llf, range and classwise; default: auto, which is "
        "variable for a sample or a matrix without -n",
    )
    add("-o", "--output", metavar="FILE", help="where the description goes; - for standard output")
    add("--alphabet", metavar="FILE", help="where a sample's symbols or a matrix's labels go")
    named = "; ".join(f"{word} for {' or '.join(kinds)}" for word, kinds in _NAMED_SIZES.items())
    size = parser.add_mutually_exclusive_group().add_argument
    size("--bits", type=whole, help="bits a block")
    size("--K", "-K", type=_messages, help=f"messages; {named}")
    size("--rate", help="bits a letter")
    for name, (_, value, metavar, text) in _OPTIONS.items():
        keywords = dict(_ARGPARSE[value])
        keywords["help"] = f"{', '.join(_TAKEN_BY[name])}: {text}"
        if metavar:
            keywords["metavar"] = metavar
        add(flag_of(name), **keywords)
    add("--end-with", metavar="TEXT", help="variable: end on a symbol that ends in one of these")
