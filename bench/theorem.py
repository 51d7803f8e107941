"""The paper's main theorem, with epsilon and gamma that shrink as n grows."""

from ildcore import LLFCode, Target, bounds
from ildcore.measures.interval import decimal

from .report import header, row


def main(only):
    target = Target([0.89, 0.11])
    title = (
        f"LLF with fixed random bits; epsilon = 3 n^-0.4, gamma = n^-0.6, H = {target.entropy:.4f}"
    )
    header(title, "n", "epsilon", "rate", "random bits a letter", "divergence, at most")
    for n in (100, 300, 1000, 3000, 10_000):
        epsilon = round(3 * n**-0.4, 3)
        code = LLFCode(target, n, **bounds.theorem(target, n, epsilon, round(n**-0.6, 4)))
        row(
            n,
            epsilon,
            f"{code.rate:.4f}",
            f"{code.random_bits / n:.4f}",
            decimal(code.divergence().hi, "U", 3),
        )
