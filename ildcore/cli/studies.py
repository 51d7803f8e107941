"""`ildcore verify`, `ildcore sweep` and `ildcore figures`."""

import argparse
import contextlib
import io
import os
from typing import Any, BinaryIO

from .._support.extras import extra
from .._support.progress import working
from .._support.rationals import rational
from .._support.showing import show
from ..designs import METHODS as DESIGNS
from ..errors import ILDError, LimitError
from ..studies import figures
from ..studies.methods import SWEEP_METHODS, read_method, split_methods
from ..studies.plots import plot_bits, plot_divergence
from ..studies.rows import SweepRow, write_csv
from ..studies.sweep import sweep
from ..targets.iid import Target
from ..targets.markov import MarkovTarget
from ..verification import verify
from . import files, outputs, targets
from .executors import how_to_sweep
from .options import add_workers, command, wholes, words

_RATES = 40  # up to the entropy, if none are given
_IID_METHODS, _MARKOV_METHODS = "llf,mlf,limit,upper", "markov,variable"
_MOST_STEPS = 100_000  # in one entry of --rates
_FIGURE_NAMES = ", ".join(figures.FIGURES)


def run_verify(options: argparse.Namespace) -> None:
    """Check a code in exact arithmetic. The report says what was checked in full."""
    report = verify(files.read_code(options.code))
    print(report)
    if not report.ok:
        raise ILDError(f"{options.code} fails the check '{report.checks[-1].name}'")


def _picture_format(path: str) -> str:
    """The format that a picture's name asks for."""
    canvas = extra("matplotlib.backend_bases", "plot").FigureCanvasBase
    known = canvas.get_supported_filetypes()
    ending = os.path.splitext(path)[1][1:].lower() or "png"
    if ending not in known or ending == "pgf":  # that one needs LaTeX
        raise ILDError(f"{path} is no kind of picture; end the name in .png, .pdf or .svg")
    return ending


def _save_rows(rows: list[SweepRow], file: BinaryIO) -> None:
    text = io.StringIO()
    write_csv(rows, text)
    outputs.write_all(file, text.getvalue().encode())


def _rates(entry: str) -> list[Any]:
    """The rates of one entry, or of START:STOP:STEP. The steps are exact, and may reach STOP."""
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
    steps = (stop - start) // step
    if steps > _MOST_STEPS:
        raise LimitError(
            f"--rates has {show(steps)} steps, and the limit is {_MOST_STEPS:,}; take longer ones"
        )
    return [start + i * step for i in range(steps + 1)]


def _swept_rates(options: argparse.Namespace, target: Target | MarkovTarget) -> list[Any]:
    """The rates of --rates, or else equal steps up to the entropy."""
    entries = options.rates
    if not entries:
        entries = [f"{target.entropy * i / _RATES:.4g}" for i in range(1, _RATES + 1)]
    return [rate for entry in entries for rate in _rates(entry)]


def _swept_methods(options: argparse.Namespace, target: Target | MarkovTarget) -> list[str]:
    """The methods of --methods, or else the usual ones for the target."""
    usual = _IID_METHODS if isinstance(target, Target) else _MARKOV_METHODS
    text = " ".join(options.methods) if options.methods else usual
    methods = split_methods(text) or [""]  # `read_method` refuses the empty name
    for method in methods:
        targets.check_method(target, read_method(method).name)
    return methods


def _check_distinct_files(options: argparse.Namespace) -> None:
    written = [options.csv, options.plot, options.bits_plot, options.checkpoint]
    read = [getattr(options, name) for name in targets.FILES]
    for i, path in enumerate(written):
        outputs.check_distinct(path, *written[i + 1 :], *read)


def run_sweep(options: argparse.Namespace) -> None:
    """Compute the divergence over block lengths, rates and methods. The result is a CSV table."""
    # All that can be refused is checked, and the outputs are opened, before the long work begins.
    target, _ = targets.read(options)
    _check_distinct_files(options)
    plot, bits_plot = options.plot, options.bits_plot
    formats = {path: _picture_format(path) for path in (plot, bits_plot) if path}
    rational(options.floor, "--floor")
    rational(options.max_divergence, "--max-divergence")
    rates = _swept_rates(options, target)
    methods = _swept_methods(options, target)

    with contextlib.ExitStack() as stack:
        table = stack.enter_context(outputs.writing(options.csv))
        pictures = {path: stack.enter_context(outputs.writing(path)) for path in formats}
        if bits_plot:
            designs: list[Any] = [method for method in methods if method in DESIGNS] or ["auto"]
            figure = plot_bits(target, options.n, options.max_divergence, designs)
            figure.savefig(pictures[bits_plot], format=formats[bits_plot])
        with how_to_sweep(options) as how:
            rows = sweep(target, options.n, rates, methods, checkpoint=options.checkpoint, **how)
        if plot:
            figure = plot_divergence(rows, floor=options.floor)
            figure.savefig(pictures[plot], format=formats[plot])
        _save_rows(rows, table)
    failed = [row for row in rows if row["error"]]
    if failed:
        files.tell(f"{len(failed)} of {len(rows)} points have no value; the table says why")


def _figure_names(options: argparse.Namespace) -> list[str]:
    """The figures to draw: those that are named, or else all. A name may end in .png."""
    names = [name.removesuffix(".png") for name in options.names]
    for name in names:
        if name not in figures.FIGURES:
            raise ILDError(f"no figure is called {show(name)}; choose from {_FIGURE_NAMES}")
    if options.folder in figures.FIGURES:
        files.tell(
            f"ildcore: warning: {options.folder} is taken as the folder; to draw that figure, "
            f"run `ildcore figures . {options.folder}`"
        )
    return list(dict.fromkeys(names or figures.FIGURES))


def run_figures(options: argparse.Namespace) -> None:
    """Redraw the figures of the paper and of the manual. The paper's are rates and sizes."""
    drawings = {name: figures.FIGURES[name] for name in _figure_names(options)}
    extra("matplotlib.figure", "plot")
    os.makedirs(options.folder, exist_ok=True)
    with how_to_sweep(options) as how:
        rows = {name: drawing.sweep(**how) for name, drawing in drawings.items() if drawing.sweep}
    if "rates" in rows:
        with outputs.writing(os.path.join(options.folder, "rates.csv")) as file:
            _save_rows(rows["rates"], file)
    for name, drawing in drawings.items():
        with working(f"drawing {name}"):
            figure = drawing.draw(rows[name]) if name in rows else drawing.draw()
        path = os.path.join(options.folder, f"{name}.png")
        with outputs.writing(path) as file:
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
    drawer = command(
        commands,
        "figures",
        run_figures,
        "ildcore figures pictures",
        "ildcore figures pictures rates sizes",
    )
    drawer.add_argument("folder", nargs="?", default=".", help="default: the current one")
    drawer.add_argument(
        "names", nargs="*", metavar="name", help=f"of {_FIGURE_NAMES}; default: all"
    )
    for parser in (sweeper, drawer):
        add_workers(parser, "processes")
        parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
