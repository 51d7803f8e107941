"""Each assertion of `verify` fails on a damaged code. damages.py has the codes and the damage."""

import ast
import functools
import re
from pathlib import Path

import pytest
from damages import CODES, DAMAGES, code_of, trials_of

import ildcore
from ildcore.codes.common.report import run_trials
from ildcore.kinds import KINDS

SOURCES = [path.read_text() for path in Path(ildcore.__file__).parent.glob("codes/*/*checks.py")]


@functools.cache
def sound_checks(name):
    """The checks of the code before any damage. They also fill its caches with sound values."""
    checks = run_trials(trials_of(name))
    assert all(check.ok and check.scope != "not run" for check in checks)
    return checks


@pytest.mark.parametrize("damage", DAMAGES, ids=lambda damage: ": ".join(damage[:3]))
def test_damage_fails_its_check(damage, monkeypatch):
    """The check runs alone, as an earlier one would often find the same damage."""
    sound_checks(damage.code)
    trials = dict(trials_of(damage.code))
    if damage.code == "llf, counting" and damage.check != "counts":
        trials["counts"]()  # it chooses the classes for the later checks
    damage.apply(code_of(damage.code), monkeypatch)
    [check] = run_trials([(damage.check, trials[damage.check])])
    assert not check.ok and damage.says in check.detail


def test_each_check_of_each_kind_has_a_damage():
    assert {code_of(name).kind for name in CODES} == set(KINDS)
    damaged = {(code_of(damage.code).kind, damage.check) for damage in DAMAGES}
    for name in CODES:
        for check in sound_checks(name):
            is_of_a_factor = check.name.startswith("matchers[")  # that is a kind of its own
            assert is_of_a_factor or (code_of(name).kind, check.name) in damaged


def test_each_name_in_the_source_has_a_damage():
    """This finds a check that none of the codes here is given."""
    names = re.findall(r'(?:yield|if_small\(code,) "([^"]+)"', "".join(SOURCES))
    assert set(names) == {damage.check for damage in DAMAGES if "[" not in damage.check}


def test_each_assertion_in_the_source_has_a_damage():
    nodes = (node for source in SOURCES for node in ast.walk(ast.parse(source)))
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    texts = [ast.unparse(call.args[1]) for call in calls if ast.unparse(call.func) == "expect"]
    assert texts
    for text in texts:
        assert any(damage.says in text for damage in DAMAGES), text
