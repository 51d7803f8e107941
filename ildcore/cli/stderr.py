"""Standard error carries only remarks, so a closed or full one must not fail the work."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO, cast


class _Forgiving:
    """A text stream that drops what it cannot write. `stream` is None if it was never open."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        if self._stream:
            with contextlib.suppress(OSError):
                self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        if self._stream:
            with contextlib.suppress(OSError):
                self._stream.flush()

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def point_at_nothing(descriptor: int, flags: int = os.O_WRONLY) -> None:
    """Put the null device in a descriptor's place."""
    null = os.open(os.devnull, flags)
    if null == descriptor:
        os.set_inheritable(descriptor, True)
    else:
        os.dup2(null, descriptor)
        os.close(null)


@contextlib.contextmanager
def forgiving() -> Iterator[None]:
    """Inside this, no write to `sys.stderr` fails, be it ours, a warning or a progress bar."""
    try:
        os.fstat(2)
    except OSError:
        # The next file to be opened would get this number, and the libraries' remarks with it.
        # Read-only, so that data sent to /dev/stderr still fails.
        point_at_nothing(2, os.O_RDONLY)
    stream = sys.stderr
    try:
        with contextlib.redirect_stderr(cast(TextIO, _Forgiving(stream))):
            yield
    finally:
        if stream is sys.__stderr__ and stream:
            try:
                stream.flush()
            except OSError:
                point_at_nothing(2)  # or Python fails to flush it at exit, and ends with 120
