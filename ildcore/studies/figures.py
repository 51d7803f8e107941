"""The paper's two numerical figures with longer blocks, and the figures that go beyond it."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from .. import bounds
from ..codes.common.base import Code
from ..codes.matchers.ccdm import CCDM
from ..codes.matchers.optimal import OptimalDM
from ..codes.matchers.shell import ShellDM
from ..codes.mlf.code import MLFCode
from ..designs import Method, design, most_bits_within, read_budget
from ..measures.interval import Interval
from ..targets.iid import Target
from ..targets.markov import MarkovTarget
from .axes import (
    DIVERGENCE,
    LENGTH,
    colours,
    legend_beside,
    log10,
    mark,
    new_figure,
    plot_intervals,
    show_exponents,
)
from .methods import read_method
from .plots import plot_bits, plot_rows
from .rows import SweepRow, caption
from .sweep import sweep

BINARY = Target([89, 11])
FOUR = Target([4, 3, 2, 1])

SHORT_LENGTHS = (10, 16, 20)  # the paper's
LONG_LENGTHS = (100, 1000, 10_000)
BINARY_LENGTHS = tuple(round(10 ** (i / 4)) for i in range(8, 21))  # 100 to 10^5, four a decade
FOUR_LENGTHS = (12, 20, 40, 128, 200, 400, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 10**6)
OVERVIEW_LENGTHS = tuple(2**power for power in range(5, 17))
MEMORY_LENGTHS = tuple(2**power for power in range(5, 20))
THEOREM_LENGTHS = (50, 100, 200, 400, 800, 1600)
THEOREM_RATE = Fraction(3, 10)
ENERGIES = (1, 9, 25, 49)  # the amplitudes 1, 3, 5 and 7 of 8-ASK
SHAPING_RATE = 1.5

_FLOOR = 1e-6
_THEOREM_FLOOR = -12  # a power of ten
_THEOREM_STEPS = 25  # from no random bits to half a bit a letter
_BUDGET = 1e-6
_SHAPING_BUDGET = 0.01
_FIRST_BITS_AND_STEP = {1000: (330, 10), 10_000: (4400, 25)}  # where not every size is drawn
_LONGEST_MLF = 1000  # of the lengths of `rates`; past it, the upper bound takes its place
_LONGEST_CHAIN_LIMIT = 1 << 13  # past it, each point of `memory` would take seconds
_LONGEST_LLF = 4096  # of the overview's lengths, the last that LLF reaches for FOUR


def overview() -> Any:
    """What an ILD code gains over a matcher, what that costs, and how near it is to the limit."""
    title = "Target: four letters with the probabilities 0.4, 0.3, 0.2 and 0.1"
    figure = new_figure(title, 1, 3, size=(10, 4.2))
    divergence, rate, distance = figure.axes
    lengths = OVERVIEW_LENGTHS
    most = {n: bounds.most_bits(FOUR, n, _BUDGET) for n in lengths}
    lines: dict[str, tuple[str, list[Code]]] = {
        "range code": ("C0o-", [design(FOUR, n, _BUDGET, "range") for n in lengths]),
        "the paper's least-likely-first code": (
            "C1s-",
            [design(FOUR, n, _BUDGET, "llf") for n in lengths if n <= _LONGEST_LLF],
        ),
        "a usual matcher (constant composition)": ("C7x-", [CCDM(FOUR, n) for n in lengths]),
    }
    for label, (style, codes) in lines.items():
        ns = [code.n for code in codes]
        options = {"label": label, "markersize": 4}
        divergence.loglog(ns, [float(code.divergence().hi) for code in codes], style, **options)
        rate.semilogx(ns, [code.rate for code in codes], style, **options)
        if not isinstance(codes[0], CCDM):  # which is far outside the budget
            percents = [100 * (1 - code.bits / most[code.n]) for code in codes]
            distance.loglog(ns, percents, style, **options)
    limit = "limit: the most that any code can carry at a divergence of $10^{-6}$"
    rate.plot(lengths, [most[n] / n for n in lengths], "k--", linewidth=1, label=limit)
    rate.axhline(FOUR.entropy, color="k", linestyle=":", linewidth=1, label="entropy of the target")
    rate.annotate(
        "The matcher may lie above the limit,\nas its divergence is far above $10^{-6}$.",
        (0.97, 0.04),
        xycoords="axes fraction",
        horizontalalignment="right",
        color="dimgray",
        fontsize="small",
    )
    divergence.set(title="Distance from the target", ylabel=DIVERGENCE)
    rate.set(title="Message carried", ylabel="bits a letter")
    distance.set(title="Shortfall from the limit", ylabel="fewer bits than the limit")
    distance.yaxis.set_major_formatter("{x:g}%")
    for axes in figure.axes:
        axes.set_xlabel("letters in a block")
    figure.get_layout_engine().set(rect=(0, 0.18, 1, 0.82), wspace=0.06)  # room for the legend
    figure.legend(handles=rate.lines, loc="lower center", ncols=2, frameon=False)
    return figure


def matcher_sizes() -> Any:
    """The divergence of the K most likely strings of four letters, for every K."""
    figure = new_figure("The optimal matcher at n = 4, for targets [1 - q, q]")
    [axes] = figure.axes
    n = 4
    sizes = range(1, 2**n + 1)
    for percent, colour in colours((5, 15, 23)).items():
        target = Target([100 - percent, percent])
        heights = [float(OptimalDM(target, n, K=K).divergence()) for K in sizes]
        label = f"q = {percent / 100}, entropy H = {target.entropy:.4f}"
        axes.plot(sizes, heights, marker="o", color=colour, label=label)
        axes.axvline(2 ** (n * target.entropy), color=colour, linewidth=0.8, linestyle="--")
    axes.plot([], [], "k--", linewidth=0.8, label="$K = 2^{nH}$")
    axes.set(xlabel="words in use, K", ylabel=DIVERGENCE, xticks=sizes, ylim=(0, None))
    axes.legend(loc="upper left", framealpha=1)
    return figure


def rate_rows(**options: Any) -> list[SweepRow]:
    """The points of `rates`. `options` are those of `sweep`."""
    rows = []
    for n in SHORT_LENGTHS + LONG_LENGTHS:
        first, step = _FIRST_BITS_AND_STEP.get(n, (1, 1))
        rates = [Fraction(bits, n) for bits in range(first, n // 2 + 1, step)]
        methods = ["llf", "mlf", "lower"] if n <= _LONGEST_MLF else ["llf", "lower", "upper"]
        rows += sweep(BINARY, [n], rates, methods, **options)
    return rows


def rates(rows: list[SweepRow]) -> Any:
    """The divergence against the rate: on the left the paper's lengths, on the right longer ones.

    On the left MLF is drawn at every K. Its divergence falls by many powers of ten once no string
    is more likely than 1 / K, and a line through the powers of two would misplace that fall.
    """
    figure = new_figure(caption(BINARY), 1, 2, size=(10, 5))
    short, long = figure.axes
    by_bits = [row for row in rows if row["n"] in SHORT_LENGTHS and row["method"] == "llf"]
    plot_rows(short, by_bits, _FLOOR, BINARY)
    out_of_sight = 2 * log10(_FLOOR)  # where anything smaller is drawn, zero too
    for n, colour in colours(SHORT_LENGTHS).items():
        sizes = range(2, 2 ** (n // 2) + 1)
        places = [math.log2(K) / n for K in sizes]
        for style, values in (
            (".-", [MLFCode(BINARY, n, K=K).divergence() for K in sizes]),
            ("--", [bounds.lower(BINARY, n, K) for K in sizes]),
        ):
            heights = [max(log10(value.hi), out_of_sight) for value in values]
            short.plot(places, heights, style, color=colour, markersize=3, linewidth=0.8)
        best = OptimalDM(BINARY, n, K="best")
        short.plot(best.rate, log10(best.divergence().hi), "*", markersize=10, color=colour)
    short.plot([], [], "k.-", markersize=3, linewidth=0.8, label="mlf, every K")
    short.plot([], [], "k--", linewidth=0.8, label="lower")
    short.plot([], [], "k*", markersize=10, label="optimal DM")
    plot_rows(long, [row for row in rows if row["n"] in LONG_LENGTHS], _FLOOR, BINARY)
    for axes, corner in ((short, "lower right"), (long, "upper left")):
        axes.set(xlim=(0, 0.52), ylim=(log10(_FLOOR), 1))
        axes.legend(loc=corner, framealpha=1)
    long.set_ylabel("")
    return figure


def theorem_rows(**options: Any) -> list[SweepRow]:
    """The points of `theorem`. `options` are those of `sweep`."""
    rows = []
    for n in THEOREM_LENGTHS:
        steps = range(_THEOREM_STEPS + 1)
        counts = dict.fromkeys(n * step // (2 * _THEOREM_STEPS) for step in steps)
        methods = ["llf", *(f"llf random_bits={count}" for count in counts)]
        rows += sweep(BINARY, [n], [THEOREM_RATE], methods, **options)
    return rows


def theorem(rows: list[SweepRow]) -> Any:
    """LLF's divergence against its random bits a letter, at one rate R and for growing n."""
    figure = new_figure(f"{caption(BINARY)}; LLF at the rate R = {float(THEOREM_RATE)}")
    [axes] = figure.axes
    heights = [log10(row["hi"]) for row in rows]
    bottom = max(math.floor(min(heights)), _THEOREM_FLOOR)
    for n, colour in colours(THEOREM_LENGTHS).items():
        values = {
            read_method(row["method"]).options.get("random_bits"): Interval(row["lo"], row["hi"])
            for row in rows
            if row["n"] == n
        }
        ideal = values.pop(None)  # the plain "llf"
        axes.axhline(log10(ideal.hi), color=colour, linestyle=":")
        curve = {count / n: value for count, value in values.items() if count is not None}
        plot_intervals(axes, curve, bottom, color=colour, marker=".", label=f"n = {n:,}")
    axes.plot([], [], "k:", label="ideal generator")
    mark(axes, BINARY.entropy - THEOREM_RATE, "H - R")
    axes.set_xlabel("random bits a letter")
    show_exponents(axes, bottom, math.ceil(max(heights)))
    legend_beside(axes)
    return figure


