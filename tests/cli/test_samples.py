"""`design` and `sweep` from a sample or a transition matrix."""

import csv
import io
import itertools
import json
import os
import random
import re
import sys
import tracemalloc
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from in_process import runner

import ildcore
from ildcore import Alphabet, MarkovCode, MarkovTarget, Target, VariableLengthCode
from ildcore._kernels.arithmetic.memory import require
from ildcore.cli import demo_sample, files, samples, targets

TEXT = demo_sample.SAMPLE.strip() + "\nCafé 😀 closed."
FASTA = ">chr1 a gene, in part\nGATTACA\ngatt nca\n\n>chr2\nACGT\nTGCA\n"
MATRIX = [[0.95, 0.05], [0.3, 0.7]]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("book").write_bytes(TEXT.encode())
    Path("chain").write_text(json.dumps(MATRIX))
    return runner(capsys)


def written():
    return ildcore.from_json(Path("code").read_bytes())


def symbols():
    return json.loads(Path("abc").read_bytes())


@pytest.mark.parametrize(("split", "sequence"), [("chars", TEXT), ("words", TEXT.split())], ids=len)
def test_a_sample_gives_one_code_however_it_is_saved(run, split, sequence):
    alphabet = Alphabet(dict.fromkeys(sequence))
    target = MarkovTarget.fit(alphabet.to_letters(sequence), 2)
    marked, windows = "\ufeff" + TEXT, (TEXT + "\n").replace("\n", "\r\n")
    forms = [text.encode() for text in (TEXT, marked, windows, TEXT.replace("\n", "\r") + "\n\n")]
    forms += [marked.encode("utf-16-be"), windows.encode("utf-16"), TEXT.encode("utf-16-le")]
    for data in [*forms, TEXT.encode("utf-32"), TEXT.replace("\n", " \t\n").encode()]:
        Path("book").write_bytes(data)
        text = run(f"design --sample book --split {split} --order 2 -o code --alphabet abc")
        assert (written(), symbols()) == (VariableLengthCode(target), list(alphabet.symbols))
    figures = f"{target.states:,} states", f"{target.entropy:.6f}", f"{8000 / target.entropy:,.0f}"
    assert all(figure in text for figure in figures)


def fitted(sequence, order=1):
    alphabet = Alphabet(dict.fromkeys(sequence))
    target = MarkovTarget.fit(alphabet.to_letters(sequence), order)
    return VariableLengthCode(target), list(alphabet.symbols)


def plainly_split(sample, split):
    lines = sample.split("\n")
    if split == "chars":
        return list("\n".join(line.rstrip(" \t") for line in lines).rstrip("\n"))
    if split == "words":
        return sample.split()
    sequences = "".join(line for line in lines if not line.startswith(">"))
    return [character.upper() for character in sequences if not character.isspace()]


@pytest.mark.parametrize("split", samples.SPLITS)
def test_the_pieces_of_a_sample_may_end_anywhere(split):
    rng = random.Random(0)
    for _ in range(2000):
        sample = "".join(rng.choices("aCé>> \t\n\n\xa0", k=rng.randrange(30)))
        cuts = [0, *sorted(rng.choices(range(len(sample) + 1), k=8)), len(sample)]
        pieces = samples.SPLITS[split](sample[a:b] for a, b in itertools.pairwise(cuts))
        assert [symbol for piece in pieces for symbol in piece] == plainly_split(sample, split)


@pytest.mark.parametrize("split", ["chars", "words"])
def test_letters_grow_past_a_byte_from_piece_to_piece(run, monkeypatch, split):
    monkeypatch.setattr(files, "_PIECE_BYTES", 131)
    sample = " ".join(random.Random(0).choices([chr(0x400 + a) for a in range(300)], k=2000))
    Path("book").write_bytes(sample.encode())
    run(f"design --sample book --split {split} -o code --alphabet abc")
    assert (written(), symbols()) == fitted(plainly_split(sample, split))
    run(f"design --sample book --split {split} --order 0 -o code")
    assert written().target == Target(Counter(plainly_split(sample, split)))


@pytest.mark.parametrize(
    ("encoding", "damage"), [("utf-8", b"\xe9"), ("utf-16-le", b"\0\xd8"), ("utf-16-be", b"\xd8\0")]
)
def test_the_line_of_a_bad_byte_is_named_in_any_piece(run, monkeypatch, encoding, damage):
    monkeypatch.setattr(files, "_PIECE_BYTES", 67)
    for lines in [0, *range(5, 15), 60]:
        start = "\ufeff" + "aé\r\n" * lines
        Path("book").write_bytes(start.encode(encoding) + damage + "end\n".encode(encoding))
        assert f"line {lines + 1} is not UTF" in run("design --sample book", 1)


