import io
import itertools

import numpy as np
import pytest
from marks import thorough

from ildcore import ILDError, LimitError, Target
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
@pytest.mark.parametrize(
    "delimiter", [",", ";", "\t", " ", thorough(", "), thorough("   ")], ids=repr
)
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
        ("from,to,p\n0,8,0.34\n8,16,0.66", [34, 66]),
        ("word 18 72.0\ncount 7 28.0", [18, 7]),
        ("TOTAL 532\n356 273\n949 259", [273, 259]),
        ("n,hits\n1,4\n3,11\n5,60", [4, 11, 60]),
        ("n,size\n10,64\n20,512\n30,1400", [1, 2, 3]),
        (",level,hits\n0,1,0\n1,3,1\n2,5,2", [0, 1, 2]),
        ("level,count\n1,2\n5,9", [2, 9]),
        ("letter,count\n0,1\n5,3", [1, 3]),
        ("level,count\n7,1\n5,2\n3,3", [1, 2, 3]),
        ("size,count\n10,5\n20,3\n30,2\n39,0", [5, 3, 2, 0]),  # as decimals, these sum to 100
        ("letter,percent\na,33.3\nb,33.3\nc,33.3", [1, 1, 1]),
        ("0.33333,0.33333,0.33333", [1, 1, 1]),
        ("33,3\n33,3\n33,3", [1, 1, 1]),
        ('" " 6 H M\n1 2 3 5', [1, 2, 3, 5]),
        ("67%\n17%\n17%", [67, 17, 17]),
        ("0.99667\n0.0033223\n1.1e-05", [9966700, 33223, 110]),
        ("      5 40\n      3 576\n      9 1500", [5, 3, 9]),
        ("0;1\np;297\n#news;987", [297, 987]),
        (" 0      1\n I 727775\n#1 138337", [727775, 138337]),
        ("Table 1\n\n#checked 2024\nred 941\ngreen 636\nblue 235", [941, 636, 235]),
        pytest.param(
            "bin_start,bin_end,packets\n" + "".join(f"{i},{i + 1},100\n" for i in range(256)),
            [1] * 256,
            id="bins",
        ),
    ],
)
def test_forms(text, weights):
    assert read_histogram(text.encode()) == Target(weights)


