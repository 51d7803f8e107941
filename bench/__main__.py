import argparse
import importlib
import os
import platform
from pathlib import Path

import gmpy2

from . import commit

PARTS = ("speed", "counting", "memory", "bytes", "setup", "spectrum", "waits", "stream", "theorem")


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def read_options():
    parser = argparse.ArgumentParser(prog="python -m bench")
    add = parser.add_argument
    add("part", nargs="?", choices=[*PARTS, "commit"], help="default: all but commit")
    add("--only", default="", help="just the rows whose name has this text")
    add = parser.add_argument_group("for the part commit").add_argument
    add("commit", nargs="?", help="what to compare with: a commit, or the folder of a built tree")
    add("--passes", type=int, default=8, help="over the whole table; default: %(default)s")
    add(
        "--cpu-time",
        action="store_true",
        help="count processor time: steadier on a busy machine, but blind to what workers=2 gains",
    )
    options = parser.parse_intermixed_args()
    if (options.part == "commit") != (options.commit is not None):
        parser.error("the part commit, and no other, takes a commit or a folder (COMMIT= in make)")
    if options.passes < 1:
        parser.error("--passes must be at least 1")
    return options


def main():
    options = read_options()
    print(
        f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()},",
        gmpy2.mp_version(),
    )
    if options.part == "commit":
        clock = "process_time" if options.cpu_time else "perf_counter"
        commit.main(options.only, options.commit, options.passes, clock)
        return
    for part in [options.part] if options.part else PARTS:
        importlib.import_module(f"bench.{part}").main(options.only)


if __name__ == "__main__":
    main()