def test_fasta_loses_its_names_white_space_and_case(run):
    for sample in (FASTA, FASTA.replace("\n", "\r\n"), "\ufeff" + FASTA.rstrip()):
        Path("book").write_bytes(sample.encode())
        said = run("design --sample book --split fasta -o code --alphabet abc")
        assert (written(), symbols()) == fitted("GATTACAGATTNCAACGTTGCA")
        assert "warning" not in said


def test_a_name_inside_a_line_gets_a_warning(run):
    Path("book").write_text(FASTA.rstrip() + FASTA)
    assert "warning: '>1,'" in run("design --sample book --split fasta")


@pytest.mark.parametrize("sample", [FASTA, ">P69905\nMVLSPADKTN\nVKAAWGKV*\n"])
def test_fasta_as_prose_keeps_its_code_and_gets_a_warning(run, sample):
    Path("book").write_text(sample)
    said = run("design --sample book -o code --alphabet abc")
    assert "warning: the sample looks like FASTA" in said and "--split fasta" in said
    assert (written(), symbols()) == fitted(sample.rstrip())
    assert "--split fasta" in run("design --sample book --split words --order 2", 1)


def test_a_quotation_is_not_fasta(run):
    Path("book").write_text(f"> Shall we?\nYes\n{TEXT}")
    assert "warning" not in run("design --sample book")


@pytest.mark.parametrize(
    "lines",
    [
        ["学而时习之不亦说乎", "有朋自远方来不亦乐乎", "人不知而不愠不亦君子乎"],
        ["いろはにほへとちりぬるを", "わかよたれそつねならむ", "うゐのおくやまけふこえて"],
        ["วันนี้อากาศดีมาก", "ฉันจะไปตลาดกับแม่", "แล้วกลับบ้านตอนเย็น"],
    ],
    ids=["Chinese", "Japanese", "Thai"],
)
def test_words_of_a_script_without_spaces(run, lines):
    for chosen, status in (([0], 1), ([0, 1, 2], 1), ([0, 1, 0, 2], 0)):
        Path("book").write_bytes("\n".join(lines[i] for i in chosen).encode())
        assert "pass --split chars" in run("design --sample book --split words", status)
    assert "warning" not in run("design --sample book --split chars")
    Path("book").write_bytes(" ".join(re.findall("..", "".join(lines) + lines[1])).encode())
    assert "warning" not in run("design --sample book --split words --order 0")


@pytest.mark.parametrize("split", ["chars", "fasta"])
def test_reading_a_sample_takes_little_more_than_its_letters(run, monkeypatch, split):
    monkeypatch.setattr(files, "_PIECE_BYTES", 1 << 14)
    peaks = []
    for lines in (10_000, 20_000):
        Path("book").write_text(">chr1\n" + ("GATC" * 25 + "\n") * lines)
        tracemalloc.start()
        run(f"design --sample book --split {split} --order 0")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 2 * 100 * 10_000


@pytest.mark.parametrize(
    "shortage", [lambda: np.empty(1 << 60, np.uint8), lambda: require(1 << 60)]
)
def test_advice_on_memory_names_what_was_given(run, monkeypatch, shortage):
    monkeypatch.setattr(targets, "read", lambda options: shortage())
    said = run("design --sample book", 1)
    assert "a shorter sample or a lower --order" in said and "smaller n" not in said
    assert "smaller matrix" in run("design --transitions chain", 1)
    assert "smaller n" in run("design --pmf 1,2 -n 9 --bits 1", 1)


def test_white_space_is_the_same_in_every_python():
    points = [*range(9, 14), *range(28, 33), 0x85, 0xA0, 0x1680, *range(0x2000, 0x200B)]
    points += [0x2028, 0x2029, 0x202F, 0x205F, 0x3000]
    assert [point for point in range(sys.maxunicode + 1) if chr(point).isspace()] == points


def test_the_defaults(run):
    target = MarkovTarget.fit(Alphabet(dict.fromkeys(TEXT)).to_letters(TEXT))
    assert "again with --alphabet" in run("design --sample book -o code")
    assert written() == VariableLengthCode(target)
    run("design --sample book -n 100 --max-divergence 1e-3 -o code")
    assert written() == ildcore.design(target, 100, 1e-3)


@pytest.mark.parametrize("size", ["", "-n 6 --bits 1"])
def test_verify_takes_both_codes(run, size):
    run(f"design --transitions chain {size} -o code")
    assert run("verify code").endswith("ok\n")


@pytest.mark.parametrize("method", [kind for kind in ildcore.kinds.KINDS if kind != "product"])
def test_order_zero_goes_with_any_method(run, method):
    Path("book").write_text("abacaab\n")
    size = "" if method == "variable" else "-n 12 --bits 4"
    run(f"design --sample book --order 0 --method {method} {size} -o code --alphabet abc")
    assert (written().kind, written().target, symbols()) == (method, Target([4, 2, 1]), [*"abc"])


