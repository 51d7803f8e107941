"""Every example in the manual runs, and gives what the manual shows."""

import doctest
import itertools
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from marks import thorough

import ildcore
from ildcore import MarkovTarget
from ildcore.cli import main
from ildcore.codes.range.steps import RangeTiling, Steps
from ildcore.codes.variable.checks import Unsteered
from ildcore.studies import figures

pytestmark = pytest.mark.unsanitized

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def pages_with(language, costly=()):
    pages = [page for page in PAGES if blocks(page, language)]
    cases = [thorough(page) if page.name in costly else page for page in pages]
    return pytest.mark.parametrize("page", cases, ids=lambda page: page.name)


@pages_with("pycon", costly=["experiments.md", "stealth.md"])
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, None, 0
    )
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def is_plain_command(line):
    """Whether a shell would only split the line at its spaces, and start ildcore."""
    return bool(re.fullmatch(r"ildcore [\w .,:/=-]+", line))


def run_in_a_shell(lines):
    script = "\n".join([f'ildcore() {{ "{sys.executable}" -m ildcore "$@"; }}', *lines])
    done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pages_with("sh")
def test_shell_examples(page, tmp_path, monkeypatch):
    """Plain commands run in this process, as starting Python takes longer than most of them."""
    monkeypatch.chdir(tmp_path)
    lines = [
        line
        for line in "".join(blocks(page, "sh")).splitlines()
        if not line.startswith(("make", "pip"))
    ]
    shutil.copy(ROOT / "README.md", tmp_path)
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for are_plain, stretch in itertools.groupby(lines, is_plain_command):
        if are_plain:
            for line in stretch:
                assert main(line.split()[1:]) == 0, line
        else:
            run_in_a_shell(stretch)
    assert len(os.listdir(tmp_path)) > 2


def test_the_format_examples(tmp_path):
    description, chain, checkpoint = blocks(ROOT / "docs/format.md", "json")
    assert ildcore.from_json(description).to_json() == description.strip()
    edges = [(0, 0, 2, 0), (0, 1, 1, 1), (1, 0, 1, 0)]
    assert chain.strip() in ildcore.VariableLengthCode(MarkovTarget.from_edges(edges, 0)).to_json()
    ildcore.sweep([89, 11], [10], [0.1], ["limit"], checkpoint=tmp_path / "points")
    assert (tmp_path / "points").read_text() == checkpoint


def test_every_public_name_and_limit_is_in_the_manual():
    api, limits = ((ROOT / f"docs/{name}.md").read_text() for name in ("api", "limits"))
    assert [name for name in ildcore.__all__ + ildcore.bounds.__all__ if name not in api] == []
    assert [name for name in vars(ildcore.limits) if name.isupper() and name not in limits] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / (file or page.name)
            assert linked.exists(), (page.name, file)
            assert not anchor or anchor in anchors(linked), (page.name, file, anchor)


def table(page, first_column):
    """The cells of the table whose first column has that heading, row by row."""
    pattern = rf"^\| {first_column} \|.*\n.*\n((?:\|.*\n)+)"
    [body] = re.findall(pattern, (ROOT / "docs" / page).read_text(), re.M)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in body.splitlines()]


def test_the_worked_examples_of_the_class_table_and_mlf():
    classes = ildcore.LLFCode([3, 1], 4, K=6).table
    assert table("algorithms.md", "class") == [
        list(
            map(str, (c, "{}, {}".format(*classes.counts(c)), classes.weight(c), *classes.span(c)))
        )
        for c in range(classes.classes)
    ]
    mlf = ildcore.MLFCode([3, 1], 4, K=6)
    loads = table("algorithms.md", "after the class of")[-1][1:]
    assert list(map(int, loads)) == [256 * mlf.message_probability(w) for w in range(6)]


def test_the_worked_example_of_the_staircase():
    def size(i, j, r):
        return math.comb(4, r) * math.comb(i + j, j)

    for r, (_, *cells) in enumerate(table("algorithms.md", "weight, size")):
        for j, cell in enumerate(cells[: 5 - r]):
            weight = 5 ** (4 - j - r) * 3**j * 2**r
            text = f"{weight}, {size(4 - j - r, j, r)}"
            assert cell == (f"**{text}**" if weight > 90 else text)
    for counts, B, T, _ in table("algorithms.md", "class in hand"):
        i, j, r = map(int, counts.strip("()").split(","))
        assert int(B) == size(i, j, r)
        assert int(T) == sum(size(i + j - k, k, r) for k in range(j + 1))


def test_the_worked_example_of_the_range_code():
    code, words = ildcore.RangeCode([3, 1], 10, bits=2), {}
    for word in RangeTiling(Steps(code.target), code.n, code.bits).words():
        low, high = (end / 2**word.exponent for end in (word.low, word.low + word.width))
        words["".join(map(str, word.letters))] = low, high, code.decode(word.letters)
    rows = [[word, f"{low:.5f} to {high:.5f}", str(w)] for word, (low, high, w) in words.items()]
    *first, (between, _, _), fourth, fifth = table("algorithms.md", "word")
    start = rows.index(first[0])
    end = start + 2 + int(between.split()[0])
    assert (rows[start : start + 2], rows[end : end + 2]) == (first, [fourth, fifth])
    for sixteenth, point, word, outcome in table("algorithms.md", "sixteenth"):
        low, high, message = words[word]
        assert low <= float(point) < high and int(64 * float(point)) == 16 + int(sixteenth)
        assert outcome.startswith("succeeds") == (message == 1)


def test_the_worked_example_of_the_variable_length_code():
    code = ildcore.VariableLengthCode([3, 1])
    for point, cover, interval, settled in table("algorithms.md", "point"):
        letters = list(map(int, cover))
        word = Unsteered(code.shares).interval(letters)
        low, high = (end / 2**word.exponent for end in (word.low, word.low + word.width))
        assert list(map(float, interval.split(" to "))) == pytest.approx([low, high], abs=6e-6)
        assert low <= float(point) < high
        assert "".join(map(str, code.decode_bits(letters))) == settled
        assert settled.startswith("01") and len(code.decode_bits(letters[:-1])) < 2


def test_the_figure_of_a_source_with_memory(monkeypatch):
    monkeypatch.setattr(figures, "MEMORY_LENGTHS", (32, 2048))
    entropy, *lines, _ = (line.get_ydata() for line in figures.memory().axes[0].lines)
    loose, usual, strict = codes = lines[0::2]
    assert list(usual) == [0, 471 / 2048]
    assert entropy[1] > loose[1] > usual[1] > strict[1] > 0
    assert all(code[1] < limit[1] < entropy[1] for code, limit in zip(codes, lines[1::2]))


def test_the_figure_of_the_readme(monkeypatch):
    monkeypatch.setattr(figures, "OVERVIEW_LENGTHS", (32, 1024))
    divergence, rate, shortfall = (
        [list(line.get_ydata()) for line in axes.lines] for axes in figures.overview().axes
    )
    range_code, llf, matcher = divergence
    assert max(range_code + llf) <= 1e-6 and min(matcher) > 1
    assert (1024 * rate[0][1], 1024 * rate[3][1]) == (1785, 1801)
    assert shortfall[0][1] == pytest.approx(100 * (1801 - 1785) / 1801)
