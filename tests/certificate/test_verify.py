import ast
import copy
import json
import math
import pickle
import random
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

import pclift
from pclift import PcliftError
from pclift._certificate import limits
from pclift._certificate.claim import parse_claim
from pclift._certificate.verify import verify
from tests.certificate import oracle
from tests.certificate.examples import VERSION_1, random_certificate

TEXT = VERSION_1.read_text()


def verdict(text):
    """None if the text is accepted, else the complaint."""
    try:
        parse_claim(text if isinstance(text, bytes) else text.encode()).check()
    except PcliftError as error:
        return str(error)
    return None


def edited(place, change):
    file = holder = json.loads(TEXT)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = change(holder[place[-1]]) if callable(change) else change
    return json.dumps(file)


def test_a_version_1_file_verifies():
    file = json.loads(TEXT)
    assert verify(VERSION_1) == verify(str(VERSION_1)) == (file["lower"], file["upper"])
    assert file["version"] == 1 and oracle.proves(file)


def test_the_layout_of_the_text_and_the_names_of_modes_are_optional():
    file = json.loads(TEXT)
    del file["names"]
    assert verdict("\ufeff" + json.dumps(file, sort_keys=True, indent=3).replace("\n", "\r\n")) is None


@pytest.mark.parametrize(
    ("place", "change", "complaint"),
    [
        (["upper"], lambda x: x * (1 - 1e-13), "upper: "),
        (["upper"], lambda x: math.nextafter(x, 0), "on the edge ("),
        (["upper"], lambda x: -x, "is negative"),
        (["lower"], lambda x: math.nextafter(x, 9), "above the growth rate"),
        (["lower"], -1, "is negative"),
        (["matrices", 1, 0, 0], 3.0, "upper: "),
        (["matrices"], lambda A: [[[x / 2 for x in row] for row in M] for M in A], "lower: "),
        (["matrices", 1], [[1.0]], "matrices, matrix 2"),
        (["matrices", 0, 1], [1.0], "matrices, matrix 1"),
        (["matrices"], [], "matrices: "),
        (["matrices"], [[]], "matrices, matrix 1"),
        (["P", 0], [[0, 0], [0, 0]], "not positive definite"),
        (["P"], lambda P: [[[-x for x in row] for row in M] for M in P], "not positive definite"),
        (["P", 1, 0, 1], lambda x: math.nextafter(x, 9), "not symmetric"),
        (["P"], lambda P: P[1:], "P: there are"),
        (["P"], lambda P: P[::-1], "upper: "),
        (["word"], [1], "above the growth rate"),
        (["word"], [2], "closed walk"),
        (["word"], [2, 1, 2], "closed walk"),
        (["word"], [], "word: it is empty"),
        *((["word", 0], mode, "word: unknown mode") for mode in (0, -1, 3, 1.0, True, "1")),
        (["edges"], lambda edges: edges[1:], "not path-complete"),
        (["edges"], [], "not path-complete"),
        (["edges", 0, 0], "nowhere", "not among the nodes"),
        (["edges", 0, 2], 3, "edges: unknown mode"),
        (["edges", 0], ["a", "b"], "not a triple"),
        (["nodes"], lambda nodes: [nodes[0]] * len(nodes), "listed twice"),
        (["nodes", 0], None, "is no name"),
        (["automaton"], None, "not path-complete"),
        (["automaton"], [], "no cycle"),
        (["automaton"], [[0, 0, 1]], "closed walk"),
        (["automaton", 0, 2], 3, "automaton: unknown mode"),
        (["names"], ["only one"], "names: "),
        (["format"], "other", "not a pclift certificate"),
        *((["version"], version, "version: ") for version in (3, 0, 1.0, True, "1", None)),
        (["version"], 2, "kind: None is unknown"),
        (["kind"], "quadratic", "unknown key 'kind'"),
        (["extra"], 1, "unknown key 'extra'"),
        *(
            (place, value, "not a finite number")
            for place in (["upper"], ["lower"], ["matrices", 0, 0, 0], ["P", 0, 0, 0])
            for value in (math.nan, math.inf, True, "1", None, 2**53 + 1, 10**400)
        ),
    ],
)
def test_a_forgery_is_refused_with_the_item_named(place, change, complaint):
    assert complaint in verdict(edited(place, change))


@pytest.mark.parametrize("key", [key for key in json.loads(TEXT) if key != "names"])
def test_a_missing_or_repeated_key_is_refused(key):
    file = json.loads(TEXT)
    assert f"key '{key}' twice" in verdict(json.dumps({key: file[key]})[:-1] + "," + TEXT[1:])
    del file[key]
    assert verdict(json.dumps(file)).startswith(key)


@pytest.mark.parametrize("kind", ["cubic", "", 1, ["quadratic"], {}])
def test_version_2_names_a_known_kind(kind):
    file = json.loads(TEXT) | {"version": 2}
    assert verdict(json.dumps(file | {"kind": "quadratic"})) is None
    assert verdict(json.dumps(file | {"kind": kind})).startswith("kind: ")


def test_every_truncation_is_refused():
    assert all("truncated" in verdict(TEXT[:end]) for end in range(len(TEXT.rstrip())))


