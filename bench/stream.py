"""Files through `ildcore encode | ildcore decode`: the memory must not grow with the size."""

import filecmp
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .report import header, row

ILDCORE = [sys.executable, "-m", "ildcore"]
DESIGN = ["design", "--pmf", "0.89,0.11", "-n", "10000", "--max-divergence", "1e-6", "-o"]


def peak_megabytes(processes):
    """Watches them to their end. The peak that `wait` reports would include this process's."""
    peaks = [0] * len(processes)
    while any(process.poll() is None for process in processes):
        for i, process in enumerate(processes):
            if process.returncode is None:
                status = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2]
                peaks[i] = int(status.split()[0]) * 1024 / 1e6 if status else peaks[i]
        time.sleep(0.02)
    assert not any(process.returncode for process in processes)
    return peaks


def through_pipe(megabytes):
    """The seconds, and the peak MB of the encoder and of the decoder."""
    with tempfile.TemporaryDirectory() as folder:
        code, sent, received = (Path(folder, name) for name in ("code.json", "sent", "received"))
        subprocess.run([*ILDCORE, *DESIGN, code], check=True, stdout=subprocess.DEVNULL)
        with sent.open("wb") as file:
            file.writelines(os.urandom(10**6) for _ in range(megabytes))
        start = time.perf_counter()
        encoder = subprocess.Popen(
            [*ILDCORE, "encode", "-q", code, sent, "-"], stdout=subprocess.PIPE
        )
        with encoder.stdout:
            decoder = subprocess.Popen(
                [*ILDCORE, "decode", code, "-", received], stdin=encoder.stdout
            )
        peaks = peak_megabytes([encoder, decoder])
        seconds = time.perf_counter() - start
        assert filecmp.cmp(sent, received, shallow=False)
    return seconds, *peaks


def main(only):
    header("encode | decode, LLF, binary, n = 10^4", "file", "seconds", "peak MB, encode / decode")
    for megabytes in (20, 200):
        if only in (name := f"{megabytes} MB"):
            seconds, encoder, decoder = through_pipe(megabytes)
            row(name, f"{seconds:.1f}", f"{encoder:.0f} / {decoder:.0f}")
