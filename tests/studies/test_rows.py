import csv
import io

import pytest

from ildcore import Target, sweep, write_csv
from ildcore.studies.rows import caption


@pytest.mark.parametrize(
    ("label", "written"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1")),
        *((text, text) for text in ("llf typical=0.2", 'a,"b"', "a\n=1")),
        ("a\r=1", "a\n=1"),
    ],
)
def test_a_label_stays_text(label, written):
    [row] = sweep([3, 1], [8], [0.5], ["llf"])
    write_csv([row | {"method": label}, row | {"error": label}], file := io.StringIO(newline=""))
    file.seek(0)
    first, second = csv.DictReader(file)
    assert first["method"] == second["error"] == written


def test_a_caption_names_six_letters_and_a_summary_eight():
    target = Target([1] * 10)
    assert caption(target) == f"Target [{'0.1, ' * 6}... of 10 letters], entropy H = 3.3219 bits"
    assert target.summary == f"10 letters: {'0.1, ' * 8}..."
