"""What release 1.0 stored still opens, and the same call still gives the same code."""

import base64
import json
import pickle
import pickletools
import shutil

import pytest
from helpers import run_python
from release_1_0.record import HERE, SWEEP, evaluate

import ildcore

PICKLES = json.loads((HERE / "pickles.json").read_text())
DESIGNS = json.loads((HERE / "designs.json").read_text())


def assert_same(loaded, fresh):
    assert isinstance(fresh, type(loaded))
    assert loaded.args == fresh.args if isinstance(fresh, Exception) else loaded == fresh


@pytest.mark.parametrize("expression", PICKLES)
def test_stored_pickles_open(expression):
    for text in PICKLES[expression]:
        assert_same(pickle.loads(base64.b64decode(text)), evaluate(expression))


def test_a_stored_pickle_opens_before_the_package_is_imported():
    data = base64.b64decode(PICKLES["verify(LLFCode([4, 2, 1], 6, bits=4))"][-1])
    assert run_python(f"import pickle; print(pickle.loads({data!r}).ok)") == "True\n"


@pytest.mark.parametrize("expression", [text for text in PICKLES if not text.startswith("[")])
def test_new_pickles_name_only_public_names(expression):
    fresh = evaluate(expression)
    for protocol in (0, pickle.HIGHEST_PROTOCOL):
        assert_same(pickle.loads(pickle.dumps(fresh, protocol)), fresh)
    steps = pickletools.genops(pickle.dumps(fresh, 2))
    names = {name for step, name, _ in steps if step.name == "GLOBAL" and "ildcore" in name}
    assert names <= {f"ildcore {name}" for name in ildcore.__all__}


@pytest.mark.parametrize("call", DESIGNS)
def test_designs_give_the_same_codes(call):
    code = evaluate(f"design({call})")
    assert [type(code).__name__, code.bits] == DESIGNS[call]


def test_a_stored_checkpoint_resumes(tmp_path):
    stored, copy = HERE / "checkpoint.jsonl", tmp_path / "points"
    shutil.copy(stored, copy)
    rows = ildcore.sweep(*SWEEP, checkpoint=copy)
    assert copy.read_bytes() == stored.read_bytes()
    assert sum(row["error"] is None for row in rows) == stored.read_text().count('"lo"')
    assert [row for row in rows if row["n"] == 10] == ildcore.sweep(SWEEP[0], [10], *SWEEP[2:])


def test_the_frame_size_keeps_its_old_name():
    assert ildcore.limits.MAX_FRAME_BYTES == 65_536
