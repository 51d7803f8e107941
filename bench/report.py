"""Timing, peak memory and Markdown tables."""

import json
import subprocess
import sys
import time


def fastest(jobs, seconds=0.3):
    """The best time of each job. They take turns, so that a slow spell hits them all alike."""
    best = [float("inf")] * len(jobs)
    stop, rounds = time.perf_counter() + seconds, 0
    while rounds < 2 or time.perf_counter() < stop:
        for i, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[i] = min(best[i], time.perf_counter() - start)
        rounds += 1
    return best


def in_fresh_process(imports, statement):
    """The seconds that a statement takes, the peak MB of its process, and its `result`."""
    program = f"""
import json, resource, sys, time
{imports}
result, start = "", time.perf_counter()
{statement}
seconds = time.perf_counter() - start
try:  # unlike ru_maxrss, this does not count the parent
    peak = int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
except OSError:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([seconds, peak / 1e6, str(result)]))
"""
    return json.loads(subprocess.check_output([sys.executable, "-c", program]))


def header(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def both(pair, digits=1):
    """A cell for a pair of figures: to encode, and to decode."""
    return f"{pair[0]:.{digits}f} / {pair[1]:.{digits}f}"
