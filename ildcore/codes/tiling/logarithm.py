"""Logarithms in integers, which are the same on every machine."""

_WORKING_PLACES = 128  # bits after the point; each squaring uses up about one


def log2_floor(m: int, places: int) -> int:
    """floor(2^places log2 m), a bit at a time: squaring a number doubles its logarithm."""
    log = m.bit_length() - 1
    x = m << (_WORKING_PLACES - log)  # m / 2^log, which is from 1 up to 2
    two = 2 << _WORKING_PLACES
    for _ in range(places):
        x = (x * x) >> _WORKING_PLACES
        log *= 2
        if x >= two:
            x >>= 1
            log += 1
    return log
