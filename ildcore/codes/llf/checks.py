"""What `verify` tries on LLF."""

from collections.abc import Iterator

from gmpy2 import mpz

from ..common.report import Trial
from ..partitioned import checks as partitioned_checks
from .code import LLFCode


def trials(code: LLFCode) -> Iterator[Trial]:
    """The checks that MLF has too, with the formula for the message of a string."""

    def message_at(position: mpz) -> mpz:
        less_likely = code.table.total - 1 - position
        return less_likely % code.K

    return partitioned_checks.trials(code, message_at)