def mutate(file, rng):
    """Change one thing, and keep the file well formed."""

    def nudged(x):
        size = rng.choice([-1, 1]) * rng.choice([2e-16, 1e-13, 1e-6, 0.1, 1, 2])
        return x * (1 + size)

    def edge(ends):
        return [rng.choice(ends), rng.choice(ends), rng.randint(1, 2)]

    key = rng.choice(["upper", "lower", "matrices", "P", "word", "edges", "automaton"])
    if key in ("upper", "lower"):
        file[key] = nudged(file[key])
    elif key in ("matrices", "P"):
        M = rng.choice(file[key])
        j, k = rng.randrange(len(M)), rng.randrange(len(M))
        M[j][k] = nudged(M[j][k])
        if key == "P" and rng.random() < 0.8:
            M[k][j] = M[j][k]
    elif key == "word":
        file[key] = rng.choices([1, 2], k=rng.randrange(5))
    elif key == "automaton" and rng.random() < 0.3:
        file[key] = None
    else:
        kept = [triple for triple in file[key] or [] if rng.random() < 0.85]
        file[key] = kept + [
            edge(file["nodes"] if key == "edges" else ["*", "2"]) for _ in range(rng.randrange(3))
        ]


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_a_mutant_is_accepted_exactly_when_an_independent_checker_accepts_it(seed, constrained):
    valid = json.loads(random_certificate(seed, constrained, n=2 + (seed == 5)).to_json())
    rng, verdicts = random.Random(seed), set()
    for _ in range(40 if seed == 5 else 100):
        file = copy.deepcopy(valid)
        for _ in range(rng.randint(1, 2)):
            mutate(file, rng)
        accepted = verdict(json.dumps(file)) is None
        verdicts.add(accepted)
        assert accepted == oracle.proves(file), file
    assert verdicts == {True, False}


def test_damaged_bytes_raise_nothing_but_a_pclift_error_and_prove_nothing_false():
    rng = random.Random(0)
    pieces = [
        b"",
        b"[",
        b"]",
        b"{}",
        b'"',
        b",",
        b"-",
        b"9",
        b"e400",
        b"e-400",
        b"null",
        b"\xff",
        b"\\",
        b"\0",
    ]
    for _ in range(1000):
        at = rng.randrange(len(TEXT))
        data = TEXT[:at].encode() + rng.choice(pieces) + TEXT[at + rng.randrange(3) :].encode()
        assert verdict(data) is not None or oracle.proves(json.loads(data))


def test_a_value_of_the_wrong_kind_anywhere_is_refused():
    def places(value, place):
        if place:
            yield place
        if isinstance(value, dict | list):
            for key in value if isinstance(value, dict) else range(min(len(value), 3)):
                yield from places(value[key], [*place, key])

    for place in places(json.loads(TEXT), []):
        for junk in ({}, {"a": 1}, False, [[None]], math.nan):
            assert verdict(edited(place, junk)) is not None, (place, junk)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (lambda: "[" * 100_000, "depth of nesting"),
        (lambda: '"]]]]",' * 9 + '{"a":' * 17, "depth of nesting"),
        (lambda: r'["\"]", "\\", ' + "[" * 16, "depth of nesting"),
        (lambda: "[" + "0," * limits.MAX_ITEMS, "number of items"),
        (lambda: '"' + '\\"' * 500_000, "truncated"),
        (lambda: TEXT.replace('"version": 1', '"version": 1' + "0" * 100_000), "not JSON"),
        (lambda: edited(["word"], [1] * (limits.MAX_LETTERS + 1)), "length of the word"),
        (lambda: edited(["matrices"], [[[1]]] * (limits.MAX_MODES + 1)), "number of modes"),
        (lambda: edited(["matrices"], [[[]] * (limits.MAX_DIMENSION + 1)]), "dimension"),
    ],
)
def test_a_file_past_a_limit_is_refused(text, complaint):
    assert complaint in verdict(text())


@pytest.mark.parametrize(
    ("limit", "complaint"),
    [
        ("pclift._certificate.limits.MAX_BYTES", "size in bytes"),
        ("pclift._certificate.limits.MAX_VOLUME", "the work"),
        ("pclift._certificate.limits.MAX_INTEGER_VOLUME", "P: .* limit on work"),
        ("pclift._certificate.kinds.quadratic.MAX_POLYNOMIAL_WORK", "P: .* limit on work"),
        ("pclift._certificate.kinds.quadratic.MAX_WORK", "lower: .* limit on work"),
        ("pclift._graphs.walks.MAX_WORK", "word: .* limit on work"),
        ("pclift._graphs.completeness.MAX_WORK", "cannot decide"),
    ],
)
def test_running_out_of_work_is_a_refusal(limit, complaint, monkeypatch, tmp_path):
    random_certificate(0, constrained=True, n=3).save(tmp_path / "proof.json")
    module, _, name = limit.rpartition(".")
    monkeypatch.setattr(import_module(module), name, 1)
    with pytest.raises(PcliftError, match=complaint):
        verify(tmp_path / "proof.json")


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing.json", "a\0b", 0, None):
        with pytest.raises(PcliftError, match="certificate"):
            verify(path)


def test_the_checker_imports_no_solver():
    allowed = ("_certificate", "_graphs", "_system", "_drawing", "_encoding", "_errors", "_support")
    for source in Path(limits.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pclift"):
                assert node.module.split(".")[1] in allowed, (source.name, node.module)


@pytest.mark.parametrize(
    ("bound", "modes", "kind", "stable"),
    [
        (pclift.jsr, [0.5], "quadratic", True),
        (partial(pclift.jsr, template="copositive"), [1.0], "copositive", False),
        (pclift.lyapunov_exponent, [0.5], "continuous", False),
        (pclift.lyapunov_exponent, [-2.0], "continuous", True),
    ],
)
def test_the_verified_pair_says_its_kind_and_its_verdict(bound, modes, kind, stable, tmp_path):
    bound(modes).certificate.save(tmp_path / "proof.json")
    verified = pclift.verify(tmp_path / "proof.json")
    for each in (verified, pickle.loads(pickle.dumps(verified))):
        assert (each.kind, each.stable) == (kind, stable)
        assert each == (modes[0], modes[0]) and isinstance(each, tuple)
