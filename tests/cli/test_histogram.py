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
        ("level,count\n1,2\n5,9", [2, 9]),
        ("letter,count\n0,1\n5,3", [1, 3]),
    ],
)
def test_forms(text, weights):
    assert read_histogram(text.encode()) == Target(weights)


@pytest.mark.parametrize(
    "text",
    [
        "Table 1\n\na 50\nb 30\nc 20",
        "Table 1\nletter count\na 50\nb 30\nc 20",
        "Letter counts\nx n\n0 50\n1 30\n2 20",
        "Letter counts, 2024\n\na,50\nb,30\nc,20",
        "Counts,\nalpha,50\nepsilon,30\nbeta,20",
        "Run 7\n50 30 20",
        "letter,0\na,50\nb,30\nc,20",
        "0,1\na,50\nb,30\nc,20",
        "letter 1,50\nletter 2,30\nletter 3,20",
        "space,50\na,30\nb,20",
        "a,50\n\nb,30\nc,20",
        "# name: p\n# type: matrix\n# rows: 1\n# columns: 3\n 50 30 20",
        "# 2024\na 50\n#d 9\nb 30\n# 20\n# exported 2024; by me",
        "50 # letter 1\n30 # letter 3\n20 # letter 5",
        ",a,b,c\n0,50,30,20",
        '"","x","Freq"\n"1","0",50\n"2","1",30\n"3","2",20',
        '"x" "Freq"\n"1" "a" 50\n"2" "b" 30\n"3" "c" 20',
        ",level,mass\n0,1,0.5\n1,3,0.3\n2,5,0.2",
        "a,b,c,Total\n50,30,20,100",
        "a,50\nb,30\nc,20\n,100",
        "a;50\nb;30\nc;20\nGesamtergebnis;100",
        "Total,100\na,50\nb,30\nc,20",
        "count,level\n50,1\n30,3\n20,5",
        "0.5,1\n0.3,3\n0.2,5",
        "level,1,3,5\ncount,50,30,20",
        "Value Count Percent\n1 5 50.00%\n2 3 30.00%\n3 2 20.01%",
        "p = [50 30 20];",
        "[\n 50,\n 30,\n 20\n]",
        ",0,1,2\n0,50,30,20",
        ",1,3,5\ncount,50,30,20",
        "a,b,1\n50,30,20",
        'Shares\n""\ncount\n50\n30\n20',
        "50, 30, 20;",
        "a    50\nb    30\nc    20\nName: count, dtype: int64",
    ],
)
def test_what_people_and_programs_put_around_the_values(text):
    assert read_histogram(text.encode()) == Target([5, 3, 2])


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
        ("letter count\na\nb 30\nc 20", "line 2"),
        ("Share\n16,7\n33,3\n49,9", "sums to 0.999"),
        ("a 50,5\nb 29,3\nc 20,1", "sums to 0.999"),
        ("level,count\n7,1\n5,2\n3,3", "sort the rows"),
        ("very low 50\nmid 30\nhigh 20", "line 2"),
        ("Corpus 1\n\na 50\nb 30\nc 20", "title or a letter"),
        ("letter,count\nspace,\na,30\nb,20", "line 2"),
        ("letter,p\na,\nb,0.6\nc,0.4", "line 2"),
        ("count\n-\n30\n20", "line 2"),
        ("a,b,c\n-,30,20", "line 2"),
        ('count\n50.0\n""\n20.0', "line 3"),
        ('"a" "b" "c"\n"1" 50 30 20', "row number"),
        ("1 4 12 25 40\n40 25 12 4 1", "several"),
        ("a,10\u00b3\nb,10\u00b2", "no numbers"),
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
