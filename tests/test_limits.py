"""Past a limit comes an error, and up to the advertised sizes a result, in a capped process."""

import pytest
from helpers import run_python
from marks import thorough
from platforms import HAS_GLIBC

from ildcore import LimitError, OptimalDM, Target
from ildcore.classes import table

pytestmark = pytest.mark.unsanitized

PAST_A_LIMIT = """
LLFCode([89, 11], 10**7 + 1, bits=1)
LLFCode([4, 3, 2, 1], 10**4, bits=1700)
LLFCode(range(1, 257), 10**5, bits=1)
LLFCode(range(1, 200), 10**5, bits=1, typical=0.5)
LLFCode([2**60000, 1], 10**6, bits=1)
LLFCode([89, 11], 100, bits=1, random_bits=10**9)
LLFCode([89, 11], 10**6, bits=1, random_bits=100)
LLFCode([89, 11], 10**6, bits=1).message_runs()
LLFCode([89, 11], 10**6, bits=1).message_probability(0)
MLFCode([89, 11], 10**4, bits=4553)
MLFCode([4, 3, 2, 1], 100, bits=100)
design([89, 11], 10**6, 1e-6, "mlf")
design([4, 3, 2, 1], 10**4, 1e-6, "llf")
bounds.limit([4, 3, 2, 1], 10**7 + 1, 2)
OptimalDM([4, 3, 2, 1], 10**4)
ClasswiseCode(range(1, 65537), 10**7, bits=1)
CCDM(range(1, 1001), 10**7)
ShellDM([1, 9, 25, 49], 10**6, rate=1.75)
ShellDM([0, 1, 10**12], 100, bits=150)
ProductDM([CCDM([1, 1], 4)] * 17)
TypeClass([10**12, 1])
Target(itertools.repeat(1))
Target([1 << 10**6, 1])
Target(["1e-999999999", "1"])
from_json(bytes(2**29 + 1))
from_json('{"format":1,"code":"llf","weights":[4,3,2,1],"n":100000,"bits":1}')
from_json('{"format":1,"code":"classwise","weights":[2,1],"n":"' + "9" * 10**6 + '","bits":1}')
from_json('{"format":1,"code":"shell","energies":[0,1,3],"n":10000000,"bits":15000000}')
LLFCode([89, 11], 10**5, bits=1).encode_bits(numpy.zeros(10**5, "u1"))
encode(bytes(10**6), LLFCode([89, 11], 10**4, bits=1))
"""


def run_capped(program, gigabytes):
    return run_python(program, gigabytes if HAS_GLIBC else None)


def test_past_each_limit_is_a_prompt_error():
    program = f"""
import itertools, time, numpy
from ildcore import *
for line in {PAST_A_LIMIT.strip().splitlines()}:
    start = time.process_time()
    try:
        eval(line)
    except LimitError:
        assert time.process_time() - start < 10, line
    else:
        print(line)
"""
    assert run_capped(program, gigabytes=2) == ""


def test_huge_sizes_in_a_description_or_a_stream():
    program = """
import pytest
from ildcore import *
with pytest.raises(ILDError, match="more than"):
    from_json('{"format":1,"code":"llf","weights":[2,1],"n":9,"bits":100000000000000}')
code = LLFCode([89, 11], 100, bits=32)
bits = code.decode_bits(encode(b"", code))
bits[8 * 17 : 8 * 21] ^= 1  # the first frame now claims 4 GB
with pytest.raises(CorruptStreamError):
    decode(code.encode_bits(bits), code)
"""
    assert run_capped(program, gigabytes=2) == ""


def test_a_need_just_past_its_limit_reads_as_more(monkeypatch):
    with pytest.raises(LimitError, match=r"needs 513 MiB .* limit is 512 MiB"):
        table.Plan(Target([89, 11]), 23_548).check_exact("this")
    monkeypatch.setattr(table, "MAX_TABLE_BYTES", 1 << 20)
    with pytest.raises(LimitError, match="in 2 MiB, and the limit is 1 MiB"):
        OptimalDM([88, 13], 13_200, bits=1)


class TestWhenMemoryRunsOut:
    __test__ = HAS_GLIBC

    @pytest.mark.thorough
    def test_a_measure_that_outgrows_the_memory(self):
        program = """
import pytest
from ildcore import *
with pytest.raises(LimitError, match="cannot get"):
    LLFCode(range(1, 9), 20, bits=48).letter_pmf()
"""
        assert run_python(program, gigabytes=0.5) == ""

    def test_gmp_does_not_abort_when_memory_runs_out(self):
        program = """
import contextlib
from ildcore import *
ballast, refused = [], 0
with contextlib.suppress(MemoryError):
    while True:
        ballast.append(bytes(1 << 22))
for _ in range(25):
    ballast.pop()
    for build in (
        lambda: LLFCode([89, 11], 10**5, bits=48561),
        lambda: MLFCode([89, 11], 600, bits=200),
        lambda: ClasswiseCode([4, 3, 2, 1], 10**4, bits=18000),
        lambda: ShellDM([1, 9, 25, 49], 1024, rate=1.75),
    ):
        try:
            code = build()
            assert code.decode(code.encode(1)) == 1
        except (LimitError, MemoryError):
            refused += 1
print(refused)
"""
        assert int(run_python(program, gigabytes=1)) > 0


EDGES = """
import numpy
from ildcore import *
code = {call}
assert code.bits >= {bits}
for message in (0, code.K // 3, code.K - 1):
    assert code.decode(code.encode(message)) == message
if isinstance(code, LLFCode):
    table = code.table
    for c in (0, 1, int(table.log_masses.argmax()), table.classes // 2, table.classes - 1):
        start, size = table.span(c)
        for rank in (0, size - 1):
            message = code.decode(table.word(c, rank))
            assert message == (table.total - start - size + rank) % code.K
            assert code.decode(code.encode(message)) == message
    assert code.decode(numpy.full(code.n, len(code.target) - 1)) == 0
"""


@pytest.mark.parametrize(
    ("call", "bits", "gigabytes"),
    [
        ("design([0.89, 0.11], 10**4, 1e-6)", 4553, 1),
        thorough("design([0.89, 0.11], 10**6, 1e-6)", 495_370, 1),
        thorough("design([0.5, 0.3, 0.2], 1000, 1e-6, 'llf')", 1380, 2),
        thorough("design([0.4, 0.3, 0.2, 0.1], 256, 1e-6, 'llf')", 427, 2),
        thorough("design([0.4, 0.3, 0.2, 0.1], 10**6, 1e-6)", 1_840_000, 1),
        thorough("CCDM([0.4, 0.3, 0.2, 0.1], 10**6)", 1_846_000, 1),
        thorough("MLFCode([0.89, 0.11], 2000, bits=810)", 810, 1),
        thorough("ShellDM([1, 9, 25, 49], 4096, rate=1.75)", 7168, 1),
    ],
)
def test_full_sizes_round_trip_at_their_edges(call, bits, gigabytes):
    assert run_capped(EDGES.format(call=call, bits=bits), gigabytes) == ""
