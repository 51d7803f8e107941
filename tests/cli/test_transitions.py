"""The files of `--transitions`: tables of text, JSON with labels, and formats that are not read."""

import gzip
import json
import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from in_process import runner

import ildcore
from ildcore import MarkovTarget
from ildcore.cli import main

MATRIX = [[0.9, 0.1], [0.3, 0.7]]
AB, NO_LABELS = ["a", "b"], None


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return runner(capsys)


@pytest.fixture
def read(run):
    """The target of the file "matrix". Its labels must be these, and no warning may be given."""

    def target(labels):
        flags = "--alphabet abc" if labels else ""
        assert "warning" not in run(f"design --transitions matrix -o code {flags}")
        if labels:
            assert json.loads(Path("abc").read_bytes()) == labels
        return ildcore.from_json(Path("code").read_bytes()).target

    return target


READ = {
    "commas": ("0.9,0.1\n0.3,0.7", NO_LABELS),
    "padded": (" 0.9, 0.1,\n\n 0.3, 0.7,\n,,\n", NO_LABELS),
    "tabs": ("0.9\t0.1\n0.3\t0.7\n", NO_LABELS),
    "spaces": ("   9.0000000e-01   1.0000000e-01\n   3.0000000e-01   7.0000000e-01\n", NO_LABELS),
    "counts": ("9;1\n3;7\n", NO_LABELS),
    "fractions and percentages": ("9/10,1/10\n30%,70%\n", NO_LABELS),
    "decimal commas": ("sep=;\n0,9;0,1\n0,3;0,7\n", NO_LABELS),
    "quoted decimal commas": ('"0,9","0,1"\n"0,3","0,7"\n', NO_LABELS),
    "columns in another order": (",b,a\na,0.1,0.9\nb,0.7,0.3\n", AB),
    "numbers as labels": (",2,1\n1,0.1,0.9\n2,0.7,0.3\n", ["1", "2"]),
    "a named corner": ("from/to, b, a\na, 1, 9\nb, 7, 3\n", AB),
    "padded quotes": ('"", "b", "a"\n"a", 1, 9\n"b", 7, 3\n', AB),
    "the words from and to": (",to,from\nfrom,1,9\nto,7,3\n", ["from", "to"]),
    "labels in two normal forms": (",b,e\u0301\né,1,9\nb,7,3\n", ["é", "b"]),
    "a header alone": ("a,b\n0.9,0.1\n0.3,0.7\n", AB),
    "row labels alone": ("a 0.9 0.1\nb 0.3 0.7\n", AB),
    "write.csv": ('"","V1","V2"\n"1",0.9,0.1\n"2",0.3,0.7\n', ["1", "2"]),
    "write.csv with column names": ('"","a","b"\n"1",0.9,0.1\n"2",0.3,0.7\n', AB),
    "write.csv with row names": ('"","V1","V2"\n"a",0.9,0.1\n"b",0.3,0.7\n', AB),
    "write.csv2": ('"";"b";"a"\n"a";0,1;0,9\n"b";0,7;0,3\n', AB),
    "write.table": ('"b" "a"\n"a" 0.1 0.9\n"b" 0.7 0.3\n', AB),
    "write.table with numbers": ('"1500" "64"\n"64" 1 9\n"1500" 7 3\n', ["64", "1500"]),
    "a margin on one side": (",a,b,Total\na,9,1,10\nb,3,7,10\n", AB),
    "a list of objects": ('[{"a": 9, "b": 1}, {"b": 7, "a": 3}]', AB),
    "an object of objects": ('{"a": {"b": 0.1, "a": 0.9}, "b": {"a": 0.3, "b": 0.7}}', AB),
    "an object of lists": ('{"a": [0.9, 0.1], "b": [0.3, 0.7]}', AB),
}


@pytest.mark.parametrize(("text", "labels"), READ.values(), ids=READ)
def test_one_matrix_in_many_forms(read, text, labels):
    for data in (text.encode(), text.replace("\n", "\r\n").encode("utf-16")):
        Path("matrix").write_bytes(data)
        assert read(labels) == MarkovTarget(MATRIX)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
def test_savetxt_gives_the_code_of_the_array(read, delimiter):
    matrix = np.random.default_rng(0).dirichlet(np.ones(5), 5)
    np.savetxt("matrix", matrix, delimiter=delimiter, header="five letters", footer="end")
    assert read(NO_LABELS) == MarkovTarget(matrix)


@pytest.mark.parametrize("delimiter", [",", "\t", ";"])
@pytest.mark.parametrize("labels", [[*"GAT"], [*' ,"'], [*"\n;#"], ["10", "9", "x"], [2, 0, 1]])
def test_to_csv_with_any_labels(read, labels, delimiter):
    counts = [[5, 0, 1], [2, 3, 4], [1, 8, 0]]
    frame = pd.DataFrame(counts, labels, labels)
    frame.iloc[:, [1, 2, 0]].to_csv("matrix", sep=delimiter)
    assert read([str(label) for label in labels]) == MarkovTarget(counts)


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
def test_to_csv_with_its_own_numbering(read, index, header):
    pd.DataFrame(MATRIX).to_csv("matrix", index=index, header=header)
    assert read(["0", "1"] if index or header else NO_LABELS) == MarkovTarget(MATRIX)


def test_a_crosstab_loses_its_margins(read):
    days = pd.Series([*"aababbbaaaba"])
    pd.crosstab(days[:-1].values, days[1:].values, margins=True).to_csv("matrix")
    assert read(AB) == MarkovTarget([[3, 3], [3, 2]])


