"""What the command does with its files: outputs, standard error, `.npy` and keys."""

import contextlib
import io
import os
import random
import stat
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from marks import thorough
from numpy.lib import format as npy

import ildcore
from ildcore.cli import main

CODE, DATA = ildcore.CCDM([3, 1], 200), random.Random(0).randbytes(1000)
LETTERS = ildcore.encode(DATA, CODE, rng=0)
IS_LINUX = sys.platform == "linux"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("code.json").write_text(CODE.to_json())
    Path("data").write_bytes(DATA)
    Path("letters").write_bytes(LETTERS.tobytes())


@pytest.fixture
def fails(capsys):
    """Runs a line that must fail with one line and change no file, and gives that line."""

    def run(line):
        before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
        capsys.readouterr()
        assert main(line.split()) == 1
        assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before
        out, err = capsys.readouterr()
        assert not out and err.count("\n") == 1
        return err

    return run


def succeeds(line):
    assert main(line.split()) == 0


def shell(script, **options):
    """Files are capped in size, so that a command that reads its own output does end."""
    command = f'ulimit -f 20000; ildcore() {{ "{sys.executable}" -m ildcore "$@"; }}; {script}'
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    return subprocess.run(["sh", "-c", command], capture_output=True, env=environment, **options)


def pipe_in(monkeypatch, data):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


# Descriptors as outputs


@pytest.mark.parametrize(
    "ending",
    [
        "/dev/fd/1 >> log",
        thorough("/dev/stderr 2>> log"),
        *["link 3>> log", thorough("/proc/$$/fd/4")] * IS_LINUX,
    ],
)
def test_a_log_is_appended_to(ending):
    Path("log").write_bytes(b"earlier\n")
    os.symlink("/proc/self/fd/3", "link")
    assert shell(f"exec 4>> log; ildcore decode code.json letters {ending} || exit").returncode == 0
    assert Path("log").read_bytes() == b"earlier\n" + DATA


def test_a_descriptor_is_written_at_its_place_and_stays_open():
    with open("log", "wb", buffering=0) as log:
        os.symlink("/dev/fd", "folder")
        os.symlink(f"folder/{log.fileno()}", "link.npy")
        log.write(b"before")
        succeeds("encode code.json data link.npy --seed 0")
        log.write(b"after")
    assert Path("log").read_bytes() == b"before" + saved(LETTERS) + b"after"


def test_a_descriptor_that_cannot_take_the_output(fails):
    with open("data", "rb") as readable, open("log", "ab") as log:
        for number in (readable.fileno(), 999):
            assert f"/dev/fd/{number}: " in fails(f"decode code.json letters /dev/fd/{number}")
        os.symlink(f"/dev/fd/{log.fileno()}", "link.npy")
        assert "appended" in fails("encode code.json data link.npy")


# One file under two names


def test_a_hard_link_is_the_same_file(fails):
    os.link("code.json", "link")
    assert "link is the same file as code.json" in fails("encode code.json data link")


@pytest.mark.parametrize(
    "line",
    [
        "encode - data code.json < code.json",
        thorough("encode code.json data - >> code.json"),
        "encode code.json data - >> data",
        thorough("encode code.json - /dev/fd/3 < data 3>> data"),
    ],
)
def test_a_redirection_is_the_same_file(line):
    done = shell(f"ildcore {line}")
    assert done.returncode == 1 and b"the same file" in done.stderr
    assert Path("code.json").read_text() == CODE.to_json() and Path("data").read_bytes() == DATA


def test_standard_input_may_be_the_file_that_is_replaced():
    assert shell("ildcore decode code.json - letters < letters").returncode == 0
    assert Path("letters").read_bytes() == DATA


# Replacing a file


def test_the_file_and_then_its_folder_are_synced(monkeypatch):
    synced, fsync = [], os.fsync

    def watched(descriptor):
        synced.append((os.fstat(descriptor).st_ino, os.path.exists("folder/new")))
        fsync(descriptor)

    os.mkdir("folder")
    monkeypatch.setattr(os, "fsync", watched)
    succeeds("decode code.json letters folder/new")
    assert synced == [(os.stat("folder/new").st_ino, False), (os.stat("folder").st_ino, True)]


