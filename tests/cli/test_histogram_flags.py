"""What the command line says of a histogram, and the flags that its refusals and warnings name."""

import argparse
import re
import shlex

import pytest
from histogram_tables import saved_table
from marks import thorough

from ildcore import ILDError, Target, from_json
from ildcore.cli import main, options
from ildcore.cli.histogram import Choices, reading_of

PARSER = argparse.ArgumentParser()
options.add_target(PARSER, required=False)


def read(data, flags=""):
    given = vars(PARSER.parse_args(shlex.split(flags)))
    return reading_of(data, Choices(*map(given.get, Choices._fields)))


def offers(data, given=""):
    """The flags that a refusal names, and the weights that each gives, which it must show."""
    with pytest.raises(ILDError) as refusal:
        read(data, given)
    found = {}
    for flags, shown in re.findall(r"(?:pass|, or) (--[^][;]*?) for (\[.*?\])", str(refusal.value)):
        found[flags] = read(data, f"{given} {flags}").target
        assert repr(found[flags]) == f"Target({shown})", (data, flags)
    return found


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("2,50\n0,30\n1,20", {"--column 1": [2, 0, 1], "--column 2": [5, 3, 2]}),
        ("40,1\n576,2\n900,3", {"--column 1": [40, 576, 900], "--column 2": [1, 2, 3]}),
        ("a,5\nb,3\nTotal,9", {"--total last": [5, 3], "--total none": [5, 3, 9]}),
        ('"a" "b"\n"1" 5 3', {"--header": [5, 3], "--skip-rows 1": [1, 5, 3]}),
        ("1,500\n2,300", {"--delimiter comma": [5, 3], "--delimiter none": [15, 23]}),
        (
            "16,7\n33,3\n49,9",
            {
                "--delimiter comma --decimal point": [7, 3, 9],
                "--delimiter none --decimal comma": [167, 333, 499],
            },
        ),
    ],
)
def test_a_refusal_names_each_reading_and_its_flag(text, readings):
    assert offers(text.encode()) == {flags: Target(w) for flags, w in readings.items()}


