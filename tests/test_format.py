"""Format 1. The stored vectors are what users hold: they never change."""

import json
import pickle
import random
from pathlib import Path

import plain_decoder
import pytest
from helpers import BINARY, SMALL, SMALLEST, sizes, strings
from marks import mostly_thorough

import ildcore
from ildcore import CCDM, ILDError, LLFCode, MLFCode, OptimalDM, from_json

VECTORS = json.loads(Path(__file__).with_name("vectors.json").read_text())
RANGE_VECTORS = json.loads(Path(__file__).with_name("vectors_range.json").read_text())
CHAIN_VECTORS = json.loads(Path(__file__).with_name("vectors_chain.json").read_text())


def letters(text):
    return list(map(int, text.split() if " " in text else text))


@pytest.mark.parametrize("vector", VECTORS, ids=lambda vector: vector["description"][19:70])
def test_vectors(vector):
    text = vector["description"]
    code, plain = from_json(text), plain_decoder.Decoder(json.loads(text))
    assert code.to_json() == text
    for entry in vector["words"]:
        message, word = int(entry["message"]), letters(entry["word"])
        assert code.decode(word) == plain(word) == message
        if "z" in entry:
            assert code.encode(message, z=entry["z"]).tolist() == word
        elif plain.kind not in ("llf", "mlf", "classwise"):
            assert code.encode(message).tolist() == word
    if "stream" in vector:
        stream, data = letters(vector["stream"]), vector["data"].encode()
        assert ildcore.decode(stream, code) == plain_decoder.decode_stream(text, stream) == data


def test_every_kind_has_a_stream():
    streams = [vector for vector in VECTORS + RANGE_VECTORS if "stream" in vector]
    streams += [vector for vector in CHAIN_VECTORS["codes"] if "stream" in vector]
    kinds = {json.loads(vector["description"])["code"] for vector in streams}
    assert kinds == set(ildcore.kinds.KINDS)


@pytest.mark.parametrize("kind", [LLFCode, MLFCode, OptimalDM])
@pytest.mark.parametrize(("weights", "n"), mostly_thorough(SMALL, quick=SMALLEST), ids=str)
def test_the_plain_decoder_agrees_on_every_string(kind, weights, n):
    everything = strings(weights, n)
    for K in sizes(len(everything))[::3]:
        code = kind(weights, n, K=K)
        plain = plain_decoder.Decoder(json.loads(code.to_json()))
        assert all(plain(w) == (code.decode(w) if code.contains(w) else None) for w in everything)


@pytest.mark.parametrize("size", [65_536, 140_000])
def test_streams_of_several_frames(size):
    code, data = CCDM(BINARY, 1000), random.Random(0).randbytes(size)
    bits = "".join(map(str, code.decode_bits(ildcore.encode(data, code)).tolist()))
    assert plain_decoder.unframe(code.to_json(), bits, code.bits) == data


def test_a_stored_pickle():
    text = '{"format":1,"code":"llf","weights":[89,11],"n":10,"bits":3}'
    assert pickle.loads(f"cildcore\nfrom_json\n(V{text}\ntR.".encode()) == LLFCode(BINARY, 10, K=8)
    assert pickle.dumps(from_json(text), 0).startswith(b"cildcore\nfrom_json\n")


def test_long_numbers():
    code = LLFCode(BINARY, 40_000, K=3**11_000)
    assert from_json(json.dumps(json.loads(code.to_json()), indent=1).encode("utf-16")) == code
    assert len(repr(code)) < 100


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('"format":1', '"format":2', "upgrade"),
        ('"format":1,', "", "format"),
        ('"format":1', '"format":1.0', "must be an integer"),
        ("llf", "lff", "not one of"),
        ('"n":10', '"n":10.0', "integer"),
        ('"n":10', '"n":true', "integer"),
        ('"n":10,', "", "lacks"),
        ('"n":10', '"n":10,"n":11', "twice"),
        ('"n":10', '"n":10,"m":1', "unknown"),
        ('"n":10', '"n":10,"K":8', "one of"),
        ("[89,11]", "[0.89,0.11]", "integers"),
        ("[89,11]", "[" * 100_000, "not valid JSON"),
        ("}", "", "not valid JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_descriptions(old, new, says):
    with pytest.raises(ILDError, match=says):
        from_json(LLFCode(BINARY, 10, bits=3).to_json().replace(old, new))
