"""The contour integral and its kernel, against sums over the whole law of the surprisal in arb."""

import collections
import itertools
import math
import random
import subprocess
import sys

import flint
import numpy as np
import pytest
from flint import acb, arb
from marks import thorough

from ildcore import Target
from ildcore._kernels.arithmetic.reals import TooWide, pi, real
from ildcore._kernels.spectrum.characteristic import TiltedLaw, turned_sum
from ildcore.measures.interval import exact
from ildcore.measures.spectrum import contour, functions, upper_mean
from ildcore.measures.spectrum.contour import Accuracy, enclose
from ildcore.measures.spectrum.means import COARSE, FINE
from ildcore.measures.spectrum.surprisal import Spectrum

DEFINITIONS = {
    "CAP": lambda u: u.min(0).exp(),
    "RAMP": lambda u: u.max(0),
    "SURPLUS": lambda u: -(-u.max(0)).expm1(),
    "SURPLUS_COMPLEMENT": lambda u: (-u.max(0)).exp(),
    "LIMIT": lambda u: 1 - (1 + u) / u.exp() if u > 0 else arb(0),
    "LIMIT_COMPLEMENT": lambda u: (1 + u.max(0)) / u.max(0).exp(),
    "LLF": lambda u: 1 - u.exp().log1p() / u.exp() if u > -60 else u.exp() * arb(0.5, 1e-20),
}
STARVED = Accuracy(bits=1, terms=1, least_points=3, most_points=3)


@pytest.fixture(autouse=True)
def precision():
    before, flint.ctx.prec = flint.ctx.prec, 256
    yield
    flint.ctx.prec = before


def ends(value):
    return [arb(int(mantissa)) * arb(2) ** exponent for mantissa, exponent in value.ends()]


def holds(value, truth):
    lo, hi = ends(value)
    return not (lo > truth or hi < truth)


def law(target, n):
    """ln Q^n and the mass of each class."""
    groups = collections.Counter(filter(None, target.weights))
    logs = [(arb(weight) / target.total).log() for weight in groups]
    for bars in itertools.combinations(range(n + len(groups) - 1), len(groups) - 1):
        counts = np.diff([-1, *bars, n + len(groups) - 1]).tolist()
        log_p, log_size = arb(0), arb(n + 1).lgamma()
        for count, log, size in zip(counts, logs, groups.values()):
            log_p += (count - 1) * log
            log_size += (count - 1) * arb(size).log() - arb(count).lgamma()
        yield log_p, (log_p + log_size).exp()


def true_mean(classes, name, log_K):
    return sum((mass * DEFINITIONS[name](log_p + log_K) for log_p, mass in classes), arb(0))


def small_cases(seed, count):
    rng = random.Random(seed)
    kinds = [
        lambda: rng.randint(1, 100),
        lambda: 2 ** rng.randrange(5),
        lambda: 10 ** rng.randrange(12),
        lambda: 10**6 + rng.randrange(9),
        lambda: rng.choice([0, 1, 10**300]),
    ]
    for _ in range(count):
        letters, kind = rng.choice([2, 2, 3, 4]), rng.choice(kinds)
        target = Target([kind() + 1, *(kind() for _ in range(letters - 1))])
        n = round({2: 400, 3: 24, 4: 9}[letters] ** rng.random())
        spread = 1 + math.sqrt(n * target.varentropy)
        yield target, n, math.log(2) * (n * target.entropy + rng.gauss(0, 4) * spread)


@pytest.mark.parametrize("accuracy, count", [(FINE, 6), (COARSE, 25), (STARVED, 25)])
def test_every_function_is_enclosed_however_little_work_is_done(accuracy, count):
    for target, n, log_K in small_cases(accuracy.bits, count):
        spectrum, classes = Spectrum.of(target, n), list(law(target, n))
        for name in DEFINITIONS:
            found = enclose(
                spectrum, getattr(functions, name), spectrum.top(exact(log_K)), accuracy
            )
            assert holds(found.value(), true_mean(classes, name, log_K)), (target, n, log_K, name)


@pytest.mark.parametrize("name", ["LIMIT", "LIMIT_COMPLEMENT", "LLF"])
@pytest.mark.parametrize("largest_error", ["aliases", "log_K"])
def test_an_error_that_outweighs_all_others_is_covered(monkeypatch, name, largest_error):
    target, n, doubt = Target([5, 3, 2]), 12, 0.01 * (largest_error == "log_K")
    spectrum, classes, aliasing = Spectrum.of(target, n), list(law(target, n)), contour._aliasing
    if largest_error == "aliases":
        monkeypatch.setattr(contour, "_aliasing", lambda *arguments: aliasing(*arguments[:-1], 0))
    for log_K in (9, 10.5, 12, 13, 15):
        top = spectrum.top(exact(log_K).hull(exact(log_K + doubt)))
        found = enclose(spectrum, getattr(functions, name), top, FINE).value()
        assert all(holds(found, true_mean(classes, name, k)) for k in (log_K, log_K + doubt))