@pytest.mark.parametrize(
    ("text", "weights", "flags", "other"),
    [
        ("0,1\n40,5\n576,3\n1500,2", [1, 5, 3, 2], "--header", [5, 3, 2]),
        ("0\n0.5\n0.3\n0.2", [0, 5, 3, 2], "--header", [5, 3, 2]),
        ("0,1\na,5\nb,3", [5, 3], "--no-header", [1, 5, 3]),
        ("a,89\nb,11\nTotal,100", [89, 11], "--total none", [89, 11, 100]),
        ("rojo,5\nazul,3\njuntos,8", [5, 3, 8], "--total last", [5, 3]),
        ("5 3 8", [5, 3, 8], "--total last", [5, 3]),
        ("3 576\n10 40\n50 1500", [576, 40, 1500], "--column 1", [3, 10, 50]),
        ("      3 576\n     10 40\n     50 1500", [3, 10, 50], "--column 2", [576, 40, 1500]),
        ("size,0\n40,5\n576,3\n1500,2", [5, 3, 2], "--no-header", [0, 5, 3, 2]),
        ("letter,0\na,50\nb,30\nc,20", [5, 3, 2], "--no-header", [0, 5, 3, 2]),
        ("word,0\nof,5\nthe,3", [0, 5, 3], "--header", [5, 3]),
        ("word,2024\n1,5\n2,3", [2024, 5, 3], "--header", [5, 3]),
        ("Table 1\n\na 5\nb 3", [5, 3], "--no-header", [1, 5, 3]),
        ("N,Letter,Occurrences\n1,e,5\n2,t,3\n3,a,2", [5, 3, 2], "--column 1", [1, 2, 3]),
        ("x,hits,percent\na,2,66.7\nb,1,33.3", [2, 1], "--column 3", [667, 333]),
        ("# count size\n4 64\n11 512", [4, 11], "--column 2", [64, 512]),
        ("red,5\ngreen,3\ntotal,8", [5, 3], "--total none", [5, 3, 8]),
        ("a,5\nb,3\n合計,8", [5, 3, 8], "--total last", [5, 3]),
        ("a,5\nb,3\nc,9\nmean,6", [5, 3, 9, 6], "--total last", [5, 3, 9]),
        ("Total,9\nmen,5\nwomen,4", [5, 4], "--total none", [9, 5, 4]),
        ("total,5\nthe,3\nof,2", [5, 3, 2], "--total first", [3, 2]),
        ("# 2024\na 5\nb 3", [5, 3], "--no-comments", [2024, 5, 3]),
        ("0 5\n#1 9\n2 3\n3 4", [5, 3, 4], "--no-comments", [5, 9, 3, 4]),
        ("the,5\n#news,3\nof,4", [5, 3, 4], "--comments", [5, 4]),
        ('"a,5\nb",3\nc,2', [5, 3, 2], "--quotes", [3, 2]),
        ("x,cdf\na,3\nb,7", [3, 7], "--cumulative", [3, 4]),
        ("3\n7\n7\n9\n14", [3, 7, 7, 9, 14], "--cumulative", [3, 4, 0, 2, 5]),
    ],
)
def test_a_warning_names_the_flag_of_the_other_reading(text, weights, flags, other):
    reading = read(text.encode())
    assert reading.target == Target(weights)
    assert any(warning.endswith(f"pass {flags}") for warning in reading.warnings)
    assert read(text.encode(), flags).target == Target(other)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("1.5\n0.9\n0.6", "--normalize"),
        ("x,2023,2024\na,1,5\nb,1,3\nc,7,2", "--column 2024"),
        ("x,2023,2024\na,1,5\nb,1,3\nc,7,2", "--header --column 3"),
        ("Run,7\nx,Old,New hits\na,1,5\nb,1,3\nc,7,2", "--column 'new hits'"),
        ("# level hits\n9 5\n1 3\n4 2", "--column hits"),
        ("a,9\n\n# 7\nb,5\nc,3\nd,2", "--skip-rows 3"),
        ("x,a,b,c\nold,1,1,7\nnew,5,3,2", "--row new"),
        ("40 9 576\n5 3 2", "--header"),
        ("a;5.000\nb;3.000\nc;2000", "--decimal comma"),
        ("a|b,5\nc|d,3\ne|f,2", "--delimiter comma"),
        ("[7, 5, 3, 2]", "--skip-rows 1"),
        ('{"n": 10, "hits": [5, 3, 2]}', "--column hits"),
        ("0.5\n0.8\n1", "--cumulative"),
        ("a,50%\nb,80%\nc,100%", "--cumulative"),
        ("0.5 64\n0.8 512\n1.0 1400", "--cumulative"),
        ("size,count,cumulative\n1,7,5\n2,8,8\n3,9,10", "--cumulative"),
        ("[2.5, 4, 5]", "--cumulative --normalize"),
    ],
)
def test_flags(text, flags):
    assert read(text.encode(), flags).target == Target([5, 3, 2])


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        ("--column 3", "no column 3; give a number from 1 to 2, or a name: 'word', 'count'"),
        ("--column hits", "no column 'hits'"),
        ("--column word", "line 2 has 'the'"),
        ("--no-header", "line 1 has 'count'"),
        ("--skip-rows 9", "no numbers"),
        ("--cumulative", "value 2 is below the one before"),
    ],
)
def test_flags_that_do_not_fit(flags, says):
    with pytest.raises(ILDError, match=says):
        read(b"word,count\nthe,5\nof,3", flags)


def design(tmp_path, *arguments):
    status = main(["design", *arguments, "-n", "9", "--bits", "2", "-o", str(tmp_path / "code")])
    return None if status else from_json((tmp_path / "code").read_text()).target


def test_standard_error_says_what_was_read(tmp_path, capsys):
    path = tmp_path / "counts.csv"
    path.write_text("Letters\n\n# by hand\nletter,count\na,5\nb,3\nc,2\nTotal,10\n")
    assert design(tmp_path, "--pmf-file", str(path)) == Target([5, 3, 2])
    report, warning = capsys.readouterr().err.splitlines()
    assert report == (
        f"{path}: read 3 rows from column 2 ('count'), delimiter comma; skipped titles (line 1), "
        "the header (line 4), comments (line 3), the total (line 8)"
    )
    assert warning.startswith(f"{path}: warning: the last value, '10' on line 8, is the sum")


def test_flags_with_pmf(tmp_path, capsys):
    assert design(tmp_path, "--pmf", "1.5,0.9,0.6", "--normalize") == Target([5, 3, 2])
    assert design(tmp_path, "--pmf", "1.5,0.9,0.6") is None
    assert "--normalize" in capsys.readouterr().err
    assert design(tmp_path, "--pmf", "5,3", "--no-header") is None
    assert "--no-header is for --pmf-file" in capsys.readouterr().err


@pytest.mark.parametrize("pmf", ["5,8,10", "0.5,0.8,1", "1/2,4/5,1", "2.5,4,5 --normalize"])
def test_cumulative_with_pmf(tmp_path, pmf):
    assert design(tmp_path, "--cumulative", "--pmf", *pmf.split()) == Target([5, 3, 2])


