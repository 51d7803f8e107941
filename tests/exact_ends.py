"""The ends of a `Real` as exact fractions, which no context rounds."""

from gmpy2 import mpq


def lower_end(value):
    mantissa, exponent = value.ends()[0]
    return mantissa * mpq(2) ** exponent


def upper_end(value):
    mantissa, exponent = value.ends()[1]
    return mantissa * mpq(2) ** exponent


def encloses(value, true):
    return lower_end(value) <= true <= upper_end(value)
