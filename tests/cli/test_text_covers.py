"""`encode` and `decode` with an alphabet file."""

import io
import json
import os
import random
import re
import sys
import textwrap
import tracemalloc
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from in_process import runner
from marks import thorough

import ildcore
from ildcore import CCDM, MarkovCode, MarkovTarget, RangeCode, VariableLengthCode
from ildcore.cli import files

DATA = random.Random(0).randbytes(300)
CHAIN = MarkovTarget([[0, 1, 2, 1], [2, 1, 1, 1], [1, 1, 0, 3], [1, 2, 1, 1]])
VARIABLE, BLOCK = VariableLengthCode(CHAIN), MarkovCode(CHAIN, 64, bits=80)
WORDS, NUMBERS = ["a", "an", "café", "😀!"], [64, 1500, -1, 0.5]
DNA, PROSE, LINES = [*"ACGT"], [*" aé😀"], [*" a\né"]
ALPHABETS = pytest.mark.parametrize("symbols", [WORDS, NUMBERS, DNA, PROSE, LINES], ids=ascii)
CODES = pytest.mark.parametrize("code", [VARIABLE, BLOCK], ids=lambda code: code.kind)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return runner(capsys)


@pytest.fixture
def small_pieces(monkeypatch):
    """They cut words, characters and line ends in two."""
    monkeypatch.setattr(files, "_PIECE_BYTES", 131)


@pytest.fixture
def cover_of(run):
    def encode(code, symbols, flags="--seed 1", data=DATA):
        Path("code").write_text(code.to_json())
        Path("abc").write_text(json.dumps(symbols))
        Path("data").write_bytes(data)
        run(f"encode code data cover --alphabet abc {flags}")
        return Path("cover").read_bytes().decode()

    return encode


@pytest.fixture
def decoded(run):
    def decode(text, encoding="utf-8", flags="", status=0):
        Path("cover").write_bytes(text.encode(encoding))
        said = run(f"decode code cover out --alphabet abc {flags}", status)
        return said if status else Path("out").read_bytes()

    return decode


def folded(text, width=60):
    return "\n".join(text[at : at + width] for at in range(0, len(text), width)) + "\n"


@CODES
@ALPHABETS
def test_a_cover_spells_the_letters_and_may_be_saved_in_any_way(
    cover_of, decoded, small_pieces, code, symbols
):
    cover = cover_of(code, symbols)
    spelled = [str(symbols[letter]) for letter in ildcore.encode(DATA, code, rng=1)]
    assert (cover.split() if symbols in (WORDS, NUMBERS) else list(cover)) == spelled
    windows = "\ufeff" + (cover + "\n").replace("\n", "\r\n")
    assert decoded(cover) == DATA
    for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
        assert decoded(windows, encoding) == DATA


def test_the_layout_of_words_and_numbers(cover_of, decoded):
    assert all(66 <= len(line) <= 76 for line in cover_of(VARIABLE, WORDS).splitlines()[:-1])
    digits = cover_of(CCDM([1, 1, 1], 30, bits=32), [1, 3, 5])
    assert set(digits.splitlines()) == {"1", "3", "5"}
    assert decoded(digits) == decoded(digits.replace("\n", "")) == DATA


@CODES
def test_a_cover_wrapped_anew(cover_of, decoded, small_pieces, code):
    assert decoded("\n\n\t" + " \n ".join(cover_of(code, WORDS).split())) == DATA
    assert decoded(folded(cover_of(code, DNA)).replace("\n", " \n  ")) == DATA
    cover = cover_of(code, PROSE)
    assert decoded(folded(cover)) == DATA
    assert decoded(re.sub("(.{50,60}) ", "\\1\n", cover) + "\n") == DATA
    assert decoded(re.sub("(.{50,60} )", "\\1\n", cover) + "\n") == DATA


def test_several_frames_are_read_as_the_first_was(cover_of, decoded):
    data = DATA * 500
    cover = cover_of(VARIABLE, PROSE, data=data).replace(" ", "\n")
    assert decoded(cover) == data
    assert "'?'" in decoded(cover[:-1000] + "?", status=1)


@CODES
@pytest.mark.parametrize("symbols", [PROSE, LINES], ids=ascii)
def test_a_stripped_last_space(cover_of, decoded, code, symbols):
    seed = next(s for s in range(99) if ildcore.encode(DATA, code, rng=s)[-1] == 0)
    cover = cover_of(code, symbols, f"--seed {seed}")
    assert cover.endswith(" ") and decoded(cover[:-1]) == decoded(cover[:-1] + "\n") == DATA


