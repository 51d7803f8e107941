"""`markov` and `variable` in format 1: the library against a decoder that follows docs/format.md.

The stored vectors are what users hold: they never change.
"""

import base64
import json
import pickle
import random
from pathlib import Path

import plain_chain_decoder as plain
import plain_decoder
import plain_keyed
import pytest
from chains import KEY, banded, random_edges, table_model
from marks import seeds
from recording import evaluate

import ildcore
from ildcore import ILDError, MarkovCode, MarkovTarget, VariableLengthCode, from_json

VECTORS = json.loads(Path(__file__).with_name("vectors_chain.json").read_text())
BLOCKS = [vector for vector in VECTORS["codes"] if "words" in vector]
COVERS = [vector for vector in VECTORS["codes"] if "covers" in vector]
CHAIN = '{"alphabet":2,"degrees":[2,1],"letters":[0,1,0],"weights":[2,1,1],"next":[0,1,0]}'
MARKOV = f'{{"format":1,"code":"markov","chain":{CHAIN},"n":20,"bits":4}}'
VARIABLE = f'{{"format":1,"code":"variable","chain":{CHAIN}}}'


def letters(text):
    return list(map(int, text.split() if " " in text else text))


def digits(bits):
    return "".join(map(str, bits))


def streams(vector):
    """Each with its key."""
    keys = {"stream": None, "keyed_stream": KEY}
    return [(letters(vector[name]), key) for name, key in keys.items() if name in vector]


@pytest.mark.parametrize("vector", BLOCKS)
def test_stored_words(vector):
    text = vector["description"]
    code, decoder = from_json(text), plain.BlockDecoder(json.loads(text))
    assert code.to_json() == text
    for entry in vector["words"]:
        word, message = letters(entry["word"]), int(entry["message"], 16)
        assert code.decode(word) == message
        assert decoder.read(word) == (message, entry["steered"])
    for stream, key in streams(vector):
        words = [stream[at : at + code.n] for at in range(0, len(stream), code.n)]
        bits = "".join(f"{decoder(word):0{code.bits}b}" for word in words)
        arguments = text, bits, code.bits
        data = plain_keyed.unframe(*arguments, key) if key else plain_decoder.unframe(*arguments)
        assert ildcore.decode(stream, code, key=key) == data == vector["data"].encode()


def test_the_stored_words_switch_or_not_in_one_period_or_several():
    cases = {
        (len(plain.BlockDecoder(json.loads(v["description"])).periods) > 1, word["steered"] > 0)
        for v in BLOCKS
        for word in v["words"]
    }
    assert len(cases) == 4


def assert_covers(vector, code, text, model=None):
    for entry in vector["covers"]:
        cover = letters(entry["cover"])
        assert digits(code.decode_bits(cover)) == entry["settled"]
        assert plain.settled_bits(text, cover, model) == entry["settled"]
        assert entry["settled"].startswith(entry["bits"])
    for stream, key in streams(vector):
        data = plain.decode_cover(text, stream, key, model)
        assert ildcore.decode(stream, code, key=key) == data == vector["data"].encode()


@pytest.mark.parametrize("vector", COVERS)
def test_stored_covers(vector):
    code = from_json(text := vector["description"])
    assert code.to_json() == text
    assert_covers(vector, code, text)


@pytest.mark.parametrize("vector", VECTORS["models"], ids=lambda vector: str(vector["dtype"]))
def test_stored_covers_of_models(vector):
    text, rows = vector["canonical"], vector["rows"]
    options = dict(list(json.loads(text).items())[2:])
    code = VariableLengthCode(table_model(rows, vector["dtype"]), **options)
    assert_covers(vector, code, text, table_model(rows))


@pytest.mark.parametrize("vector", VECTORS["pickles"])
def test_stored_pickles(vector):
    for stored in map(base64.b64decode, vector["pickles"]):
        assert pickle.loads(stored) == evaluate(vector["call"])
    assert b"ildcore." not in pickle.dumps(evaluate(vector["call"]), 0)


@pytest.mark.parametrize("vector", VECTORS["starts"])
def test_the_default_start_never_changes(vector):
    """Another weight would be another code, which could not read the streams of this one."""
    matrix = vector.get("matrix") or banded(*vector["banded"])
    assert MarkovTarget(matrix) == MarkovTarget(matrix, start=vector["start"])


def described(edges, **fields):
    """As the edges come: not in canonical form."""
    states, *columns = zip(*edges)
    chain = {"alphabet": 300, "degrees": [states.count(s) for s in range(max(states) + 1)]}
    chain |= dict(zip(("letters", "weights", "next"), columns))
    return {"format": 1, **fields, "chain": chain}


