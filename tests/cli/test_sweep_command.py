import csv
import io

import pytest
from helpers import BINARY

import ildcore
from ildcore import cli, sweep


def command(capsys, *arguments):
    status = cli.main(["sweep", "--pmf", "89,11", "-n", "40", *arguments])
    out, err = capsys.readouterr()
    return status, list(csv.DictReader(out.splitlines())), err


@pytest.mark.parametrize(
    ("text", "rates"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("0.05,0.1:0.35:0.1,1/2:1/2:1", [0.05, 0.1, 0.2, 0.3, 0.5]),
        ("0:1/4:1/8", [0, 0.125, 0.25]),
    ],
)
def test_rates_on_the_command_line(capsys, text, rates):
    _, rows, _ = command(capsys, "--rates", text, "--methods", "limit")
    assert [(float(row["rate"]), int(row["bits"])) for row in rows] == [
        (rate, round(40 * rate)) for rate in rates
    ]


@pytest.mark.parametrize("text", ["0.1:0.3", "0.3:0.1:0.1", "0:1:0", "0:1:1e-9", "0::1", "0:1:-1"])
def test_a_bad_range_of_rates(capsys, text):
    status, rows, err = command(capsys, "--rates", text)
    assert (status, rows) == (1, []) and "--rates" in err and err.count("\n") == 1


def test_options_on_the_command_line(capsys):
    methods = ["llf typical=0.5 random_bits=9", "ccdm composition=30,10 merge_equal", "limit"]
    ildcore.write_csv(sweep(BINARY, [40], [0.2], methods), text := io.StringIO())
    expected = 0, list(csv.DictReader(text.getvalue().splitlines())), ""
    for given in (methods, [",".join(methods)], [" ".join(methods)], [f"[{', '.join(methods)}]"]):
        assert command(capsys, "--methods", *given, "--rates", "0.2") == expected