if IS_LINUX:
    ACL, DEFAULT_ACL = "system.posix_acl_access", "system.posix_acl_default"
    # The owner reads and writes, user 1234 reads, and the group and the others have no rights.
    ENTRIES = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    ONE_READER = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in ENTRIES)

    def test_the_acl_is_kept():
        os.setxattr("data", ACL, ONE_READER)
        succeeds("decode code.json letters data")
        assert os.getxattr("data", ACL) == ONE_READER

    def test_only_a_new_file_takes_the_default_acl_of_its_folder():
        os.setxattr(".", DEFAULT_ACL, ONE_READER)
        succeeds("decode code.json letters data")
        succeeds("decode code.json letters new")
        assert ACL not in os.listxattr("data") and ACL in os.listxattr("new")


if os.geteuid() == 0:  # only root can set up files of several users

    @contextlib.contextmanager
    def acting_as(user, groups):
        before = os.getgroups(), os.getegid()
        os.setgroups(groups), os.setegid(user), os.seteuid(user)
        try:
            yield
        finally:
            os.seteuid(0), os.setegid(before[1]), os.setgroups(before[0])

    @pytest.mark.parametrize(
        ("user", "groups", "owner", "expected"),
        [
            (0, [], 2001, (2001, 3000, 0o664)),
            (2002, [3000], 2001, (2002, 3000, 0o664)),
            (2002, [], 2002, (2002, 2002, 0o644)),
        ],
        ids=["root", "a member of the group", "no member"],
    )
    def test_the_group_is_kept_or_its_rights_go_to_no_other(user, groups, owner, expected):
        os.chmod(".", 0o755)
        succeeds("decode code.json letters data")  # imports what the other user could not read
        with tempfile.TemporaryDirectory() as folder:
            os.chmod(folder, 0o777)
            (shared := Path(folder, "shared")).touch()
            os.chown(shared, owner, 3000), os.chmod(shared, 0o664)
            with acting_as(user, groups):
                succeeds(f"decode code.json letters {shared}")
            status = shared.stat()
            assert (status.st_uid, status.st_gid, stat.S_IMODE(status.st_mode)) == expected
            assert shared.read_bytes() == DATA


# Standard error


@pytest.mark.thorough
@pytest.mark.unsanitized
@pytest.mark.parametrize("redirection", ["2>&-", "2< data", *["2> /dev/full"] * IS_LINUX])
def test_a_useless_stderr_changes_no_result(redirection):
    lines = ["encode code.json data new --seed 0", "encode code.json missing new", "encode"]
    done = shell("".join(f"ildcore {line} {redirection}; echo $?;" for line in lines))
    assert done.stdout.split() == [b"0", b"1", b"2"]
    assert Path("new").read_bytes() == LETTERS.tobytes()


def test_a_stderr_whose_reader_has_gone():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ildcore", "encode", "code.json", "data", "new"]
    assert subprocess.run(command, stderr=writer).returncode == 0
    os.close(writer)


def test_data_for_a_closed_stderr_is_not_dropped_in_silence():
    assert shell("ildcore decode code.json letters /dev/stderr 2>&-").returncode == 1
    assert Path("letters").read_bytes() == LETTERS.tobytes()


# NumPy arrays


def saved(array, version=None):
    npy.write_array(file := io.BytesIO(), array, version)
    return file.getvalue()


def with_header(text, data=b""):
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(text)) + text.encode() + data


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
@pytest.mark.parametrize("dtype", ["u1", "?", ">i2", "<i8", "<f4"])
def test_an_array_is_read_from_a_pipe_and_under_any_name(monkeypatch, dtype, version):
    content = saved(LETTERS.astype(dtype).reshape(-1, CODE.n), version)
    Path("array").write_bytes(content)
    pipe_in(monkeypatch, content)
    for source in ("-", "array"):
        succeeds(f"decode code.json {source} back")
        assert Path("back").read_bytes() == DATA


def test_entries_that_straddle_the_pieces_of_a_long_array():
    letters = ildcore.encode(DATA * 20, CODE).astype("<i8")
    text = f"{{'descr': '<i8', 'fortran_order': False, 'shape': ({len(letters)}L,)}}"
    content = with_header(text, letters.tobytes())
    assert len(content) > 1 << 20 and len(content) % 8
    Path("long.npy").write_bytes(content)
    succeeds("decode code.json long.npy back")
    assert Path("back").read_bytes() == DATA * 20


def test_plain_letters_that_start_like_an_array():
    code = ildcore.CCDM([1] * 256, 64, merge_equal=True)
    start = np.frombuffer(b"\x93NUMPY\1\0".ljust(64, b"\0"), np.uint8)
    pieces = ildcore.cli.letters.read(iter([start.tobytes()]), code.alphabet_size, False)
    assert code.contains(start) and (np.concatenate(list(pieces)) == start).all()