def rate_loss() -> Any:
    """The rate loss of three matchers and two ILD codes, as they shape the amplitudes of 8-ASK."""
    target = Target.boltzmann(ENERGIES, entropy=SHAPING_RATE)
    figure = new_figure(f"{caption(target)}\nthe amplitudes 1, 3, 5 and 7 of 8-ASK")
    [axes] = figure.axes
    budget, rate = _SHAPING_BUDGET, SHAPING_RATE
    # Each line has its style, the powers of two that are its lengths, and its code at a length.
    lines: dict[str, tuple[str, range, Callable[[int], Code]]] = {
        f"range, D ≤ {budget}": ("^-", range(4, 15), lambda n: design(target, n, budget, "range")),
        f"LLF, D ≤ {budget}": ("o-", range(4, 13), lambda n: design(target, n, budget, "llf")),
        f"CCDM, rate {rate}": (
            "x-",
            range(4, 15),
            lambda n: CCDM.least_energy(ENERGIES, n, rate=rate),
        ),
        f"shell, rate {rate}": ("+-", range(4, 13), lambda n: ShellDM(ENERGIES, n, rate=rate)),
        f"optimal, rate {rate}": ("k*", range(4, 8), lambda n: OptimalDM(target, n, rate=rate)),
    }
    for label, (style, powers, build) in lines.items():
        lengths = [2**power for power in powers]
        axes.loglog(lengths, [build(n).rate_loss() for n in lengths], style, label=label)
    axes.set(xlabel=LENGTH, ylabel="rate loss (bits a letter)")
    legend_beside(axes)
    return figure


