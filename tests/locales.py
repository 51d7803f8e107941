"""A locale with a decimal comma: the system's, or else one that is compiled on the spot."""

import contextlib
import locale
import os
import subprocess
import tempfile
from pathlib import Path
from unittest import mock

NUMERIC = 'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3;3\nEND LC_NUMERIC\n'
ASCII = "".join(f"<U{code:04X}> \\x{code:02x}\n" for code in range(128))


def _compile(folder):
    """From sources of our own, as small systems have `localedef` but none of its data."""
    (folder / "source").write_text(NUMERIC)
    (folder / "map").write_text(f"<code_set_name> ANSI_X3.4-1968\nCHARMAP\n{ASCII}END CHARMAP\n")
    command = ["localedef", "-c", "-i", folder / "source", "-f", folder / "map", folder / "comma"]
    subprocess.run(command, capture_output=True)  # its status warns of the other categories
    with mock.patch.dict(os.environ, LOCPATH=str(folder)):
        locale.setlocale(locale.LC_NUMERIC, "comma")


@contextlib.contextmanager
def german_numbers():
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        try:
            locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
        except locale.Error:
            with tempfile.TemporaryDirectory() as folder:
                _compile(Path(folder))
        assert locale.localeconv()["decimal_point"] == ","
        yield
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)