@ALPHABETS
@pytest.mark.parametrize("key", ["", "--key-file key"])
def test_a_signature_is_ignored(run, cover_of, decoded, symbols, key):
    run("keygen key")
    cover = cover_of(VARIABLE, symbols, key)
    bare = cover.rstrip() if symbols in (WORDS, NUMBERS) else cover
    assert decoded(bare + "~Bob", flags=key) == decoded(cover + cover, flags=key) == DATA
    Path("cover").write_bytes(cover.encode() + b"\n-- \nRen\xe9\0\n")
    run(f"decode code cover again --alphabet abc {key}")
    assert Path("again").read_bytes() == DATA


@CODES
def test_a_damaged_cover(cover_of, decoded, small_pieces, code):
    words = cover_of(code, WORDS).split()
    for unknown in ("zebra", "anvil", "a" * 999):
        text = "\r\n".join([*words[:500], unknown, *words[501:]])
        assert f"line 501 has '{unknown[:9]}" in decoded(text, status=1)
    assert "cut" in decoded(" ".join(words[:-30]), status=1)
    cover = cover_of(code, PROSE)
    assert "line 11 has 'z'" in decoded(folded(cover[:610] + "z" + cover[611:]), status=1)
    assert "cut" in decoded(cover[:-30], status=1) and "cut" in decoded("", status=1)
    assert "save it as plain text" in decoded(cover_of(code, [*"abcé"]), "cp1252", status=1)
    assert not os.path.exists("out")


@CODES
def test_a_cover_of_bases_kept_as_fasta(cover_of, decoded, small_pieces, code):
    cover = cover_of(code, DNA)
    name = ">contig 1, a CAT" + "." * 200 + "\n"
    two_records = name + folded(cover[:500]) + "\n>contig 2\n" + folded(cover[500:])
    for text in (name + cover, two_records, two_records.lower(), two_records + ">empty"):
        assert decoded(text) == decoded(text.replace("\n", "\r\n")) == DATA
    assert "line 4 has 'N'" in decoded(name + folded(cover[:130] + "N" + cover[131:]), status=1)
    assert "line 1 has '>'" in decoded(cover[:130] + name + cover[130:], status=1)


@CODES
@ALPHABETS
def test_a_name_is_passed_over_with_its_line_end(cover_of, decoded, code, symbols):
    cover = cover_of(code, symbols)
    assert decoded(">a name\n" + cover) == DATA
    assert "unquote" in decoded(textwrap.indent(cover + "\n", "> "), status=1)


@pytest.mark.parametrize("symbols", [[*">a\nb"], [">", "a", "an", "b"], [">>", "a", "an", "b"]])
def test_a_line_may_begin_with_a_symbol_that_looks_like_a_name(cover_of, decoded, symbols):
    cover = cover_of(VARIABLE, symbols)
    assert "\n>" in cover and decoded(cover) == DATA


@CODES
@pytest.mark.parametrize(
    "symbols",
    [
        ["café", "nai\u0308ve", "\ufb01n", "a"],
        [*" eéế"],
        [*" ae\u0301"],
        [*"가각 \u212b"],
        [*"\u09df\u09af\u2026\uff0c"],
        [*"中文\u3000\uf900"],
    ],
    ids=ascii,
)
def test_a_cover_in_another_normal_form(cover_of, decoded, small_pieces, code, symbols):
    cover = cover_of(code, symbols)
    for form in ("NFC", "NFD", "NFKC", "NFKD"):
        assert decoded(unicodedata.normalize(form, cover)) == DATA


@CODES
@pytest.mark.parametrize("symbols", [WORDS, PROSE, LINES], ids=ascii)
def test_no_break_spaces(cover_of, decoded, code, symbols):
    cover = cover_of(code, symbols)
    assert decoded(cover.replace(" ", "\xa0")) == decoded(cover.replace(" ", "\u202f", 9)) == DATA
    assert decoded("\xa0" + cover) == DATA