def memory() -> Any:
    """The rate of the block code for a bursty source, as it nears the entropy rate."""
    bursts = MarkovTarget([[95, 5], [30, 70]])
    figure = new_figure("Two states: a 0 turns into a 1 with probability 0.05, and back with 0.3")
    [axes] = figure.axes
    label = f"entropy rate, {bursts.entropy:.4f}"
    axes.axhline(bursts.entropy, color="k", linestyle=":", label=label)
    for power, style in ((-2, "o-"), (-6, "s-"), (-12, "^-")):
        budget = read_budget(f"1e{power}")
        codes = [most_bits_within(bursts, n, budget, "markov") for n in MEMORY_LENGTHS]
        heights = [code.rate if code else 0 for code in codes]
        label = f"MarkovCode, D ≤ $10^{{{power}}}$"
        [line] = axes.semilogx(MEMORY_LENGTHS, heights, style, markersize=4, label=label)
        lengths = [n for n in MEMORY_LENGTHS if n <= _LONGEST_CHAIN_LIMIT]
        limits = [bounds.most_bits(bursts, n, budget) / n for n in lengths]
        axes.plot(lengths, limits, "--", color=line.get_color(), linewidth=1)
    axes.plot([], [], "k--", linewidth=1, label="the limit at that divergence")
    axes.set(xlabel=LENGTH, ylabel="rate (bits a letter)", ylim=(0, 0.4))
    axes.legend(loc="lower right", framealpha=1)
    return figure


def bits_by_length(target: Target, lengths: tuple[int, ...]) -> Any:
    """The bits of each code for an i.i.d. target, and their distance to the limit."""
    methods: list[Method] = ["llf", "mlf", "classwise", "range"]
    return plot_bits(target, lengths, _BUDGET, methods)


class Drawing(NamedTuple):
    """How a figure is made. If it has a sweep, `draw` takes that sweep's rows."""

    draw: Callable[..., Any]
    sweep: Callable[..., list[SweepRow]] | None = None


FIGURES = {
    "overview": Drawing(overview),
    "rates": Drawing(rates, rate_rows),
    "sizes": Drawing(matcher_sizes),
    "theorem": Drawing(theorem, theorem_rows),
    "bits": Drawing(lambda: bits_by_length(BINARY, BINARY_LENGTHS)),
    "bits-four": Drawing(lambda: bits_by_length(FOUR, FOUR_LENGTHS)),
    "rate-loss": Drawing(rate_loss),
    "memory": Drawing(memory),
}
"""By the names of their files."""
