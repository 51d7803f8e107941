"""An abbreviated flag keeps the meaning that it had in the earliest release in which it was unique.

A new flag needs no entry here: argparse resolves the abbreviations to which no release gave a
meaning. When a release is made, the flags that it added become the last entry of `ADDED`.
"""

from collections.abc import Sequence

_HISTOGRAM = (
    "normalize column row skip-rows header no-header comments no-comments quotes no-quotes total "
    "delimiter decimal"
)
_TARGETS = "cumulative sample transitions split order start"
# The long flags that each release added to each subcommand, besides --help. "" is `ildcore` itself.
ADDED = {
    "1.0": {
        "": "version",
        "design": "pmf pmf-file max-divergence method output bits K rate typical random-bits "
        "composition merge-equal energies matchers",
        "encode": "workers seed quiet",
        "decode": "workers",
        "verify": "",
        "sweep": "pmf pmf-file rates methods method csv plot floor bits-plot max-divergence "
        "checkpoint workers scheduler",
        "figures": "workers scheduler",
        "demo": "seed workers",
    },
    "1.1": {
        "design": _HISTOGRAM,
        "encode": "key-file",
        "decode": "key-file",
        "keygen": "",
        "sweep": _HISTOGRAM,
    },
    "1.2": {
        "design": f"{_TARGETS} alphabet multiple-of end-with",
        "encode": "alphabet",
        "decode": "alphabet",
        "sweep": _TARGETS,
    },
}


def _meaning(command: str, name: str) -> str:
    """The flag that a name first stood for, or the name itself if it stood for none."""
    flags = ["help"]
    for release in ADDED.values():
        if command not in release:
            continue
        flags += release[command].split()
        if name in flags:
            return name
        matches = [flag for flag in flags if flag.startswith(name)]
        if len(matches) == 1:
            return matches[0]
    return name


def in_full(arguments: Sequence[str]) -> list[str]:
    """The arguments, with each abbreviation that a release knew written out."""
    command = ""  # until the subcommand is named
    result = list(arguments)
    for at, argument in enumerate(arguments):
        if argument == "--":  # no flag follows it
            break
        name, equals, value = argument.removeprefix("--").partition("=")
        if argument.startswith("--") and name:
            result[at] = f"--{_meaning(command, name)}{equals}{value}"
        elif not command and not argument.startswith("-"):
            command = argument
    return result
