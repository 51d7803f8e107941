"""The `ildcore` command: it runs a subcommand, and turns any failure into one line."""

import argparse
import contextlib
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from typing import NoReturn

from .. import __version__
from ..errors import ILDError, OutOfMemoryError
from . import abbreviations, coding, demo, design, files, stderr, studies

_SIGNAL_STATUS = 128  # as in a shell, the exit status is this plus the signal's number
_LIBRARY_MEMORY_ADVICE = "free some memory or choose a smaller n"
_EXAMPLES = """\
examples:
  ildcore design --pmf 0.89,0.11 -n 10000 --max-divergence 1e-6 -o code.json
  ildcore encode code.json photo.jpg photo.letters
  ildcore decode code.json photo.letters photo.jpg
  ildcore verify code.json
  ildcore design --sample book.txt --split words -o code.json --alphabet words.json
  ildcore encode code.json note.txt cover.txt --alphabet words.json
  ildcore sweep --pmf 0.89,0.11 -n 10,16,20,10000 --csv out.csv --plot out.png
"""


class _Parser(argparse.ArgumentParser):
    """A parser that reports bad usage in one line."""

    def error(self, message: str) -> NoReturn:
        line = " ".join(message.splitlines())
        self.exit(2, f"{self.prog}: {line} (see {self.prog} --help)\n")


class _Stopped(BaseException):
    """A signal to end, raised so that unfinished output is removed on the way out."""


def _stop(number: int, frame: object) -> NoReturn:
    raise _Stopped(number)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ildcore",
        description="Turn files into letters that look like draws from a target, and back.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"ildcore {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for module in (design, coding, studies, demo):
        module.add_commands(commands)
    return parser


def _remark(message: object) -> None:
    """Print one line, which advises a flag where the library advises a class or an argument."""
    text = re.sub(r"(\. |or )VariableLengthCode", r"\1--method variable", str(message))
    text = text.replace("give start", "give --start").replace(
        "use normalize=True", "use --normalize"
    )
    files.tell(" ".join(["ildcore:", *text.splitlines()]))


def _fail(message: object, status: int = 1) -> int:
    _remark(message)
    return status


def _warn(message: object, *origin: object, **more: object) -> None:
    """Stand in for `warnings.showwarning`."""
    _remark(f"warning: {message}")


def _how_to_save_memory(options: argparse.Namespace) -> str:
    """Advice that names only what this command line has."""
    given = {name for name, value in vars(options).items() if value is not None}
    ways = ["free some memory"]
    if "sample" in given:
        ways.append("give a shorter sample or a lower --order")
    if "transitions" in given:
        ways.append("give a smaller matrix")
    if "n" in given:
        ways.append("choose a smaller n")
    if "code" in given:
        ways.append("design a smaller code")
    return ", or ".join(ways)


def _run(options: argparse.Namespace) -> int:
    """Run the subcommand, and return the exit status."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = _warn
            options.run(options)
        if sys.stdout:
            sys.stdout.flush()
    except MemoryError:
        return _fail(f"out of memory; {_how_to_save_memory(options)}")
    except OutOfMemoryError as error:
        return _fail(str(error).replace(_LIBRARY_MEMORY_ADVICE, _how_to_save_memory(options)))
    except (ILDError, ImportError, BrokenExecutor) as error:
        return _fail(error)
    except OSError as error:
        if error.filename is None and sys.stdout is sys.__stdout__:
            stderr.point_at_nothing(1)  # or Python fails again, flushing standard output at exit
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except KeyboardInterrupt:
        return _fail("interrupted", _SIGNAL_STATUS + signal.SIGINT)
    except _Stopped as stop:
        return _fail("stopped", _SIGNAL_STATUS + stop.args[0])
    return 0


@contextlib.contextmanager
def _stopping_on_signals() -> Iterator[None]:
    """Turn a request to end into an exception, unless the host program handles or ignores it."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    ours = [signal.SIGTERM, signal.SIGHUP] if is_main_thread else []  # no other may set a handler
    unclaimed = [number for number in ours if signal.getsignal(number) == signal.SIG_DFL]
    for number in unclaimed:
        signal.signal(number, _stop)
    try:
        yield
    finally:
        for number in unclaimed:
            signal.signal(number, signal.SIG_DFL)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `ildcore` command.

    Parameters
    ----------
    arguments : sequence of str, optional
        What follows the command's name, by default `sys.argv[1:]`.

    Returns
    -------
    int
        The exit status: 0, or 1 after a failure, or 128 plus the number of a signal.

    Raises
    ------
    SystemExit
        With status 2 after bad usage, and with 0 after `--help` or `--version`.

    Notes
    -----
    docs/command-line.md describes the command.

    Examples
    --------
    >>> main(["verify", "no such file"])
    1
    """
    arguments = sys.argv[1:] if arguments is None else arguments
    with stderr.forgiving():
        options = _parser().parse_args(abbreviations.in_full(arguments))
        with _stopping_on_signals():
            return _run(options)
