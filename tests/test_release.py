"""What the releases stored still opens, and the same call still gives the same code."""

import base64
import json
import pickle
import pickletools
import shutil

import numpy as np
import pytest
from helpers import run_python
from recording import evaluate, result_of
from release_1_0 import record as release_1_0
from release_1_1 import record as release_1_1
from release_1_2 import record as release_1_2

import ildcore

RELEASES = {"1.0": release_1_0, "1.1": release_1_1, "1.2": release_1_2}
PICKLES = {
    name: json.loads((release.HERE / "pickles.json").read_text())
    for name, release in RELEASES.items()
}
DESIGNS = json.loads((release_1_0.HERE / "designs.json").read_text())
RESULTS = {
    call: result
    for release in (release_1_1, release_1_2)
    for call, result in json.loads((release.HERE / "results.json").read_text()).items()
}
PUBLIC_NAMES = {f"ildcore {name}" for name in ildcore.__all__}
PUBLIC_NAMES |= {f"ildcore.bounds {name}" for name in [*ildcore.bounds.__all__, "Theorem"]}


def assert_same(loaded, fresh):
    assert isinstance(fresh, type(loaded))
    assert loaded.args == fresh.args if isinstance(fresh, Exception) else loaded == fresh


@pytest.mark.parametrize(
    ("release", "expression"), [(name, text) for name in RELEASES for text in PICKLES[name]]
)
def test_stored_pickles_open(release, expression):
    fresh = evaluate(expression)
    for text in PICKLES[release][expression]:
        assert_same(pickle.loads(base64.b64decode(text)), fresh)


def test_a_stored_pickle_opens_before_the_package_is_imported():
    data = base64.b64decode(PICKLES["1.0"]["verify(LLFCode([4, 2, 1], 6, bits=4))"][-1])
    assert run_python(f"import pickle; print(pickle.loads({data!r}).ok)") == "True\n"


@pytest.mark.parametrize("expression", [*PICKLES["1.1"], *PICKLES["1.2"]])
def test_new_pickles_name_only_public_names(expression):
    fresh = evaluate(expression)
    for protocol in (0, pickle.HIGHEST_PROTOCOL):
        assert_same(pickle.loads(pickle.dumps(fresh, protocol)), fresh)
    steps = pickletools.genops(pickle.dumps(fresh, 2))
    names = {name for step, name, _ in steps if step.name == "GLOBAL" and "ildcore" in name}
    assert names <= PUBLIC_NAMES


def test_every_public_name_pickles_as_itself():
    type_aliases = {"Method", "Pmf", "Rng"}
    for name in sorted(set(release_1_2.public_names()) - type_aliases):
        data = pickle.dumps(evaluate(name), 4)
        assert pickle.loads(data) is evaluate(name)
        texts = [text for _, text, _ in pickletools.genops(data) if isinstance(text, str)]
        assert texts[0] in ("ildcore", "ildcore.bounds"), name


@pytest.mark.parametrize("call", DESIGNS)
def test_designs_give_the_same_codes(call):
    code = evaluate(f"design({call})")
    assert [type(code).__name__, code.bits] == DESIGNS[call]


@pytest.mark.filterwarnings("ignore:this code carries")
@pytest.mark.parametrize("call", RESULTS)
def test_calls_give_the_same_results(call):
    assert result_of(call) == RESULTS[call]


@pytest.mark.parametrize(("index", "code"), list(enumerate(release_1_1.STREAMS)))
def test_stored_keyed_streams_decode(index, code):
    pytest.importorskip("cryptography")
    with np.load(release_1_1.HERE / "keyed_streams.npz") as streams:
        data = ildcore.decode(streams[f"arr_{index}"], evaluate(code), key=release_1_1.KEY)
    assert data == release_1_1.data_of(release_1_1.STREAMS[code])


@pytest.mark.parametrize("is_keyed", [False, True])
@pytest.mark.parametrize(("index", "code"), list(enumerate(release_1_2.COVERS)))
def test_stored_covers_decode(index, code, is_keyed):
    if is_keyed:
        pytest.importorskip("cryptography")
    with np.load(release_1_2.HERE / "streams.npz") as streams:
        letters = streams[f"arr_{2 * index + is_keyed}"]
    data = ildcore.decode(letters, evaluate(code), key=release_1_1.KEY if is_keyed else None)
    assert data == release_1_1.data_of(release_1_2.COVERS[code])


@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_checkpoint_resumes(release, tmp_path):
    pmf, ns, rates, methods = RELEASES[release].SWEEP
    stored, copy = RELEASES[release].HERE / "checkpoint.jsonl", tmp_path / "points"
    shutil.copy(stored, copy)
    rows = ildcore.sweep(pmf, ns, rates, methods, checkpoint=copy)
    assert copy.read_bytes() == stored.read_bytes()
    assert sum(row["error"] is None for row in rows) == stored.read_text().count('"lo"')
    assert [row for row in rows if row["n"] == 10] == ildcore.sweep(pmf, [10], rates, methods)


def test_the_frame_size_keeps_its_old_name():
    assert ildcore.limits.MAX_FRAME_BYTES == 65_536


def test_the_limits_on_slots_keep_their_old_names():
    assert ildcore.limits.MAX_BUDGET_PAIRS >= 1_200_000
    assert ildcore.limits.MAX_BUDGET_STEPS >= 10_000_000