@pytest.mark.parametrize(
    "text",
    [
        "Table 1\n\na 50\nb 30\nc 20",
        "# 2024\na 50\n#d 9\nb 30\n# 20\n# exported 2024; by me",
        "count,size\n(packets),(bytes)\n5,64\n3,512\n2,1400",
        "count\tsize\n-\tbytes\n5\t64\n3\t512\n2\t1400",
        "# count, size\n5,64\n3,512\n2,1400",
        "# Count histogram\n64 5\n512 3\n1400 2",
        "Counts, by letter\n\n64,5\n512,3\n1400,2",
        "Letter counts\n\n0.5 1\n0.3 3\n0.2 5",
        "a,0.5\nb,0.3\nc,0.2\n#checked,2024",
        "#version 2\n\nspace 5\ne 3\nt 2",
        "run 7,0.5\nall,0.3\nand,0.2",
        "Sample 3\n-1,1,3\n5,3,2",
        "size;0.5;1.5;4\npackets;5;3;2",
        "x;p;note\nunits;-;[B]\nlow;0.5;seen\nmid;0.3;ok\nhigh;0.2;ok",
        "n = 100\n0.5\n0.3\n0.2",
        "1,500\n2,300\n3,200",
        "Table 1\nletter count\na 50\nb 30\nc 20",
        "Letter counts\nx n\n0 50\n1 30\n2 20",
        "Letter counts, 2024\n\na,50\nb,30\nc,20",
        "Counts,\nalpha,50\nepsilon,30\nbeta,20",
        "Run 7\n50 30 20",
        "0,1\na,50\nb,30\nc,20",
        "letter 1,50\nletter 2,30\nletter 3,20",
        "space,50\na,30\nb,20",
        "a,50\n\nb,30\nc,20",
        "# name: p\n# type: matrix\n# rows: 1\n# columns: 3\n 50 30 20",
        "# counts of 2024\na 50\nb 30\n# 20\n# exported 2024; by me",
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
        "word,count\nrun,50\njump,30\nwalk,20",
        "report,5\nthe,3\nof,2",
        "5,0\n3,0\n2,0",
        "total,5\nthe,3\nof,2",
        "the,5\nsum,3\ntotal,2",
        "word,count\nthe,5\n#news,3\nof,2",
        "tag,count\n#a,5\n#b,3\n#c,2",
        "the 5\ndtype: 3\nsep=x 2",
        "size,count\n1500,5\n40,3\n576,2",
        "count,size\n5,1500\n3,40\n2,576",
        "weight,count\n60,5\n75,3\n80,2",
        "n,p\n0,0.5\n1,0.3\n2,0.2",
        "1500,0.5\n40,0.3\n576,0.2",
        "1,e,5\n2,t,3\n3,a,2",
        "from,to,packets\n0,8,5\n8,20,3\n20,64,2",
        "bin,count,cumulative count\na,5,5\nb,3,8\nc,2,10",
        "red,0.5\ngreen,0.3\nblue,0.2\nensemble,1.0",
        "red,5\ngreen,3\nblue,2\nGrand Total,10",
        'word,count\n"two\nlines",5\n"\r\n",3\n"a,""b""\n\n# c",2',
        '"hello,5\nthe,3\nof,2',
        "| letter | count |\n|---|--:|\n| a | 5 |\n| b | 3 |\n| c | 2 |",
        "      5 40\n      3 576\n      2 1500",
        "      5 \n      3 40\n      2 576",
        "      5  \n      3 %\n      2 a, b; 7\t|",
        "   5 GET /\n   3\n   2 # 404",
        '{"a": 5, "b": 3, "c": 2}',
        '```json\n{"a": 5, "b": 3, "c": 2}\n```',
        "corpus,english\nword,count\nthe,5\nof,3\nand,2",
        "length,count,mean\n1,5,0.2\n2,3,0.3\n3,2,0.5",
        "      5 -1\n      3 1\n      2 3",
        '{"3": 0.5, "1": 0.3, "2": 0.2}',
        '[["the", 5], ["total", 3], ["of", 2]]',
        '[{"word": "a", "count": 5}, {"count": 3, "word": "b"}, {"word": "c", "count": 2}]',
        '{"size": {"0": 576, "1": 40, "2": 9}, "count": {"0": 5, "1": 3, "2": 2}}',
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
        ("a 0,5\nb 0,4", "--decimal comma"),
        ("a,5\nb,oops\nc,3", "line 2 has 'oops'"),
        ("0,5\n1,oops\n2,3", "line 2 has 'oops'"),
        ("a,5x\nb,4\nc,3", "line 1 has '5x'"),
        ("a,\nb,4\nc,3", "line 1"),
        ("a,NaN\nb,4\nc,3", "line 1"),
        ("a,5\nb,\nc,3", "line 2"),
        ("5,,3", "line 1"),
        ("letter count\na\nb 30\nc 20", "line 2"),
        ("a,0.50\nb,0.30\nc,0.18", "sums to 0.98.*--normalize"),
        ("a,50%\nb,30%", "sums to 0.8"),
        ("very low 50\nmid 30\nhigh 20", "line 1 has other cells"),
        ("weight,level\n1.5,1\n0.9,3", "--normalize"),
        ("word,count\nthe,many\nof,3\nand,2", "line 2 has 'many'"),
        ("the,5\nof,oops\nand,3\nit,2", "line 2 has 'oops'"),
        ("a,oops\nb,4\nc,3", "line 1 has 'oops'"),
        ("count,level\n50,1\nN/A,3\n20,5", "line 3 has 'N/A'"),
        ("word,count\nthe,5\n#news,\nof,2", "line 3"),
        ("a,5\nb,3\n1,000,7", "line 1"),
        ("0\n0", "all zero"),
        ("level,p\n1,\n3,\n5,", "line 2 has nothing"),
        ("word,count\nt\0he,5\nof,3", "NUL"),
        ('// counts\n{"a": 5, "b": 3}', "not valid JSON"),
        ('{"a": 5, "b": 3, "a": 2}', "'a' twice"),
        ('{"a": 5, "b": null}', "entry 2 has 'null'"),
        ('{"a": 5, "b": true}', "entry 2 has 'true'"),
        ('{"a": 5, "b": 3', "not valid JSON"),
        ('{"n": 10, "counts": [5, 3, 2]}', "--column NAME"),
        ('[{"a": 5}, {"b": 3}]', "same members"),
        ("[[[5, 3]]]", "nested"),
        pytest.param("[" * 100_000, "nested", id="deep"),
        ("letter,count\nspace,\na,30\nb,20", "line 2"),
        ("letter,p\na,\nb,0.6\nc,0.4", "line 2"),
        ("count\n-\n30\n20", "line 2"),
        ("a,b,c\n-,30,20", "line 2"),
        ('count\n50.0\n""\n20.0', "line 3"),
        ("a,10\u00b3\nb,10\u00b2", "no numbers"),
        (",5,3", "line 1"),
        ("#DIV/0!\n5\n3", "line 1"),
        ("about 7\n5\n3", "line 1"),
        ("letter,count\na,\nb,4\nc,3", "line 2"),
        ("letter,count\na,many\nb,4\nc,3", "line 2"),
        ("letter,count\n0,\n1,\n2,", "line 2"),
        ("letter,count\nq,\nb,4\nc,3", "line 2 has nothing where a number should be; correct it$"),
        ("a,5\nb,-1", "negative"),
        ("a,5,1\nb,3,2", "several"),
        ("a,5\nb,3\ntotal,9", "not the sum"),
        ("PK\3\4", "not a text file"),
    ],
)
def test_refusals_name_the_cause(text, says):
    with pytest.raises(ILDError, match=says):
        read_histogram(text.encode())