@pytest.mark.parametrize(
    "header",
    [
        "{'descr': (), 'fortran_order': False, 'shape': (1,)}",
        "{'descr': ('u1',), 'fortran_order': False, 'shape': (1,)}",
        "{'descr': '|u1', 'fortran_order': False, 'shape': (-1, -200)}",
        "{'descr': '|u1', 'fortran_order': False, 'shape': (1,), 2: 3}",
        "{'descr': '\\d', 'fortran_order': False, 'shape': (1if 1else 1,)}",
        "-" * 9000 + "1",
        "1" + "+1" * 4000,
        "{[]: 1}",
        "",
    ],
    ids=lambda header: header[:24] + header[-12:],
)
def test_a_damaged_header(fails, monkeypatch, header):
    Path("bad.npy").write_bytes(content := with_header(header, LETTERS.tobytes()))
    pipe_in(monkeypatch, content)
    for source in ("bad.npy", "-"):
        assert "header is damaged" in fails(f"decode code.json {source} data")


def test_any_change_in_a_header_is_refused_or_harmless(capsys):
    good, rng = saved(LETTERS), random.Random(0)
    for at in range(72):
        Path("bad.npy").write_bytes(good[:at] + rng.randbytes(1) + good[at + 1 :])
        status = main(["decode", "code.json", "bad.npy", "data"])
        assert capsys.readouterr().err.count("\n") == status and Path("data").read_bytes() == DATA


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (saved(LETTERS)[:50], "header is damaged"),
        (saved(LETTERS)[: -CODE.n], "as its header says"),
        (saved(LETTERS) * 2, "as its header says"),
        (saved(LETTERS.astype("i4"))[:-1], "inside a letter"),
        (saved(LETTERS.astype(object)), "holds object"),
        (saved(LETTERS.astype(str)), "holds str"),
        (saved(np.asfortranarray(LETTERS.reshape(-1, CODE.n))), "Fortran"),
        (saved(LETTERS + 0.5), "not a whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_array_that_holds_no_stream(fails, monkeypatch, content, says):
    pipe_in(monkeypatch, content)
    assert says in fails("decode code.json - data")


# Keys


def test_keygen_makes_a_private_key_and_replaces_nothing(fails):
    before = os.umask(0)
    try:
        succeeds("keygen key"), succeeds("keygen other")
    finally:
        os.umask(before)
    assert stat.S_IMODE(os.stat("key").st_mode) == 0o600
    assert len(key := Path("key").read_bytes()) == 32 and key != Path("other").read_bytes()
    os.symlink("nowhere", "link")
    for name in ("key", "link", "."):
        assert "is not replaced" in fails(f"keygen {name}")
    assert "standard output" in fails("keygen -") and "No such" in fails("keygen no/key")


def test_a_keyed_stream_is_that_of_the_library(monkeypatch, capsys):
    succeeds("keygen key")
    key = Path("key").read_bytes()
    for name in ("one.npy", "two.npy"):
        succeeds(f"encode code.json data {name} --key-file key --seed 1")
        assert ildcore.decode(np.load(name), CODE, key=key) == DATA
    assert (np.load("one.npy") != np.load("two.npy")).any()
    assert "--seed has no effect" in capsys.readouterr().err
    pipe_in(monkeypatch, key)
    succeeds("decode code.json one.npy back --key-file -")
    assert Path("back").read_bytes() == DATA


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("decode code.json keyed data", "key"),
        ("decode code.json keyed data --key-file other", "the key is wrong"),
        ("decode code.json letters data --key-file key", "without a key"),
        ("decode code.json keyed key --key-file key", "would be lost"),
        ("encode code.json data new --key-file long", "long: a key file has exactly 32 bytes"),
        ("encode code.json data new --key-file /dev/null", "keygen"),
        ("encode code.json data new --key-file=", "No such file"),
        ("encode code.json - new --key-file -", "cannot both"),
    ],
)
def test_a_failure_with_a_key(fails, line, says):
    secret = b"hunter2!" * 4
    for name, key in (("key", secret), ("other", secret[::-1]), ("long", secret + b"\n")):
        Path(name).write_bytes(key)
    succeeds("encode code.json data keyed --key-file key")
    message = fails(line)
    assert says in message and "hunter" not in message