def chernoff(target, n, name, log_K):
    """Its logarithm, at the best s of a grid."""
    q = np.array([w / target.total for w in target.weights if w])
    s = np.linspace(1e-9, 1, 2000) if name == "cap" else np.geomspace(1e-4, 50, 2000)
    logs = s * log_K + n * np.logaddexp.reduce(np.outer(1 + s, np.log(q)), axis=1)
    return float(min(logs if name == "cap" else logs - 1 - np.log(s)))


@pytest.mark.parametrize("name", ["cap", "ramp"])
def test_upper_mean_lies_between_the_truth_and_chernoff(name):
    for target, n, log_K in [
        *small_cases(5, 60),
        (Target([1, 1, 1]), 7, 9.5),
        (Target([1]), 3, -2),
    ]:
        bound = ends(upper_mean(target, n, name, exact(log_K)))[1]
        assert not bound < true_mean(law(target, n), name.upper(), log_K)
        assert bound < arb(chernoff(target, n, name, log_K) + 1e-7).exp()


@pytest.mark.parametrize("name", ["cap", "ramp"])
@pytest.mark.parametrize(
    "weights, n, log_K",
    [
        ([89, 11], 1024, 262),
        thorough([89, 11], 4000, 470),
        ([4, 2, 1], 100, 73),
        thorough([5, 3, 2], 100, 86),
    ],
)
def test_upper_mean_is_within_a_per_cent(weights, n, log_K, name):
    truth = true_mean(law(Target(weights), n), name.upper(), log_K)
    assert truth < ends(upper_mean(Target(weights), n, name, exact(log_K)))[1] < 1.01 * truth


def test_upper_mean_takes_any_log_K():
    target, huge = Target([3, 2]), real(1, 128, 5000)
    assert upper_mean(target, 9, "cap", huge).ends() == exact(0).hull(1).ends()
    assert upper_mean(target, 9, "ramp", -huge).ends() == exact(0).ends()
    assert upper_mean(target, 9, "cap", -huge) < real(1, 128, -(10**6))
    assert holds(upper_mean(target, 9, "ramp", huge), arb(2) ** 5000 - 7)


PINNED = [
    ([4, 3, 2, 1], 1_024, "cap", 1_240, (0x92EB4803426FF6CCF33040740BD62F99, -151)),
    ([4, 3, 2, 1], 1_024, "ramp", 1_240, (0xB8C38330382F5A357EF6A2CAD9138202, -151)),
    ([89, 11], 1_000_000, "cap", 343_300, (0xE53C7D8476B488D79FAA3EC23ED0466A, -149)),
    ([89, 11], 1_000_000, "ramp", 343_300, (0xDA6DDF5305136DCB5578B1863CAF4A12, -142)),
    ([10**300, 1], 1, "cap", 1, (0x80000000000000000000000000000000, -127)),
    ([10**300, 1], 1, "ramp", 1, (0x80000000000000000000000000000000, -127)),
    (range(1, 4097), 16, "cap", 124, (0xB91340971DF717C14924B9923FFFA9ED, -134)),
    (range(1, 4097), 16, "ramp", 124, (0xC7D8842C54D9FD2DB3DC0659B553D39C, -148)),
    ([4, 2, 1], 5_000, "cap", 3_200, (0xCA88D824F075C5B8EF6F260762022784, -1623)),
    ([4, 2, 1], 5_000, "ramp", 3_200, (0xC5DAD388066C606B75E676E2969498EE, -2075)),
]


@pytest.mark.parametrize("weights, n, name, log_K, expected", PINNED)
def test_upper_mean_never_changes(weights, n, name, log_K, expected):
    """`design` decides by these very bits, so a change here changes people's codes."""
    assert upper_mean(Target(weights), n, name, exact(log_K)).ends()[1] == expected


def random_law(rng, rate):
    gaps = [0] + [rng.getrandbits(rng.randrange(40, 55)) for _ in range(6)]
    sizes = [rng.randint(1, 9) for _ in gaps]
    shares = [size * (-arb(rate) * gap / 2**86).exp() for gap, size in zip(gaps, sizes)]
    return TiltedLaw(np.array(gaps, np.uint64), np.array(sizes, np.uint64), rate), gaps, shares


