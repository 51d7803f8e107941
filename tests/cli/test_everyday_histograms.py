"""Everyday kinds of file, each of which a release refused or misread."""

import pytest
from test_histogram_flags import read

from ildcore import ILDError, Target

# The text, its weights, and the flag that a warning names. None means that there is no warning.
READ = {
    "total capitalised": (
        "Colour,Count\nRed,5\nGreen,3\nBlue,2\nTotal,10\n",
        [5, 3, 2],
        "--total none",
    ),
    "total lower": ("word,count\nthe,5\nof,3\nand,2\ntotal,10\n", [5, 3, 2], "--total none"),
    "total first": (
        "size,count\nTotal,100\n40-79,50\n80-159,20\n160-319,30\n",
        [5, 2, 3],
        "--total none",
    ),
    "frequency first": ("Frequency,Size\n50,64\n30,512\n20,1500\n", [5, 3, 2], "--column 2"),
    "pandas index": (",size,packets\n0,1500,60\n1,40,30\n2,576,10\n", [6, 3, 1], "--column 2"),
    "empty first bin": ("0-19,0\n20-39,0\n40-79,22\n80-159,5\n", [0, 0, 22, 5], None),
    "rising probabilities": ("0.05 1\n0.15 3\n0.3 5\n0.5 7\n", [1, 3, 6, 10], None),
    "savetxt probability first": (
        "# probability size\n"
        "1.000000000000000056e-01 6.400000000000000000e+01\n"
        "2.999999999999999889e-01 5.120000000000000000e+02\n"
        "5.999999999999999778e-01 1.400000000000000000e+03\n",
        [1, 3, 6],
        None,
    ),
    "commented row": ("64 4\n#128 9\n512 11\n1400 60\n", [4, 11, 60], "--no-comments"),
    "header blank line": ("count size\n\n4 64\n11 512\n60 1400\n", [4, 11, 60], "--column 2"),
    "hash first": ("#seed,42\na,4\nc,11\nd,60\n", [4, 11, 60], "--no-comments"),
    "hash footer": ("a 4\nb 11\nc 60\n#checked 2024\n", [4, 11, 60], "--no-comments"),
    "savetxt count first": ("# count size\n4 64\n11 512\n60 1400\n", [4, 11, 60], "--column 2"),
    "header ruled": ("count size\n----- ----\n4 64\n11 512\n60 1400\n", [4, 11, 60], "--column 2"),
    "savetxt equal steps": ("# count size\n10 64\n20 512\n30 1400\n", [1, 2, 3], "--column 2"),
    "a title in a comment": ("# Letter counts\n50,e\n30,t\n21,7\n", [50, 30, 21], None),
    "a title of two words": ("Letter counts\n\n50,e\n30,t\n21,7\n", [50, 30, 21], None),
    "one word under count": ("# count size\n5,64\nx,512\n2,8\n", [64, 512, 8], "--column 1"),
    "markdown": (
        "| count | size |\n|---|---|\n| 4 | 64 |\n| 11 | 512 |\n| 60 | 1400 |\n",
        [4, 11, 60],
        None,
    ),
}
# The text, the flag that a warning names, and the weights that the flag gives.
WARNED = {
    "packets first": ("packets,size\n4,64\n11,512\n60,1400\n", "--column 1", [4, 11, 60]),
    "unnamed total first": (
        '"Item","Count","Mean size","Percent"\n'
        '"Packet sizes","100","500.00","100%"\n'
        '"0-19","0","-","0.00%"\n'
        '"40-79","50","52.00","50.00%"\n'
        '"80-159","20","132.09","20.00%"\n'
        '"1280-2559","30","1395.56","30.00%"\n',
        "--total first",
        [0, 5, 2, 3],
    ),
    "summary rows": (
        "F1\t1210\nF0\t700\n1\t400\n2\t150\n3\t90\n4\t60\n",
        "--skip-rows 2",
        [40, 15, 9, 6],
    ),
    "cdf": ("0 0\n100 20\n500 35\n1000 80\n1500 100\n", "--cumulative", [0, 4, 3, 9, 4]),
}


def flags_named(text):
    return [warning.partition(", pass ")[2] for warning in read(text.encode()).warnings]


@pytest.mark.parametrize(("text", "weights", "flag"), READ.values(), ids=READ)
def test_it_is_read_as_a_person_reads_it(text, weights, flag):
    assert read(text.encode()).target == Target(weights)
    assert flags_named(text)[:1] == ([flag] if flag else [])


@pytest.mark.parametrize(("text", "flag", "weights"), WARNED.values(), ids=WARNED)
def test_a_warning_leads_to_the_right_weights(text, flag, weights):
    assert flag in flags_named(text)
    assert read(text.encode(), flag).target == Target(weights)


@pytest.mark.parametrize("count", ["3O", "n/a"])
def test_a_comment_still_names_a_column_with_a_mistyped_count(count):
    with pytest.raises(ILDError, match=r"line 3 has .* where a number should be"):
        read(f"# count size\n50,64\n{count},512\n21,1400\n".encode())


def test_running_sums_of_proportions_are_not_sent_to_normalize():
    data = b"0 0\n100 0.2\n500 0.35\n1000 0.8\n1500 1\n"
    with pytest.raises(ILDError, match="pass --cumulative") as refusal:
        read(data)
    assert "--normalize" not in str(refusal.value)
    assert read(data, "--cumulative").target == Target([0, 4, 3, 9, 4])


@pytest.mark.parametrize(
    "text", ["size,count\n64,50\n576,\n1500,20\n", "size,hits\n1500,50\n40,\n576,20\n"]
)
def test_a_missing_count_is_not_sent_to_the_sizes(text):
    with pytest.raises(
        ILDError, match=r"^line 3 has nothing where a number should be; correct it$"
    ):
        read(text.encode())
