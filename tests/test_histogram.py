import io
import itertools

import numpy as np
import pytest

from ildcore import ILDError, Target
from ildcore.cli.histogram import read_histogram

TARGET = Target([500, 375, 125])
SPELLINGS = [
    ["500", "375", "125"],
    ["0.5", "0.375", "0.125"],
    ["0,5", "0,375", "0,125"],
    ["50%", "37.5%", "12.5%"],
    ["50 %", "37,5 %", "12,5 %"],
    ["50.0", "37.5", "12.5"],
    ["5e-1", "3.75E-01", ".125"],
    ["4.0", "3.0", "1.0"],
]


def layouts(values):
    yield [values]
    yield [[value] for value in values]
    yield [["share"], *([value] for value in values)]
    for labels in ("abc", "012", "035", ["É", "7", "-"]):
        yield list(zip(labels, values))
        yield [("letter", "share"), *zip(labels, values)]
    yield ["abc", values]
    yield ["012", values]
    yield [["", *"abc"], ["share", *values]]


@pytest.mark.parametrize("values", SPELLINGS, ids=" ".join)
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", ", ", "   "], ids=repr)
def test_layouts(values, delimiter):
    if "," in delimiter:
        values = [f'"{value}"' if "," in value else value for value in values]
    for rows, title in itertools.product(layouts(values), ["", "Letter shares of the corpus\n\n"]):
        text = title + "\n".join(map(delimiter.join, rows))
        assert read_histogram(text.encode()) == TARGET, text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\n;\r\n\r\n"], ids=repr)
def test_encodings_and_line_ends(encoding, end):
    lines = ["Häufigkeit;", "Zeichen;Anteil", "ä;50\xa0%", "ö;37,5\xa0%", "ü;12,5\xa0%", ""]
    assert read_histogram(end.join(lines).encode(encoding)) == TARGET


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("89,11", [89, 11]),
        ("0,89\n0,11", [89, 11]),
        ("0,89\n1,11", [89, 11]),
        ("0,1\n89,11", [89, 11]),
        ("0,89, 0,11", [89, 11]),
        ("[0.89, 0.11]", [89, 11]),
        ("1/3 2/3", [1, 2]),
        (",0\n0,89\n1,11", [89, 11]),
        ("sep=;\na;89\nb;11", [89, 11]),
        ("# run 7\n89\n11", [89, 11]),
        ("Histogram 2024\n\n89\n11", [89, 11]),
        ("Histogram 2024\n0.89\n0.11", [89, 11]),
        ("p,letter\n0.5,0\n0.375,1\n0.125,2", [4, 3, 1]),
        ("a,89\nb,11\nTotal,100", [89, 11]),
        ("a,89,89%\nb,11,11%", [89, 11]),
        ("     89 a\n     11 b", [89, 11]),
        (' ,5\n",",3\n;,1\n#,2', [5, 3, 1, 2]),
        ('a,"1,200"\nb,800', [3, 2]),
        ("a;1.200\nb;800", [3, 2]),
        ("a;1 200\nb;800", [3, 2]),
        ("letter,count\n1,500\n2,300", [5, 3]),
        ("a,5\nb,0\nc,3", [5, 0, 3]),
    ],
)
def test_forms(text, weights):
    assert read_histogram(text.encode()) == Target(weights)


def test_what_numpy_saves():
    for values in ([0.89, 0.11], [1 / 3, 1 / 7, 11 / 21]):
        np.savetxt(file := io.BytesIO(), values)
        assert read_histogram(file.getvalue()) == Target(values)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "no numbers"),
        ("letter,count", "no numbers"),
        ("7", "single value"),
        ("1,500\n2,300", "ambiguous"),
        ("a,1.200\nb,800", "sums to"),
        ("a,0.5\nb,0.4", "sums to 0.9"),
        ("a;0,5\nb;0,4", "sums to 0.9"),
        ("a 0,5\nb 0,4", "decimal comma"),
        ("a,5\nb,oops\nc,3", "line 2 has 'oops'"),
        ("0,5\n1,oops\n2,3", "line 2 has 'oops'"),
        ("a,5x\nb,4\nc,3", "line 1 has '5x'"),
        ("a,\nb,4\nc,3", "line 1"),
        ("a,NaN\nb,4\nc,3", "line 1"),
        ("a,5\nb,\nc,3", "line 2"),
        ("5,,3", "line 1"),
        (",5,3", "line 1"),
        ("#DIV/0!\n5\n3", "line 1"),
        ("about 7\n5\n3", "line 1"),
        ("letter,count\na,\nb,4\nc,3", "line 2"),
        ("letter,count\na,many\nb,4\nc,3", "line 2"),
        ("letter,count\n0,\n1,\n2,", "line 2"),
        ("a,5\nb,-1", "negative"),
        ("a,5,1\nb,3,2", "several"),
        ("2,50\n0,30\n1,20", "sort the rows"),
        ("a,5\nb,3\ntotal,9", "not the sum"),
        ("PK\3\4", "not a text file"),
    ],
)
def test_refusals_name_the_cause(text, says):
    with pytest.raises(ILDError, match=says):
        read_histogram(text.encode())