def test_where_a_cover_ends(run):
    run("design --sample book --split words --end-with ., -o code --alphabet abc")
    assert written().end == tuple(a for a, word in enumerate(symbols()) if word[-1] in ".,")
    Path("abc").write_text('["on", "off."]')
    run("design --transitions chain --end-with . --alphabet abc -o code")
    assert (written().end, symbols()) == ((1,), ["on", "off."])
    run("design --pmf 3,1 --multiple-of 8 -o code")
    assert written() == VariableLengthCode([3, 1], multiple_of=8)


def test_a_matrix_in_each_form(run):
    np.save("floats.npy", np.float32(MATRIX))
    np.save("counts.npy", np.asfortranarray([[19, 1], [3, 7]]))
    Path("wide").write_text(json.dumps(MATRIX, indent=1), "utf-16")
    Path("weights").write_text("[[9.5, 0.5], [3, 7]]")
    for source in ("chain", "floats.npy", "counts.npy", "wide", "weights --normalize"):
        run(f"design --transitions {source} --start 1,3 --method markov -n 64 --bits 5 -o code")
        assert written() == MarkovCode(MarkovTarget(MATRIX, start=[1, 3]), 64, bits=5)


def test_a_warning_is_one_line(run):
    lines = run("design --transitions chain -n 1000 --max-divergence 1e-6").splitlines()
    assert lines[-1].startswith("ildcore: warning: this code carries")
    assert "--method variable" in lines[-1]


@pytest.mark.parametrize(
    ("flags", "content", "message"),
    [
        ("--sample bad", b"one\ncaf\xe9 au lait", "line 2 is not UTF-8"),
        ("--sample bad", b"\0\0\0\0", "save it as plain text in UTF-8"),
        ("--sample bad", b"\n", "two different symbols"),
        ("--sample bad", b"abcabc", "lower --order"),
        ("--sample bad --split words", str([*range(70_000)]).encode(), "70,000 different"),
        ("--sample book --end-with %", b"", "no symbol ends"),
        ("--sample book --end-with . --multiple-of 2", b"", "at most one of --multiple-of"),
        ("--sample book --end-with . --method markov -n 9", b"", "needs --method variable"),
        ("--sample book --method variable -n 9", b"", "leave out -n"),
        ("--sample book --method llf -n 9 --bits 1", b"", "--order 0"),
        ("--sample book --skip-rows 0", b"", "--skip-rows is for"),
        ("--sample book --alphabet book", b"", "would be lost"),
        ("--sample book --alphabet code", b"", "would be lost"),
        ("--sample book --alphabet none/abc", b"", "No such file"),
        ("--sample book --alphabet /dev/full", b"", "No space"),
        ("--sample book --alphabet abc -o /dev/full", b"", "No space"),
        ("--sample book --alphabet - -o -", b"", "both be standard output"),
        ("--pmf 1,2 --order 0 --method variable", b"", "--order is for --sample"),
        ("--transitions chain --alphabet abc", b"", "only from --sample"),
        ("--transitions chain --end-with .", b"", "needs symbols"),
        ("--transitions chain -o chain", b"", "would be lost"),
        ("--transitions bad", b"[[1, 0], [0, 1]]", "give --start"),
        ("--transitions bad", b"[[0.9, 0.3], [1, 1]]", "--normalize"),
        ("--transitions bad", b"[[1, 1, 1], [1, 1, 1]]", "square"),
        ("--transitions bad", b"[[1, null], [1, 1]]", "must be a number"),
        ("--transitions bad", b"[[1, 2] [3, 4]]", "JSON list"),
        ("--transitions bad", b"\x93NUMPY\1\0", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_writes_nothing(run, flags, content, message):
    if "/dev/full" in flags and not os.path.exists("/dev/full"):
        pytest.skip("no device is always full here")
    Path("bad").write_bytes(content)
    assert message in run(f"design -o code {flags}", 1)
    assert sorted(os.listdir()) == ["bad", "book", "chain"]


def test_a_large_wrong_file_is_refused_before_it_is_read(run):
    run("design --transitions chain -o code")
    with open("video", "wb") as file:
        file.truncate(400 << 20)
    tracemalloc.start()
    assert files.read_code("code") == written()
    assert "is it the right file?" in run("verify video", 1)
    assert "longer than the limit" in run("design --sample video", 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 << 20


def test_a_sweep_takes_both_sources(run):
    def rows(flags):
        table = csv.DictReader(io.StringIO(run(f"sweep -n 100 --rates 0.1 {flags}")))
        return {row["method"]: float(row["hi"]) for row in table}

    found = rows("--transitions chain")
    assert list(found) == ["markov", "variable"]
    exact = MarkovCode(MarkovTarget(MATRIX), 100, bits=10).divergence().hi
    assert found["markov"] == pytest.approx(float(exact))
    assert list(rows("--sample book --order 2")) == ["markov", "variable"]
    assert list(rows("--sample book --order 0 --methods range")) == ["range"]
    assert "--order 0" in run("sweep --sample book -n 10 --methods upper", 1)
    assert "would be lost" in run("sweep --sample book -n 10 --csv book", 1)
