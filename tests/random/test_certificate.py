import json
from functools import cache

import pytest

import pclift
from pclift import PcliftError, RandomSystem
from pclift._cli import main
from tests.random import examples

PERIODIC = RandomSystem([[[0, 2], [-1, 0]], [[1, 1], [3, 0]]], [[0, 1], [1, 0]])
RUNS = {
    "square": lambda: pclift.mean_square_rate(examples.CALM_AND_CRISIS),
    "volumes": lambda: pclift.almost_sure_rate(examples.PAIR, tol=0.1),
    "vectors": lambda: pclift.almost_sure_rate(examples.TRINOMIAL, tol=0.05),
    "periodic": lambda: pclift.almost_sure_rate(PERIODIC),
    "two pieces": lambda: pclift.mean_square_rate([[[0.5, 1], [0, 2]]], [1]),
}


@cache
def result_of(name):
    return RUNS[name]()


def fields_of(name):
    return json.loads(result_of(name).certificate.to_json())


def upper_piece(fields):
    return fields["upper_proof"]["pieces"][0]


def times(factor, array):
    return [times(factor, item) for item in array] if isinstance(array, list) else factor * array


@pytest.mark.parametrize("name", RUNS)
def test_a_file_proves_its_bracket_and_no_narrower_one(name, verify):
    result, fields = result_of(name), fields_of(name)
    assert verify(fields) == (result.lower, result.upper) and verify(fields).stable == result.stable
    with pytest.raises(PcliftError, match=r"upper: .* is not proved"):
        verify(fields | {"upper": result.upper * (1 - 1e-6), "lower": 0})
    with pytest.raises(PcliftError, match=r"lower: .* is not proved"):
        verify(fields | {"lower": result.lower * (1 + 1e-3), "upper": 2 * result.upper})


@pytest.mark.parametrize(
    ("name", "forge", "message"),
    [
        ("square", lambda f: f.update(probabilities=[[0.95, 0.05], [0.2, 0.8]]), "upper: "),
        ("square", lambda f: f.update(probabilities=[[0.95, 0.05], [0.3, 0.699]]), "sum to 1"),
        ("square", lambda f: f.update(probabilities=[[1.5, -0.5], [0.3, 0.7]]), "negative"),
        ("square", lambda f: f.update(kind="almost_sure"), "upper: "),
        ("square", lambda f: f["upper_proof"]["edges"].pop(), "none of mode 2 leaves"),
        ("square", lambda f: f["upper_proof"]["edges"].append(["1", "2", 1]), "two modes enter"),
        ("square", lambda f: upper_piece(f).update(P=times(0, upper_piece(f)["P"])), "upper: "),
        ("square", lambda f: f["lower_proof"]["pieces"][0].update(P=[[[0, 0], [0, 0]]] * 2), "lower: "),
        ("square", lambda f: upper_piece(f).update(P=[[[1]]]), "upper_proof, P"),
        ("square", lambda f: upper_piece(f).update(states=[3]), "no piece"),
        ("two pieces", lambda f: f["upper_proof"]["pieces"].pop(), "upper: "),
        ("volumes", lambda f: f.update(kind="mean_square"), "upper: "),
        ("volumes", lambda f: upper_piece(f).update(scales=times(1.01, upper_piece(f)["scales"])), "upper: "),
        ("volumes", lambda f: upper_piece(f).update(scales=times(-1, upper_piece(f)["scales"])), "upper: "),
        ("volumes", lambda f: upper_piece(f).pop("potentials"), "upper: "),
        (
            "vectors",
            lambda f: (p := f["lower_proof"]["pieces"][0]).update(vectors=times(0, p["vectors"])),
            "lower: ",
        ),
    ],
)
def test_a_forged_file_is_refused(name, forge, message, verify):
    forge(fields := fields_of(name))
    with pytest.raises(PcliftError, match=message):
        verify(fields)


def test_a_lower_bound_of_the_mean_square_is_none_of_the_almost_sure_rate(verify):
    square = json.loads(pclift.mean_square_rate(examples.PAIR).certificate.to_json())
    with pytest.raises(PcliftError, match="lower: "):
        verify(fields_of("volumes") | {"lower": 3.2, "upper": 4, "lower_proof": square["lower_proof"]})


def test_a_vector_whose_image_overflows_proves_nothing(verify):
    result = pclift.almost_sure_rate([[[2, 1], [1, 1]], [[0.01, 0.01], [0.01, 0.01]]], examples.COIN)
    witness = {"modes": [1, 2], "states": [1, 2], "vectors": [[1e308, 1]], "potentials": [0]}
    proof = {"nodes": ["a"], "edges": [["a", "a", 1], ["a", "a", 2]], "pieces": [witness]}
    with pytest.raises(PcliftError, match="lower: "):
        verify(json.loads(result.certificate.to_json()) | {"lower": 2, "upper": 3, "lower_proof": proof})


def test_the_command_line_says_which_stability_a_file_proves(tmp_path, capsys):
    result_of("square").certificate.save(path := tmp_path / "proof.json")
    assert main(["verify", str(path)]) == 0
    assert "stable in the mean square (mean-square rate < 1)" in capsys.readouterr().out
    assert pclift.Certificate.load(path).system == examples.CALM_AND_CRISIS