def test_the_kernel_keeps_its_stated_errors():
    rng = random.Random(1)
    for _ in range(300):
        rate, step, n = rng.getrandbits(40), rng.getrandbits(45), rng.choice([1, 1, 2, 5])
        kernel, gaps, shares = random_law(rng, rate)
        total = arb(kernel.total) * 2**kernel.shift
        assert abs(total - sum(shares) * 2**62) < 16 * 63 + (7 << kernel.shift)
        indices, values, reached = kernel.powers(n, step, 3, 0, 1, 1, 3)
        assert indices.tolist() == [1, 2, 3] and reached == 3
        for j, (re, im) in zip((1, 2, 3), values.tolist()):
            turns = (acb(-2 * arb(j * step * gap) / 2**86).exp_pi_i() for gap in gaps)
            phi = sum(share * turn for share, turn in zip(shares, turns)) / sum(shares)
            assert abs(acb(re, im) / 2**62 - phi**n) < n * 2.0**-45
        angle = rng.getrandbits(64)
        turned = (
            acb(*value) * acb(arb(j * angle) / 2**63).exp_pi_i()
            for j, value in zip((1, 2, 3), values.tolist())
        )
        assert abs(turned_sum(indices, values, angle) - sum(turned).real) < 3 * 2**17


def test_passing_over_stretches_loses_no_large_term():
    rng, passed_over = random.Random(2), 0
    for _ in range(40):
        kernel, _, _ = random_law(rng, rng.getrandbits(39))
        first, second = kernel.moments()
        variance = (second / kernel.total - (first / kernel.total) ** 2) / 2**96
        step, radius = 2**38 // 2000, int(rng.uniform(0.3, 0.99) * 2**62)
        bend = int(variance * (math.tau * step / 2**38) ** 2 / 8 * 2**62 * 1.001) + 1
        stride = max(1, math.isqrt(radius // bend))
        every = kernel.powers(9, step, 20_000, radius, bend, 1, 20_000)
        some = kernel.powers(9, step, 20_000, radius, bend, stride, 20_000)
        assert all(map(np.array_equal, every, some))
        passed_over += kernel.powers(9, step, 20_000, radius, bend, stride, 10_000)[2] == 20_000
    assert passed_over > 10


@pytest.mark.parametrize("name", ["sin", "cos", "sqrt", "expm1"])
def test_the_functions_of_an_interval(name):
    rng = random.Random(3)
    for _ in range(100):
        low, width = rng.uniform(0, 9), rng.choice([0, 1e-9, 3])
        found = getattr(exact(low).hull(exact(low + width)), name)()
        inside = (low, low + width * rng.random(), low + width)
        assert all(holds(found, getattr(arb(x), name)()) for x in inside)
        assert width or ends(found)[1] - ends(found)[0] < 1e-33
    assert holds(pi(200), arb.pi()) and ends(pi(200))[1] - arb.pi() < 2.0**-197
    with pytest.raises(TooWide):
        exact(-1).hull(1).sqrt()


COUNT_LEAKS = """
import ctypes, threading
import gmpy2
from ildcore.measures.effort import Effort
held, number = {}, Effort().real(3)
library, libc = ctypes.CDLL(gmpy2.gmpy2.__file__), ctypes.CDLL(None)
size, pointer = ctypes.c_size_t, ctypes.c_void_p
libc.realloc.restype, libc.realloc.argtypes = pointer, (pointer, size)

@ctypes.CFUNCTYPE(pointer, pointer, size, size)
def reallocate(old, _, length):
    held.pop(old, None)
    held[new := libc.realloc(old, length)] = length
    return new

@ctypes.CFUNCTYPE(None, pointer, size)
def free(old, _):
    held.pop(old, None)
    libc.free(pointer(old))

allocate = ctypes.CFUNCTYPE(pointer, size)(lambda length: reallocate(None, 0, length))
set_functions = getattr(library, "__gmp_set_memory_functions")
set_functions(allocate, reallocate, free)
for threads in (10, 20):
    before = len(held)
    for _ in range(threads):
        thread = threading.Thread(target=number.log)
        thread.start()
        thread.join()
set_functions(None, None, None)
print(len(held) - before)
"""


@pytest.mark.unsanitized
def test_a_thread_that_ends_leaves_no_cache_of_mpfr_behind():
    """The threads make no `mpz`, as gmpy2 keeps a few of those for each thread too."""
    blocks = subprocess.run([sys.executable, "-c", COUNT_LEAKS], capture_output=True, check=True)
    assert int(blocks.stdout) < 10
