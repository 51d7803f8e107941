import argparse
import importlib
import os
import platform
from pathlib import Path

import gmpy2

PARTS = ("speed", "release", "bytes", "setup", "spectrum", "waits", "stream", "theorem")


def processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.processor()


def main():
    parser = argparse.ArgumentParser(prog="python -m bench")
    parser.add_argument("part", nargs="?", choices=PARTS, help="default: all")
    parser.add_argument("--only", default="", help="just the rows whose name has this text")
    options = parser.parse_args()
    print(
        f"{processor()}, {os.cpu_count()} cores, Python {platform.python_version()},",
        gmpy2.mp_version(),
    )
    for part in [options.part] if options.part else PARTS:
        importlib.import_module(f"bench.{part}").main(options.only)


if __name__ == "__main__":
    main()
