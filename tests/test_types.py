"""What mypy tells a caller. Under --strict, an `ignore` that is not needed is an error too."""

import subprocess
import sys
from pathlib import Path

import pytest

CALLER = """
import array, collections
import numpy as np
import ildcore

n, pmf = np.int64(100), [0.89, 0.11]
code = ildcore.CCDM([1, 1], n, bits=np.uint8(8))
message: int = code.decode(code.encode(np.int32(3), rng=np.int64(1)))
letters = ildcore.encode(b"", code, key=bytearray(32), workers=np.int64(2))
ildcore.encode(np.zeros(3), code), ildcore.encode(array.array("i"), code)
data: bytes = ildcore.decode(letters, code, key=bytes(32))
ildcore.encode("text", code)  # type: ignore[arg-type]
ildcore.encode_pieces(["text"], code)  # type: ignore[list-item]
ildcore.decode(letters, code, key="password")  # type: ignore[arg-type]

llf: ildcore.LLFCode = ildcore.design(pmf, n, 1e-6, "llf")
ranged: ildcore.RangeCode = ildcore.design_for_bits(collections.Counter("ab"), n, "1e-9", "range")
ildcore.design(np.array(pmf), n, 1e-6).message_runs()  # type: ignore[attr-defined]
ildcore.design(pmf, n, 1e-6, method="lff")  # type: ignore[call-overload]
ildcore.design(pmf, 1.5, 1e-6)  # type: ignore[call-overload]
ildcore.MLFCode(pmf, n, K=n, random_bits=n).encode(n, z=n)
ildcore.ClasswiseCode(pmf, n, bits=n), ildcore.ShellDM(np.arange(4), n, bits=n)
most: int = ildcore.bounds.most_bits(pmf, n, 1e-6)
proven: bool = ildcore.bounds.limit(pmf, n, n) <= 1e-6
ildcore.TypeClass([1, 2], order="lexical")  # type: ignore[arg-type]
ildcore.sweep(pmf, [n], [0.3], ["llf"])
"""


@pytest.mark.slow
@pytest.mark.unsanitized
def test_types_help_the_caller(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    command = [sys.executable, "-m", "mypy", "--strict", tmp_path / "caller.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