def npy(array):
    np.save(file := io.BytesIO(), array)
    return file.getvalue()


@pytest.mark.parametrize(
    "array",
    [
        np.array([5, 3, 2]),
        np.array([[5, 3, 2]], ">u2"),
        np.array([0.5, 0.3, 0.2], np.float32),
        np.asfortranarray([[1, 5], [3, 3], [5, 2]]),
        np.array([("a", 5), ("b", 3), ("c", 2)], [("letter", "U1"), ("count", "i4")]),
    ],
)
def test_npy(array):
    assert read_histogram(npy(array)) == Target([5, 3, 2])


def test_npy_of_float32_is_read_as_the_array_is():
    values = np.full(4096, 0.1, np.float32)
    for array in (values / np.cumsum(values)[-1], np.array([123456792, 0, 1], np.float32)):
        assert read_histogram(npy(array)) == Target(array)


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (npy([5, 3, 2])[:-1], "not as long"),
        (npy([5, 3, 2]).replace(b"(3,), }" + b" " * 12, b"(3000000000000,), }"), "not as long"),
        (npy([5, 3, 2]).replace(b"(3,)", b"(3,("), "header is damaged"),
        (npy([5, 3, 2])[:7], "header is damaged"),
        (npy(np.array([5, None])), "flat array of numbers"),
        (npy(np.ones((2, 2, 2))), "3 dimensions"),
        (npy([5, np.nan]), "entry 2 has 'nan'"),
    ],
    ids=range(7),
)
def test_bad_npy(data, says):
    with pytest.raises(ILDError, match=says):
        read_histogram(data)


def test_too_many_cells():
    with pytest.raises(LimitError, match="65,536 letters"):
        read_histogram(b"1," * 600_000)


@pytest.mark.parametrize(
    "data",
    [b"a,1\n" * 70_000, b"[" + b"1," * 70_000 + b"1]", npy(np.ones(70_000, "i1"))],
    ids=["text", "json", "npy"],
)
def test_too_many_rows_are_refused_before_any_is_parsed(data, monkeypatch):
    for module in ("text", "stored"):
        monkeypatch.delattr(f"ildcore.cli.histogram.{module}.number")
    with pytest.raises(LimitError, match="more rows than 65,536 letters"):
        read_histogram(data)


@pytest.mark.slow
def test_the_largest_alphabet():
    assert len(read_histogram(b"1\n" * 65536)) == len(read_histogram(b"1," * 65536)) == 65536
    with pytest.raises(LimitError, match="65,536 letters"):
        read_histogram(b"1\n" * 65537)
