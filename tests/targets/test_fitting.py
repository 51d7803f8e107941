"""`MarkovTarget.fit` against a plain count, and the memory that it takes."""

import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from helpers import run_python
from platforms import HAS_GLIBC

from ildcore import ILDError, LimitError, MarkovTarget, from_json
from ildcore.targets import automaton, fitting


def capped(test):
    """Mark a test that caps the address space."""
    skip = pytest.mark.skipif(not HAS_GLIBC, reason="caps the address space")
    return pytest.mark.unsanitized(skip(test))


def plain_fit(sample, order):
    """The target, and its entropy rate as a sum over the longest strings in rising order."""
    ring = sample + sample[:order]
    counts = Counter(
        tuple(ring[first : first + length])
        for first in range(len(sample))
        for length in range(order + 2)
    )
    edges = [
        (string[:-1], string[-1], count, string[1:] if len(string) > order else string)
        for string, count in counts.items()
        if string
    ]
    longest = sorted(string for string in counts if len(string) > order)
    own = np.array([counts[string] for string in longest])
    others = np.array([counts[string[:-1]] for string in longest]) - own
    entropy = float(np.sum(own * np.log1p(others / own)) / np.log(2)) / len(sample)
    return MarkovTarget.from_edges(edges, ()), entropy


def assert_fit(sample, order):
    target = MarkovTarget.fit(sample, order)
    assert (target, target.entropy) == plain_fit(sample, order)


@pytest.mark.parametrize("piece", [1, 2, 3, 7, 1000])
@pytest.mark.parametrize("order", [0, 1, 2, 3, 8])
def test_any_borders_of_pieces(order, piece, monkeypatch):
    monkeypatch.setattr(fitting, "_PIECE_LETTERS", piece)
    draw = random.Random(order)
    for length in max(order, 1), order + 1, order + 2, 21, 50:
        for letters in [0], [0, 1], [2, 255, 256, 65_535]:
            assert_fit(draw.choices(letters, k=length), order)


@pytest.mark.parametrize(
    ("letters", "length", "order"), [(3000, 5000, 2), (2, 900, 20), (3, 99, 99)]
)
def test_many_edges(letters, length, order):
    assert_fit(random.Random(1).choices(range(letters), k=length), order)


def test_a_sample_of_several_whole_pieces():
    period = random.Random(2).choices(range(4), k=1001)
    assert MarkovTarget.fit(np.tile(period, 600), 3) == plain_fit(period, 3)[0]


def test_a_bad_letter_in_a_later_piece(monkeypatch):
    monkeypatch.setattr(fitting, "_PIECE_LETTERS", 4)
    with pytest.raises(ILDError, match=r"letters\[9\] is -2"):
        MarkovTarget.fit([0] * 9 + [-2, 70_000])


def test_the_limit_on_edges_is_exact(monkeypatch):
    monkeypatch.setattr(automaton, "MAX_EDGES", 2048)
    assert MarkovTarget.fit(range(1024)).states == 1025
    with pytest.raises(LimitError, match="more than 2,048 edges"):
        MarkovTarget.fit([*range(1024), 1])


def test_the_memory_follows_the_edges(monkeypatch):
    monkeypatch.setattr(automaton, "MAX_EDGES", 4096)
    sample = np.random.default_rng(3).integers(0, 4, 8_000_000, np.uint8)
    tracemalloc.start()
    try:
        assert MarkovTarget.fit(sample, 3).states == 1 + 4 + 16 + 64
        with pytest.raises(LimitError, match="more than 4,096 edges"):
            MarkovTarget.fit(sample, 30)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < sample.nbytes / 4


@capped
def test_the_advice_when_memory_runs_out():
    program = """
import numpy as np, resource, ildcore
noise = np.random.default_rng(4).integers(0, 256, 10**6, np.uint8)
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 30 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for sample in noise, np.broadcast_to(1.0, 10**8):
    try:
        ildcore.MarkovTarget.fit(sample, 9)
    except ildcore.OutOfMemoryError as error:
        print(error)
"""
    of_edges, of_sample = run_python(program).splitlines()
    assert "a lower order" in of_edges
    assert "an array of uint8" in of_sample


@pytest.mark.slow
@capped
def test_250_megabytes_of_bases_in_two_gigabytes():
    program = """
import numpy as np, ildcore
period = np.random.default_rng(5).integers(0, 4, 10**6, np.uint8)
target = ildcore.MarkovTarget.fit(np.tile(period, 250), 3)
print(target == ildcore.MarkovTarget.fit(period, 3), target.states, round(target.entropy, 2))
"""
    assert run_python(program, 2).split() == ["True", "85", "2.0"]


@pytest.mark.slow
@capped
def test_the_same_on_the_command_line(tmp_path):
    period = np.random.default_rng(5).integers(0, 4, 10**6, np.uint8)
    period[:4] = range(4)  # the letters are numbered as their symbols first appear
    sample, code, alphabet = (tmp_path / name for name in ("sample", "code.json", "bases.json"))
    sample.write_bytes(np.frombuffer(b"ACGT", np.uint8)[period].tobytes() * 250)
    arguments = ["design", "--sample", sample, "--order", 3, "-o", code, "--alphabet", alphabet]
    run_python(f"from ildcore.cli import main; assert not main({list(map(str, arguments))})", 2)
    sample.unlink()
    assert from_json(code.read_text()).target == MarkovTarget.fit(period, 3)
