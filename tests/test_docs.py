"""Every example in the manual runs, and gives what the manual shows."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ildcore

pytestmark = pytest.mark.unsanitized

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pages_with("pycon")
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


@pages_with("sh")
def test_shell_examples(page, tmp_path):
    lines = [
        line
        for line in "".join(blocks(page, "sh")).splitlines()
        if not line.startswith(("make", "pip"))
    ]
    shutil.copy(ROOT / "README.md", tmp_path)
    script = "\n".join([f'ildcore() {{ "{sys.executable}" -m ildcore "$@"; }}', *lines])
    done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(os.listdir(tmp_path)) > 1


def test_the_format_examples(tmp_path):
    description, checkpoint = blocks(ROOT / "docs/format.md", "json")
    assert ildcore.from_json(description).to_json() == description.strip()
    ildcore.sweep([89, 11], [10], [0.1], ["limit"], checkpoint=tmp_path / "points")
    assert (tmp_path / "points").read_text() == checkpoint


def test_every_public_name_and_limit_is_in_the_manual():
    api, limits = ((ROOT / f"docs/{name}.md").read_text() for name in ("api", "limits"))
    assert [name for name in ildcore.__all__ + ildcore.bounds.__all__ if name not in api] == []
    assert [name for name in vars(ildcore.limits) if name.isupper() and name not in limits] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), (page.name, link)
