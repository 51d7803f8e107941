"""A long call says on a terminal what it does, and Ctrl-C ends it."""

import os
import pty
import select
import signal
import subprocess
import sys

import pytest

pytestmark = pytest.mark.unsanitized

PATIENT = "import ildcore; ildcore._support.progress.PATIENCE = 0; "
SHORT = PATIENT + "ildcore.verify(ildcore.design([5, 3, 2], 30, 1e-3))"
# A shell starts its background jobs with Ctrl-C ignored, and their children inherit that.
LONG = PATIENT + "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
LONG += "ildcore.design([4, 3, 2, 1], 299, 1e-6)"


def on_a_terminal(program, **environment):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-c", program]
    process = subprocess.Popen(command, stderr=theirs, env={**os.environ, **environment})
    return process, ours, theirs


def read_until(terminal, text):
    seen = b""
    while text not in seen:
        assert select.select([terminal], [], [], 120)[0], seen
        seen += os.read(terminal, 4096)
    return seen


def test_a_long_design_shows_itself_and_stops_on_ctrl_c():
    process, ours, theirs = on_a_terminal(LONG)
    with process, open(ours), open(theirs):
        read_until(ours, b"s: designing llf at n = 299, building the class table")
        process.send_signal(signal.SIGINT)
        assert b"\r\x1b[KTraceback" in read_until(ours, b"KeyboardInterrupt")


def test_it_can_be_turned_off():
    process, ours, theirs = on_a_terminal(SHORT, ILDCORE_PROGRESS="0")
    with process, open(ours), open(theirs):
        assert process.wait() == 0 and not select.select([ours], [], [], 0)[0]


def test_a_pipe_gets_nothing():
    done = subprocess.run([sys.executable, "-c", SHORT], capture_output=True, check=True)
    assert done.stdout + done.stderr == b""
