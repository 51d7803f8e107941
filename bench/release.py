"""This tree against release 1.0, as ratios in one run.

The release is built from git history into build/, once. ILDCORE_RELEASE may name a folder that
holds it ready built instead. Each tree runs in a process of its own, and they take turns. Every
turn has messages that neither has seen, and each tree decodes the words of the other, which also
shows that they still agree.

`python -m bench.release --help` lists the options for a quicker run.
"""

import argparse
import contextlib
import itertools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from . import release_worker
from .report import both, header, row

COMMIT = "e57e969"
ROOT = Path(__file__).resolve().parent.parent
PASSES = 8  # over the whole table, so that no busy spell of the machine spoils a row
VARIANTS = ", workers=2", ", bytes"


def built_release():
    """The folder from which the release can be imported."""
    if ready := os.environ.get("ILDCORE_RELEASE"):
        return Path(ready).resolve()
    folder = ROOT / "build" / f"release-{COMMIT}"
    finished = folder / "finished"
    if not finished.exists():
        archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, stdout=subprocess.PIPE)
        if archive.returncode:
            raise SystemExit(
                f"commit {COMMIT} is not in this checkout; fetch the whole history, or set "
                "ILDCORE_RELEASE to a folder that has ildcore 1.0 built"
            )
        print(f"Building {COMMIT} in {folder}, which takes a few minutes.", file=sys.stderr)
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
        build = [sys.executable, "setup.py", "-q", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, stdout=sys.stderr, check=True)
        finished.touch()
    return folder


@contextlib.contextmanager
def worker(tree):
    """A function that has a process on this tree take one turn; see `release_worker.turn`."""
    with subprocess.Popen(
        [sys.executable, release_worker.__file__],
        env={**os.environ, "PYTHONPATH": str(tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def answer():
            if line := process.stdout.readline():
                return json.loads(line)
            raise SystemExit(f"the process for {tree} has failed")

        def turn(*request):
            print(json.dumps(request), file=process.stdin, flush=True)
            return answer()

        if Path(answer()).resolve().parent.parent != tree:
            raise SystemExit(f"{tree} has no ildcore to import")
        yield turn


def nanoseconds(names, passes, clock):
    """For each row, the best time a letter: [release, tree] by [encode, decode]."""
    best = {name: np.full((2, 2), np.inf) for name in names}
    seeds = itertools.count()
    with (
        worker(built_release()) as release,
        worker(ROOT) as tree,
        tempfile.TemporaryDirectory() as folder,
    ):
        turns, path = (release, tree), str(Path(folder, "words.npy"))
        one_pass = [name for name in names for _ in range(release_worker.ROWS[name].turns)]
        for name, sender in itertools.product(one_pass * passes, (0, 1)):
            seed = next(seeds)
            for decoding, who in enumerate((sender, 1 - sender)):
                time = turns[who](name, seed, path, decoding, clock)
                best[name][who, decoding] = min(best[name][who, decoding], time)
    return best


def main(only, passes=PASSES, clock="perf_counter"):
    names = [name for name in release_worker.ROWS if only in name]
    if not names:
        return
    best = nanoseconds(names, passes, clock)
    columns = "release, ns a letter", "this tree", "times as fast"
    header("Against release 1.0, encode / decode", "code", *columns)
    for name, (release, tree) in best.items():
        row(name, both(release), both(tree), both(release / tree, 2))
    header("Times as fast as the bit calls on one thread", "code", "release", "this tree")
    for name, variant in itertools.product(names, VARIANTS):
        if name + variant in best:
            row(name + variant, *(both(pair, 2) for pair in best[name] / best[name + variant]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m bench.release")
    parser.add_argument("--only", default="", help="just the rows whose name has this text")
    parser.add_argument("--passes", type=int, default=PASSES, help="default: %(default)s")
    parser.add_argument(
        "--cpu-time",
        action="store_true",
        help="count processor time: steadier on a busy machine, but blind to what workers=2 gains",
    )
    options = parser.parse_args()
    if options.passes < 1:
        parser.error("--passes must be at least 1")
    main(options.only, options.passes, "process_time" if options.cpu_time else "perf_counter")
