"""The bounds that need no class table: the first call in a fresh process, at a budget of 1e-6."""

from .report import header, in_fresh_process, row


def zipf(letters):
    return f"[10**12 // (i + 1) for i in range({letters})]"


CASES = [
    ("[4, 2, 1]", "[4, 2, 1]", 10**6),
    ("[4, 3, 2, 1]", "[4, 3, 2, 1]", 1024),
    ("[4, 3, 2, 1]", "[4, 3, 2, 1]", 10**6),
    ("Zipf, 27 letters", zipf(27), 10**6),
    ("Zipf, 256 letters", zipf(256), 1024),
    ("Zipf, 256 letters", zipf(256), 10**6),
    ("Zipf, 4096 letters", zipf(4096), 10**6),
    ("Zipf, 65,536 letters", zipf(65_536), 1024),
    ("Zipf, 65,536 letters", zipf(65_536), 10**6),
]
WIDTH = "result = float((found.hi - found.lo) / found.hi)"


def main(only):
    header(
        "Bounds with no class table, at the most bits for 1e-6; widths are relative",
        *("target", "n", "bits", "`most_bits`, s", "`limit`, s", "its width"),
        *("`llf`, s", "its width", "peak MB"),
    )
    for name, weights, n in CASES:
        if only not in name:
            continue
        imports = f"from ildcore import Target, bounds\ntarget = Target({weights})"
        seconds, peak, bits = in_fresh_process(
            imports, f"result = bounds.most_bits(target, {n}, 1e-6)"
        )
        cells = [name, f"{n:,}", f"{int(bits):,}", f"{seconds:.2f}"]
        for bound in ("limit", "llf"):
            seconds, memory, width = in_fresh_process(
                imports, f"found = bounds.{bound}(target, {n}, 1 << {bits}); {WIDTH}"
            )
            cells += [f"{seconds:.2f}", f"{float(width):.0e}"]
            peak = max(peak, memory)
        row(*cells, f"{peak:.0f}")
