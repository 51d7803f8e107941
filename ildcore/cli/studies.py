"""`ildcore verify`, `ildcore sweep` and `ildcore figures`."""

import argparse
import contextlib
import io
import os
from typing import Any, BinaryIO

from .._support.extras import extra
from .._support.rationals import rational
from .._support.showing import show
from ..designs import METHODS as DESIGNS
from ..errors import ILDError, LimitError
from ..studies import figures
from ..studies.methods import SWEEP_METHODS, read_method, split_methods
from ..studies.plots import plot_bits, plot_divergence
from ..studies.rows import Row, write_csv
from ..studies.sweep import sweep
from ..targets.iid import Target
from ..verification import verify
from . import files, targets
from .executors import how_to_sweep
from .options import add_workers, command, wholes, words

_RATES = 40
_IID_METHODS, _MARKOV_METHODS = "llf,mlf,limit,upper", "markov,variable"
_MOST_STEPS = 100_000


def run_verify(options: argparse.Namespace) -> None:
    """Check a code in exact arithmetic. The report says what was checked in full."""
    report = verify(files.read_code(options.code))
    print(report)
    if not report.ok:
        raise ILDError(f"{options.code} fails the check '{report.checks[-1].name}'")


def _picture_format(path: str) -> str:
    known = extra("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    ending = os.path.splitext(path)[1][1:].lower() or "png"
    if ending not in known or ending == "pgf":
        raise ILDError(f"{path} is no kind of picture; end the name in .png, .pdf or .svg")
    return ending


def _save_rows(rows: list[Row], file: BinaryIO) -> None:
    write_csv(rows, text := io.StringIO())
    files.write_all(file, text.getvalue().encode())


def _rates(entry: str) -> list[Any]:
    """One rate, or START:STOP:STEP. The steps are exact, and include STOP if they meet it."""
    if ":" not in entry:
        return [entry]
    if entry.count(":") != 2:
        raise ILDError(f"--rates has {show(entry)}; write START:STOP:STEP, such as 0.1:0.5:0.05")
    start, stop, step = (
        rational(text, f"{part} of --rates")
        for text, part in zip(entry.split(":"), ("START", "STOP", "STEP"))
    )
    if not step or stop < start:
        raise ILDError(
            f"--rates has {show(entry)}; START:STOP:STEP needs STOP >= START and STEP > 0"
        )
    if (steps := (stop - start) // step) > _MOST_STEPS:
        raise LimitError(
            f"--rates has {show(steps)} steps, and the limit is {_MOST_STEPS:,}; take longer ones"
        )
    return [start + i * step for i in range(steps + 1)]


def run_sweep(options: argparse.Namespace) -> None:
    """Compute the divergence over block lengths, rates and methods. The result is a CSV table."""
    target, _ = targets.read(options)
    outputs = [options.csv, options.plot, options.bits_plot, options.checkpoint]
    inputs = [getattr(options, name) for name in targets.FILES]
    for i, path in enumerate(outputs):
        files.check_distinct(path, *outputs[i + 1 :], *inputs)
    kinds = {path: _picture_format(path) for path in (options.plot, options.bits_plot) if path}
    rational(options.floor, "--floor")
    rational(options.max_divergence, "--max-divergence")
    entries = options.rates or [f"{target.entropy * i / _RATES:.4g}" for i in range(1, _RATES + 1)]
    rates = [rate for entry in entries for rate in _rates(entry)]
    usual = _IID_METHODS if isinstance(target, Target) else _MARKOV_METHODS
    methods = split_methods(" ".join(options.methods or [usual])) or [""]
    for method in methods:
        targets.check_method(target, read_method(method).name)
    with contextlib.ExitStack() as stack:
        table = stack.enter_context(files.writing(options.csv))
        pictures = {path: stack.enter_context(files.writing(path)) for path in kinds}
        if path := options.bits_plot:
            designs: list[Any] = [method for method in methods if method in DESIGNS] or ["auto"]
            figure = plot_bits(target, options.n, options.max_divergence, designs)
            figure.savefig(pictures[path], format=kinds[path])
        with how_to_sweep(options) as how:
            how["checkpoint"] = options.checkpoint
            rows = sweep(target, options.n, rates, methods, **how)
        if path := options.plot:
            plot_divergence(rows, floor=options.floor).savefig(pictures[path], format=kinds[path])
        _save_rows(rows, table)
    if missing := sum(bool(row["error"]) for row in rows):
        files.tell(f"{missing} of {len(rows)} points have no value; the table says why")


def run_figures(options: argparse.Namespace) -> None:
    """Redraw the paper's numerical figures. Longer blocks and further figures are added."""
    extra("matplotlib.figure", "plot")
    os.makedirs(options.folder, exist_ok=True)
    with how_to_sweep(options) as how:
        rows, theorem_rows = figures.rate_rows(**how), figures.theorem_rows(**how)
    with files.writing(os.path.join(options.folder, "rates.csv")) as file:
        _save_rows(rows, file)
    for name, figure in figures.all_figures(rows, theorem_rows):
        with files.writing(path := os.path.join(options.folder, f"{name}.png")) as file:
            figure.savefig(file, format="png", metadata={"Software": None})
        print(path)


def add_commands(commands: Any) -> None:
    checker = command(commands, "verify", run_verify, "ildcore verify code.json")
    checker.add_argument("code", help="the description that `ildcore design` wrote")
    sweeper = command(
        commands,
        "sweep",
        run_sweep,
        "ildcore sweep --pmf 0.89,0.11 -n 10,16,20,10000 --csv out.csv --plot out.png",
        "ildcore sweep --pmf 4,2,1 -n 100,300 --rates 1,1.1 --methods llf,limit --workers 2",
        "ildcore sweep --pmf 89,11 -n 100 --rates 0.1:0.4:0.05 --methods 'llf,llf typical=0.5'",
        "ildcore sweep --transitions chain.json -n 100,1000 --plot out.png",
    )
    targets.add_arguments(sweeper, required=True)
    add = sweeper.add_argument
    add("-n", type=wholes, required=True, metavar="N,...", help="block lengths")
    add(
        "--rates",
        type=words,
        metavar="R,...",
        help=f"each a rate or START:STOP:STEP, with STOP (default: {_RATES} steps to the entropy)",
    )
    add(
        "--methods",
        "--method",
        nargs="+",
        metavar="M,...",
        help=f"of {', '.join(SWEEP_METHODS)}; a code's options follow it, as in "
        f"'llf typical=0.2 random_bits=60' (default: {_IID_METHODS}, or {_MARKOV_METHODS} for a "
        "target with memory)",
    )
    add("--csv", default="-", metavar="FILE", help="default: standard output")
    add("--plot", metavar="FILE", help="a picture of the divergence against the rate")
    add("--floor", default="1e-12", metavar="D", help="where it ends below (default %(default)s)")
    add("--bits-plot", metavar="FILE", help="a picture of the bits that a design reaches against n")
    add("--max-divergence", default="1e-6", metavar="D", help="its budget (default %(default)s)")
    add("--checkpoint", metavar="FILE", help="save each point here, and compute none twice")
    drawer = command(commands, "figures", run_figures, "ildcore figures pictures")
    drawer.add_argument("folder", nargs="?", default=".", help="default: the current one")
    for parser in (sweeper, drawer):
        add_workers(parser, "processes")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