def test_running_sums_must_not_fall(tmp_path, capsys):
    assert design(tmp_path, "--cumulative", "--pmf", "5,8,7") is None
    assert "value 3 is below the one before" in capsys.readouterr().err


def test_cumulative_in_a_sweep(tmp_path, capsys):
    (path := tmp_path / "sums").write_text("5\n8\n10\n")
    tables = []
    for target in ("--pmf 5,3,2", "--pmf 5,8,10 --cumulative", f"--pmf-file {path} --cumulative"):
        assert main(f"sweep {target} -n 6 --rates 1 --methods llf".split()) == 0
        tables.append(capsys.readouterr().out)
    assert tables[0] == tables[1] == tables[2] != ""


def within_reach(data, flags="", depth=3):
    """The targets to which the flags of warnings and refusals lead, one after the other."""
    try:
        reading = read(data, flags)
    except ILDError:
        yield from offers(data, flags).values()
        return
    yield reading.target
    for warning in reading.warnings if depth else []:
        more = warning.partition(", pass ")[2]
        if not ("--row" in flags + more and "--column" in flags + more):
            yield from within_reach(data, f"{flags} {more}", depth - 1)


def outcome(seed):
    """A misreading fails the test, unless its warnings lead to the right weights."""
    data, weights, kind = saved_table(seed)
    right = Target(weights, normalize=True)
    try:
        reading = read(data)
    except ILDError:
        offers(data)
        return "refused"
    assert right in within_reach(data), (seed, kind, data)
    return "right" if reading.target == right else "warned"


# For the first seeds: "r" if release 1.0 or 1.1 read the table rightly, "d" if one did and the
# other gave other weights, and "-" if neither did.
RELEASES = (
    "-rrr-rrrrrrrrrrrrrd-rrrrr-rrrrrrrrrrrr-rrrrrrr-rrr--r-rrrrrrr-rrrrrrrrrr-r-rrrrdrrrrrrr-rr"
    "--rrr-r-rrrrrrrrr--rrrd-r-rrrrrrrrrrrrr-rrrrrrrrr-rrr---rrrrrrrrrrrrrrrr-rrr-rrrrrrrrrrrrr"
    "r-rrrrrrdrrrrrrrrrrrdrrr-rrrr-rrrrrrrrr--rrr-r-r-rrrrrrr--rrr-rrrrrrrrrrrrrrrdrrrrrr-rrrrr"
    "rrrrrrrrrdrrr-rrr--rrrr-rrrrrdrrrrrrrrrrrrrr-rrrrrrrrrr-drr-drrrrrrrrr-rrrrrrr-rrr--rrrrrr"
    "rrrrrrrrrrrrrrrrrrrrr-r-rrrrrrrrr-rrrrrrrrrr-rrrrrrrrrrdr-rrrrrrrrrr-rr-rrr-rrrrrrrrrr-rrr"
    "r-rrrrrrrrrrr-rrrrrrrrrrrrrrrrr-r-rrrrrr----rrrdrdrr-r-rrrrrrd-rrrrrr-rrr-rr--rrrrrrr-rdrr"
    "rrrrrrr--r-rrrdrrr-rrrrr--rrrrrrrr-rrrrrrrrrr-rrrrrrrdrrrrrrrrrrrrrdrrrrrrrr-r-rrrrrrr-rrr"
    "r-rrrr-rrdrr-dr-rr-rrrrr--rrrrr-rrrr-rrrrrrrr-rrrr-rrrrr-drdrrrrr-rrrrrrd-r-rdr-rrrrrrrrrr"
    "rrrrrr-rrrrrrr-rr-rr--rr-rdrrrrrrrrr--rrrrrrrr-rrrrrrrrr-rrrrrrrrrrdr-rrrrrrrrr-rrrrrrdrrr"
    "rrrrdrrrr-rrr-rrrrrrdrrrrrrrrrrrrrrrr-----rrrrrrr-rr-rrrrrr-drrrddrrrrrrrrrrrrrrr-rrr-rrrr"
)
ALLOWED = {"r": {"right"}, "d": {"right", "warned"}, "-": {"right", "warned", "refused"}}


@pytest.mark.parametrize(("start", "stop"), [(0, 200), thorough(200, len(RELEASES))])
def test_generated_tables_that_a_release_read_rightly_still_are(start, stop):
    wrong = [seed for seed in range(start, stop) if outcome(seed) not in ALLOWED[RELEASES[seed]]]
    assert wrong == []


@pytest.mark.slow
@pytest.mark.parametrize("first", range(1000, 5000, 2000))
def test_generated_tables_are_never_misread_silently(first):
    assert [outcome(seed) for seed in range(first, first + 2000)].count("right") > 1750
