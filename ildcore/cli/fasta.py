"""FASTA, in which biologists keep sequences: a line `>name`, and then lines of letters."""

import re
from collections.abc import Iterable, Iterator

NAME_LINE = "\r"
"""What stands for a name and its line end. It is white space, and no decoded text has it."""

_WHOLE_NAME_LINE = re.compile(r"^>.*\n", re.MULTILINE)
_RESIDUES = re.compile(r"[A-Za-z*.-]*")  # a star is a stop, and a dot or a dash is a gap
_BASES = re.compile(r"[ACGTUN\s]+", re.IGNORECASE)


def without_names(texts: Iterable[str]) -> Iterator[str]:
    """The pieces of a text, with `NAME_LINE` in the place of each line that begins with ">"."""
    is_in_name, is_in_sequence = False, False  # the line that the last piece left unfinished
    for piece in texts:
        if is_in_name:
            piece = ">" + piece
        elif is_in_sequence:
            rest_of_line, line_end, piece = piece.partition("\n")
            yield rest_of_line + line_end
            if not line_end:
                continue
        lines, line_end, last_line = piece.rpartition("\n")
        is_in_name = last_line.startswith(">")
        is_in_sequence = bool(last_line) and not is_in_name
        lines += line_end
        if ">" in lines:
            lines = _WHOLE_NAME_LINE.sub(NAME_LINE, lines)
        yield lines if is_in_name else lines + last_line


def is_residue(symbol: str) -> bool:
    """Whether a sequence of bases or amino acids may have this character."""
    return bool(_RESIDUES.fullmatch(symbol))


def is_start_of_file(text: str) -> bool:
    """Whether a text begins with a name, and has only sequences between its names.

    A letter that begins with a quotation does not, as its own lines have spaces.
    """
    text = text.lstrip()
    sequences = "".join(without_names([text])).strip()
    if not text.startswith(">") or not sequences:
        return False
    has_only_residues = all(_RESIDUES.fullmatch(line.strip()) for line in sequences.splitlines())
    return has_only_residues or bool(_BASES.fullmatch(sequences))