@pytest.mark.parametrize("seed", seeds(40, quick=15))
def test_the_plain_decoder_agrees_on_random_chains(seed):
    draw, edges = random.Random(seed), random_edges(seed, 6, 4, (2, 4, 6, 14, 200, 10**40))
    edges = [*edges, (edges[-1][0], 299, 0, 0), (edges[-1][0] + 1, 0, 1, 0), (0, 9, 2, 0)]
    description = described(sorted(edges, key=lambda edge: edge[0]), code="markov", n=90, bits=0)
    try:
        most = plain.BlockDecoder(description).most_bits
    except AssertionError:
        most = -1
    with pytest.raises(ILDError):
        from_json(json.dumps(description | {"bits": most + 1}))
    for bits in {most, most // 2} if most >= 0 else ():
        code = from_json(json.dumps(description | {"bits": bits}))
        decoder = plain.BlockDecoder(description | {"bits": bits})
        stored = json.loads(code.to_json())["chain"]
        columns = (map(int, stored[name]) for name in ("letters", "weights", "next"))
        assert list(zip(*columns)) == [edge for edges in decoder.chain for edge in edges]
        for message in 0, code.K - 1, draw.randrange(code.K):
            word = code.encode(message, rng=seed).tolist()
            assert decoder(word) == message
            word[-draw.randint(1, 4)] = draw.randrange(4)
            assert decoder(word) == (code.decode(word) if code.contains(word) else None)


@pytest.mark.parametrize("key", [None, KEY], ids=["keyless", "keyed"])
def test_a_cover_of_two_chunks(key):
    code, data = VariableLengthCode([3, 2, 2, 1]), random.Random(0).randbytes(65_536)
    bits = digits(code.decode_bits(ildcore.encode(data, code, key=key)).tolist())
    assert plain.unframe(code.to_json(), bits, key) == data


def test_the_example_of_a_chain():
    target = MarkovTarget.from_edges([("b", 0, 7, "a"), ("a", 1, 2, "b"), ("a", 0, 4, "a")], "a")
    assert MarkovCode(target, 20, bits=4).to_json() == MARKOV
    assert VariableLengthCode(target).to_json() == VARIABLE
    loose = VARIABLE[:-1] + ',"end":[1,"0",1],"multiple_of":1}'
    assert from_json(loose).to_json() == VARIABLE[:-1] + ',"end":[0,1]}'


@pytest.mark.parametrize("text", [MARKOV, VARIABLE], ids=["markov", "variable"])
@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        (f',"chain":{CHAIN}', "", "one of"),
        ('"chain"', '"weights":[1,1],"chain"', "one of"),
        (CHAIN, "null", "must be an object"),
        (CHAIN, "[2,1]", "must be an object"),
        ('"alphabet":2,', "", "must be an object"),
        ('"alphabet":2', '"alphabet":2,"start":0', "must be an object"),
        ('"alphabet":2', '"alphabet":2,"alphabet":2', "twice"),
        ('"alphabet":2', '"alphabet":1', "letters"),
        ('"alphabet":2', '"alphabet":-2', "letters"),
        ('"alphabet":2', '"alphabet":65537', "smaller alphabet"),
        ("[2,1],", "[2,2],", "as many"),
        ("[2,1],", "[4,-1],", "degrees"),
        ("[2,1],", "[3,0],", "letter 0 twice"),
        ("[2,1],", "[0,3],", "twice"),
        ('"letters":[0,1,0]', '"letters":[0,1]', "as many"),
        ('"letters":[0,1,0]', '"letters":[0,-1,0]', "letters"),
        ('0,1,0],"weights":[2,1', '0,0,0],"weights":[2,0', "twice"),
        ("[2,1,1]", "[2,1,0]", "state 1 can be reached"),
        ("[2,1,1]", "[2,-1,1]", "weights"),
        ("[2,1,1]", "[2,0.5,1]", "integers"),
        ("[2,1,1]", "[2,true,1]", "integers"),
        ("[2,1,1]", "[2,0,1]", "entropy|two|one"),
        ('"next":[0,1,0]', '"next":[0,2,0]', "next"),
        (CHAIN, '{"alphabet":2,"degrees":[],"letters":[],"weights":[],"next":[]}', "degrees"),
    ],
    ids=lambda value: value[:20],
)
def test_invalid_chains(text, old, new, says):
    assert old in text
    with pytest.raises(ILDError, match=says):
        from_json(text.replace(old, new))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        (MARKOV.replace('"bits":4', '"K":12'), "power of two"),
        (MARKOV.replace('"bits":4', '"bits":11'), "10"),
        (MARKOV.replace('"n":20,', ""), "lacks"),
        (MARKOV[:-1] + ',"end":[1]}', "unknown"),
        (VARIABLE[:-1] + ',"n":20}', "unknown"),
        (VARIABLE[:-1] + ',"multiple_of":0}', "at least 1"),
        (VARIABLE[:-1] + ',"multiple_of":2,"end":[1]}', "at most one"),
        (VARIABLE[:-1] + ',"end":[]}', "empty"),
        (VARIABLE[:-1] + ',"end":1}', "list"),
        (VARIABLE[:-1] + ',"end":null}', "list"),
        (VARIABLE[:-1] + ',"end":[2]}', "from 0 to 1"),
        (VARIABLE.replace("[2,1,1]", f"[{10**40},1,1]"), "no entropy"),
        (VARIABLE.replace('"next":[0,1,0]', '"next":[0,1,1]'), "no entropy"),
    ],
    ids=lambda value: value[-20:],
)
def test_invalid_codes(text, says):
    with pytest.raises(ILDError, match=says):
        from_json(text)
