"""Each step of a proof that the code names has that name in docs/proofs.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("folder", ["measures", "codes/classwise", "codes/matchers"])
def test_the_steps_that_the_code_names_are_in_the_proofs(folder):
    steps = set(re.findall(r"\*\*(.+?)\.\*\*", (ROOT / "docs/proofs.md").read_text()))
    source = "".join(path.read_text() for path in (ROOT / "ildcore" / folder).rglob("*.py"))
    named = set(re.findall(r'step "(.+?)"', " ".join(source.split())))
    assert named and named - steps == set()