def test_a_missing_key_is_a_zero(read):
    Path("matrix").write_text('{"a": {"b": 1, "a": 1}, "b": {"a": 1}}')
    assert read(AB) == MarkovTarget([[1, 1], [1, 0]])


def test_the_most_bits_that_fit(run):
    Path("matrix").write_text("1,1\n1,0\n")
    run("design --transitions matrix -n 100 --K max -o code")
    code = ildcore.from_json(Path("code").read_bytes())
    assert code == ildcore.MarkovCode(MarkovTarget([[1, 1], [1, 0]]), 100, bits=65)
    assert "is for --method optimal" in run("design --transitions matrix -n 100 --K best", 1)
    assert "is for --method ccdm or markov" in run("design --pmf 3,1 -n 100 --K max", 1)


def test_a_corner_that_is_a_number(run):
    Path("matrix").write_text("0,1,2\n1,9,1\n2,3,7\n")
    assert "if they are labels, empty the corner" in run("design --transitions matrix")


REFUSED = {
    "nothing": ("", "no rows of numbers"),
    "one row": ("0.9,0.1,0.3,0.7", "1 rows of 4 cells"),
    "a row too many": ("0.5,0.5\n0.9,0.1\n0.3,0.7", "3 rows of 2 cells"),
    "a column too many": ("64,9,1\n1500,3,7", "must stand on both sides"),
    "a short row": ("1,2,3\n4,5\n6,7,8", "line 2 has fewer cells than line 1"),
    "a title": ("Weather\n0.9,0.1\n0.3,0.7", "put # before"),
    "an empty cell": (",a,b\na,,1\nb,3,7", "line 2 has an empty cell"),
    "a typing error": ("9,1\n3,7O", "line 2 has '7O'"),
    "a missing first number": ("NaN,30,5\n7,25,10\n3,3,4", "line 1 begins with 'NaN'"),
    "a spreadsheet's error": ("#DIV/0!,30,5\n0,25,10\n3,3,4", "line 1 begins with '#DIV/0!'"),
    "an empty column": (",9,1\n,3,7", "column 1 is empty"),
    "a negative rate": ("-1,1\n3,-3", "line 1 has '-1'"),
    "thousands": ("1,200;800\n300;700", "thousands separator"),
    "two decimal marks": ("0,9;0.1\n0,3;0,7", "line 1 has '0.1'"),
    "other labels": (",B,A\na,1,9\nb,7,3", "column 'B' and no such row"),
    "numberings that differ": (",1,2\n0,1,9\n1,7,3", "column '2' and no such row"),
    "shuffled numbers": (",V1,V2\n2,1,9\n1,7,3", "no such row"),
    "a missing column": (",a,b\na,1,9\nb,7,3\nc,1,1", "row 'c' and no such column"),
    "a label twice": (",a,a\na,1,9\nb,7,3", "two columns have the label 'a'"),
    "a header in a comment": ("# b a\na 1 9\nb 7 3", "remove its #"),
    "a key twice": ('[{"a": 1, "a": 2}, {"a": 1, "b": 1}]', "key 'a' twice"),
    "records": ("a,a,9\na,b,1\nb,a,3\nb,b,7", "records"),
    "three records": ("from,to,count\n0,0,9\n0,1,1\n1,0,3", "records"),
    "three records with no header": ("a,a,9\na,b,1\nb,a,3", "records"),
    "records in JSON": (json.dumps([{"from": 1, "to": 1, "p": 1}] * 3), "records"),
    "edges in JSON": ('[["a", "b", 1], ["b", "a", 1]]', "records"),
    "columns that sum to 1": ("0.9,0.3\n0.1,0.7", "transpose"),
    "columns that sum to 1 in JSON": ("[[0.9, 0.3], [0.1, 0.7]]", "transpose"),
    "weights": ("0.9,0.3\n0.5,0.7", "--normalize"),
}


@pytest.mark.parametrize(("text", "message"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_names_its_cause(run, text, message):
    Path("matrix").write_text(text)
    assert message in run("design --transitions matrix -o code", 1)
    assert os.listdir() == ["matrix"]


def test_other_formats_are_told_what_to_save(run):
    np.savez("matrix.npz", MATRIX)
    Path("matrix.mat").write_bytes(b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM")
    Path("matrix.pkl").write_bytes(pickle.dumps(MATRIX))
    Path("matrix.rds").write_bytes(gzip.compress(b"X\n"))
    for name in os.listdir():
        assert "save the matrix alone as CSV" in run(f"design --transitions {name}", 1)


def test_an_absorbing_start_names_the_flag(run, capsys):
    Path("matrix").write_text("0.5,0.5\n0,1\n")
    assert main(["design", "--transitions", "matrix"]) == 1
    assert "give --start" in capsys.readouterr().err


def test_labels_serve_as_the_alphabet(run):
    Path("matrix").write_text(",off.,on\non,1,9\noff.,7,3\n")
    for flags in ("", "--alphabet abc", "--alphabet abc"):
        run(f"design --transitions matrix --end-with . -o code {flags}")
        assert ildcore.from_json(Path("code").read_bytes()).end == (1,)
    run("encode code matrix cover --alphabet abc")
    assert set(Path("cover").read_text().split()) == {"on", "off."}
    Path("abc").write_text('["off.", "on"]')
    assert "another order" in run("design --transitions matrix --end-with . --alphabet abc", 1)


def test_labels_that_no_cover_can_spell(run):
    Path("matrix").write_text(",light rain,sun\nlight rain,9,1\nsun,3,7\n")
    assert "cannot be told apart" in run("design --transitions matrix -o code --alphabet abc", 1)
    assert os.listdir() == ["matrix"]
    run("design --transitions matrix -o code")