@CODES
@pytest.mark.parametrize(
    ("symbols", "form", "points"),
    [
        (["café", "cafe\u0301", "a", "b"], "NFC", ["U+00E9", "U+0301"]),
        ([*"aeé\u0301"], "NFD", ["U+00E9", "U+0301"]),
        ([*"ab\u212b\xc5"], "NFD", ["U+212B", "U+00C5"]),
        ([*"ab \xa0"], "NFKC", ["U+00A0"]),
        ([*"q\u0301x\u0323"], "NFD", ["U+0301 U+0323"]),
    ],
    ids=ascii,
)
def test_what_a_normal_form_merges_is_named(cover_of, decoded, code, symbols, form, points):
    cover = cover_of(code, symbols)
    assert decoded(cover) == DATA
    said = decoded(unicodedata.normalize(form, cover), status=1)
    assert all(point in said for point in points)


def test_an_unknown_symbol_is_shown_with_its_code_points(cover_of, decoded):
    cover = cover_of(VARIABLE, WORDS)
    assert "(U+0430 U+00E9)" in decoded(cover.replace("café", "c\u0430fé"), status=1)


def test_nothing_may_follow_blocks(cover_of, decoded):
    assert "'Bob'" in decoded(cover_of(BLOCK, WORDS) + "Bob", status=1)
    assert "extended" in decoded(cover_of(BLOCK, PROSE) + "a", status=1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('["a", "b", "c"]', "it has 3 symbols, and the code has 4 letters"),
        ('["a", "b", "a", "c"]', "entries 1 and 3"),
        ('[1, 2, 3, "1"]', "entries 1 and 4"),
        ("[1, 2, 3, 2.0]", "entries 2 and 4"),
        ('["a", "b", "c", "d e"]', "cannot be told apart"),
        ('["a", "b", " ", "de"]', "cannot be told apart"),
        ('["a", "b", "c", ""]', "cannot be told apart"),
        ('["a", "b", "\\r", "\\n"]', "does not keep"),
        ('["a", "b", "c", "\\ud800"]', "does not keep"),
        ("[1, 2, 3, NaN]", "entry 4 is neither"),
        ("[1, 2, true, [3]]", "entry 3 is neither"),
        ("[1, 2, 3, 1e9999999999999999999999]", "JSON"),
        ('"abcd"', "JSON list"),
        ("a b c d", "JSON list"),
    ],
)
def test_a_bad_alphabet(run, content, message):
    Path("code").write_text(VARIABLE.to_json())
    Path("abc").write_text(content)
    assert message in run("encode code code out --alphabet abc", 1)
    assert not os.path.exists("out")


@pytest.mark.parametrize("code", [VARIABLE, BLOCK, RangeCode([1] * 300, 20, bits=99)], ids=repr)
def test_a_text_and_letters_are_not_mistaken(run, cover_of, code):
    cover_of(code, [f"w{letter}" for letter in range(len(code.target))])
    assert "pass its alphabet file with --alphabet" in run("decode code cover out", 1)
    for name in ("letters", "letters.npy"):
        run(f"encode code data {name} --seed 1")
        run(f"decode code {name} out")
        assert Path("out").read_bytes() == DATA
        assert "leave out --alphabet" in run(f"decode code {name} out --alphabet abc", 1)
    assert np.array_equal(np.load("letters.npy"), ildcore.encode(DATA, code, rng=1))
    assert "not a .npy file" in run("encode code data cover.npy --alphabet abc", 1)
    assert "would be lost" in run("encode code data abc --alphabet abc", 1)
    assert "cannot both" in run("decode code - out --alphabet -", 1)


def test_standard_streams(run, cover_of, monkeypatch):
    cover = cover_of(VARIABLE, WORDS, data=b"noon")
    for line, given, result in (("encode -q --seed 1", "noon", cover), ("decode", cover, "noon")):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(given.encode())))
        assert run(f"{line} code - - --alphabet abc") == result


@pytest.mark.parametrize(
    "symbols",
    [thorough([f"word{a:08}" for a in range(4096)]), [" ", *map(chr, range(256, 4351))]],
    ids=["words", "chars"],
)
def test_decoding_takes_constant_memory(run, cover_of, monkeypatch, symbols):
    monkeypatch.setattr(files, "_PIECE_BYTES", 1 << 14)
    peaks = []
    for size in (140_000, 420_000):
        cover_of(VariableLengthCode([1] * 4096), symbols, data=bytes(size))
        tracemalloc.start()
        run("decode code cover out --alphabet abc")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 100_000
