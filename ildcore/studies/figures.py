"""The paper's two numerical figures, with longer blocks than it could list."""

from fractions import Fraction
from typing import Any

from ..codes.optimal import OptimalDM
from .plots import log10, new_axes, plot_bits, plot_divergence
from .sweep import Row, sweep

TARGET = [89, 11]
LENGTHS = (10, 16, 20, 100, 1000, 10_000)


def matcher_sizes() -> Any:
    """The divergence of the K most likely strings of four letters, for every K."""
    axes, sizes = new_axes("words in use, K", "divergence (bits a block)"), range(1, 17)
    for percent in (5, 15, 23):
        codes = [OptimalDM([100 - percent, percent], 4, K=K) for K in sizes]
        heights = [float(code.divergence()) for code in codes]
        axes.plot(sizes, heights, marker="o", label=f"q = {percent / 100}")
    axes.set(title="The optimal matcher at n = 4", xticks=sizes, ylim=(0, None))
    axes.legend()
    return axes.figure


def rate_rows(**options: Any) -> list[Row]:
    """`options` are those of `sweep`."""
    rows = []
    for n in LENGTHS:
        first, step = {1000: (330, 10), 10_000: (4400, 25)}.get(n, (1, 1))
        rates = [Fraction(bits, n) for bits in range(first, n // 2 + 1, step)]
        methods = ["llf", "mlf", "lower"] if n <= 1000 else ["llf", "lower", "upper"]
        rows += sweep(TARGET, [n], rates, methods, **options)
    return rows


def rates(rows: list[Row]) -> Any:
    """The divergence against the rate, with the best matchers of two short lengths."""
    figure = plot_divergence(rows, floor=1e-6)
    axes = figure.axes[0]
    for n in (10, 16):
        code = OptimalDM(TARGET, n, K="best")
        height = log10(code.divergence().hi)
        axes.plot(code.rate, height, "*", ms=10, color=f"C{LENGTHS.index(n)}")
    axes.plot([], [], "k*", ms=10, label="optimal DM")
    axes.set(title="Target [0.89, 0.11], entropy 0.4999", xlim=(0, 0.51))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return figure


def bits() -> Any:
    return plot_bits(TARGET, [round(10 ** (i / 4)) for i in range(8, 21)], 1e-6)
