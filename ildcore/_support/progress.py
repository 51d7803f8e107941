"""A line on the terminal that says what a long call is doing, and for how long.

It appears after two seconds, only if standard error is a terminal, and is erased when the call
ends. `ILDCORE_PROGRESS=0` in the environment turns it off.
"""

import contextlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from typing import TextIO

PATIENCE = 2.0  # seconds before the line appears
_REDRAW_SECONDS = 0.5
_USUAL_COLUMNS = 80  # for a terminal that does not know its width
_ERASE_TO_THE_END = "\x1b[K"

_tasks: list[str] = []  # of the main thread, from the outermost in


def _terminal() -> TextIO | None:
    """Standard error, if it is a terminal that this process may draw on."""
    processes = sys.modules.get("multiprocessing")
    is_a_worker = processes is not None and processes.parent_process() is not None
    if is_a_worker or os.environ.get("ILDCORE_PROGRESS") == "0":
        return None
    try:
        return sys.stderr if sys.stderr.isatty() else None
    except (AttributeError, OSError, ValueError):  # missing, replaced or closed
        return None


def _draw(terminal: TextIO, done: threading.Event) -> None:
    """Wait, keep the line up to date until `done` is set, and erase it."""
    start = time.monotonic()
    if done.wait(PATIENCE):
        return
    with contextlib.suppress(OSError, ValueError):
        columns = os.get_terminal_size(terminal.fileno()).columns or _USUAL_COLUMNS
        width = columns - 1  # a full line could wrap
        while not done.is_set():
            text = f"ildcore, {time.monotonic() - start:.0f} s: {', '.join(_tasks)}"
            print(f"\r{text[:width]}{_ERASE_TO_THE_END}", end="", file=terminal, flush=True)
            done.wait(_REDRAW_SECONDS)
        print(f"\r{_ERASE_TO_THE_END}", end="", file=terminal, flush=True)


@contextlib.contextmanager
def _drawing_thread(terminal: TextIO) -> Iterator[None]:
    """Have a thread draw the line for as long as the context lasts."""
    done = threading.Event()
    thread = threading.Thread(target=_draw, args=(terminal, done), daemon=True)
    try:
        with contextlib.suppress(RuntimeError):  # no thread can be started: the work matters more
            thread.start()
        yield
    finally:
        done.set()
        if thread.is_alive():
            thread.join()


@contextlib.contextmanager
def working(task: str) -> Iterator[None]:
    """Name what is being done within this context. Such contexts may nest."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    terminal = None if _tasks else _terminal()  # only the outermost one draws
    _tasks.append(task)
    try:
        with _drawing_thread(terminal) if terminal else contextlib.nullcontext():
            yield
    finally:
        _tasks.pop()
