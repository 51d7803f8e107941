"""Sizes of memory in messages."""

from ._values import show


def mebibytes(size: int) -> str:
    """A number of bytes in whole MiB, rounded up, so that what is past a limit reads as more.

    >>> mebibytes(1 << 29), mebibytes((1 << 29) + 1), mebibytes(1 << 30)
    ('512 MiB', '513 MiB', '1,024 MiB')
    """
    count = -(-int(size) >> 20)
    return f"{count:,} MiB" if count.bit_length() <= 64 else f"{show(count)} MiB"
