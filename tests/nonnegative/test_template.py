"""The copositive template against quadratic forms, against brute force, and on awkward sets."""

import itertools
import pickle

import numpy as np
import pytest
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import csr_array, diags_array, eye_array

import pclift
from pclift import Graph, PcliftError
from pclift._solution.solution import details
from pclift._templates.copositive import solver
from tests.nonnegative.examples import SHEARS, assert_proven, copositive, sparse_pair


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


@pytest.mark.parametrize("seed", range(10))
def test_both_templates_close_on_the_same_value(seed, tmp_path):
    rng = np.random.default_rng(seed)
    n, automaton = 2 + seed % 3, pclift.dwell_time(2, 2) if seed % 4 == 3 else None
    A = rng.random((2, n, n)) * (rng.random((2, n, n)) < 0.7)
    linear, quadratic = copositive(A, automaton=automaton), pclift.jsr(A, automaton=automaton)
    assert linear.status == quadratic.status == "converged"
    assert linear.lower <= quadratic.upper and quadratic.lower <= linear.upper
    assert linear.lower == pytest.approx(quadratic.lower, rel=1e-6)
    assert_proven(linear, tmp_path)


@pytest.mark.parametrize("seed", range(20))
def test_gamma_is_that_of_the_worst_choice_of_edges_on_any_graph(seed):
    """The graphs are random, so many are not strongly connected, and the matrices are often reducible."""
    rng = np.random.default_rng(seed)
    A = rng.random((2, 2, 2)) * (rng.random((2, 2, 2)) < 0.7)
    graph = Graph(
        {(0, 0, 1), *((*map(int, rng.integers(3, size=2)), int(rng.integers(1, 3))) for _ in range(5))},
        nodes=range(3),
    )
    options = [
        [np.kron(np.eye(3)[b], A[i - 1][:, k]) for _, b, i in graph.out_edges(a)] or [np.zeros(6)]
        for a in range(3)
        for k in range(2)
    ]
    worst = max(radius(np.array(rows)) for rows in itertools.product(*options))
    solution = pclift.solve(A, graph, template="copositive")
    assert solution.gamma == pytest.approx(worst, rel=1e-7, abs=1e-7)
    assert sum(solution.weights.values()) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(5))
def test_tight_edges_are_those_with_weight_and_weights_are_sensitivities(seed):
    A, graph = np.random.default_rng(seed).random((2, 3, 3)), pclift.de_bruijn(2, 3, dual=True)
    solution = pclift.solve(A, graph, template="copositive")
    assert len(solution.tight_edges) < len(graph.nodes) + 3
    assert set(solution.tight_edges) == {edge for edge, weight in solution.weights.items() if weight > 1e-4}
    scaled = pclift.solve([A[0] * (1 + 1e-5), A[1]], graph, template="copositive")
    share = sum(weight for (_, _, i), weight in solution.weights.items() if i == 1)
    assert (scaled.gamma / solution.gamma - 1) / 1e-5 == pytest.approx(share, abs=2e-3)


RNG = np.random.default_rng(0)
UNITS = np.array([1e-75, 1.0, 1e75])
WEIGHTS = RNG.uniform(0.5, 1.5, 40)
TRIANGULAR = np.triu(RNG.random((2, 8, 8)))
PLAIN = np.array([[[1, 2, 0], [0, 1, 1], [1, 0, 1]], [[0.5, 0, 1], [1, 0, 0], [0, 1, 0.5]]])
STOCHASTIC = RNG.multinomial(64, [0.25] * 4, size=(2, 4)) / 64
AWKWARD = {
    "zero": (np.zeros((2, 3, 3)), 0),
    "scalars": ([[[0.3]], [[0.7]]], 0.7),
    "nilpotent": (np.triu(RNG.random((2, 6, 6)), 1), 0),
    "nilpotent modes only": ([[[0, 4], [0, 0]], [[0, 0], [1, 0]]], 2),
    "triangular": (TRIANGULAR, TRIANGULAR.diagonal(axis1=1, axis2=2).max()),
    "Jordan block": ([np.eye(4) + np.eye(4, k=1)], 1),
    "zero row and column": ([[[1, 0, 2], [3, 0, 1], [0, 0, 0]], [[0, 0, 0], [0, 1.5, 1], [0, 0, 0]]], 1.5),
    "weighted cycle": ([np.roll(np.diag(WEIGHTS), 1, axis=0)], np.exp(np.log(WEIGHTS).mean())),
    "nearly the identity": ([np.eye(30) + 1e-5 * np.tri(30) + 1e-5 * np.tri(30, k=-1).T], 1.0003),
    "units": (PLAIN * UNITS[:, None] / UNITS, radius(PLAIN[0])),
    "huge times tiny": ([[[0, 1e150], [0, 0]], [[0, 0], [4e-150, 0]]], 2),
    "huge": (PLAIN * 1e299, radius(PLAIN[0]) * 1e299),
    "tiny": (PLAIN * 1e-300, radius(PLAIN[0]) * 1e-300),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_sets_close_on_their_value(name, tmp_path):
    matrices, value = AWKWARD[name]
    result = copositive(matrices)
    assert result.status == "converged"
    assert result.lower == pytest.approx(value, rel=1e-11, abs=0)
    assert result.upper == pytest.approx(value, rel=1e-6, abs=0 if value else 1e-5)
    assert_proven(result, tmp_path)


@pytest.mark.parametrize(
    "matrices",
    [
        [np.eye(5)[[1, 2, 0, 4, 3]], np.eye(5)[[4, 0, 1, 2, 3]]],
        [[[0, 1, 1], [0, 0, 1], [0, 0, 0]], [[0, 0, 0], [0, 0, 0], [0, 1, 0]]],
        [[[0.5, 0.25], [1, 0.5]]],
        [[[0.25, 0.25], [2.25, 0.25]]],
        STOCHASTIC,
        STOCHASTIC.mT,
        [eye_array(1200, format="csr")[RNG.permutation(1200)] for _ in range(2)],
    ],
)
def test_a_jsr_of_exactly_1_is_proven_not_stable(matrices, tmp_path):
    result = pclift.Refinement(matrices, template="copositive").start()
    assert (result.lower, result.stable) == (1, False)
    assert_proven(result, tmp_path)


def test_the_last_bit_decides_stability():
    under = np.nextafter(0.5, 0)
    assert copositive([[[under, under], [under, under]]]).stable is True
    assert copositive([[[0.5, 0.5], [0.5, under]]]).stable is not False


def test_a_start_graph_need_not_be_strongly_connected(tmp_path):
    graph = Graph([("in", "a", 1), ("a", "a", 1), ("a", "a", 2), ("a", "out", 2)])
    result = copositive(SHEARS, graph=graph)
    assert result.status == "converged" and result.lower == pytest.approx(1 + 0.2**0.5)
    assert_proven(result, tmp_path)


@pytest.mark.parametrize("sparse", [False, True])
def test_slow_mixing_needs_inverse_iteration(sparse, monkeypatch):
    """A weighted cycle takes elimination, and a dense matrix near the identity GMRES."""
    rng = np.random.default_rng(1)
    if sparse:
        weights = rng.uniform(0.9, 1.1, 400)
        A, value = np.roll(np.diag(weights), 1, axis=0), np.exp(np.log(weights).mean())
    else:
        value = radius(A := np.eye(210) + 1e-6 * rng.random((210, 210)))
    one_node = pclift.de_bruijn(1, 0)
    assert pclift.solve([A], one_node).gamma == pytest.approx(value, rel=1e-8)
    monkeypatch.setattr(solver.Iteration, "_invert", lambda *arguments: False)
    assert pclift.solve([A], one_node).gamma > value * (1 + 1e-6)


def test_an_eigenvector_past_the_range_of_doubles_still_gives_its_rate():
    rng, n = np.random.default_rng(2), 1001
    diagonal, beside = rng.random(n), 0.1 * rng.random(n - 1)
    A = diags_array([beside, diagonal, beside], offsets=[-1, 0, 1])

    assert pclift.growth_rate([A], (1,)) == pytest.approx(
        eigvalsh_tridiagonal(diagonal, beside)[-1], rel=1e-9
    )


def test_the_search_on_vectors_finds_a_word_that_is_not_a_single_mode():
    block = np.random.default_rng(3).random((15, 15))
    A = [np.kron(shear, block) for shear in SHEARS]
    result = pclift.Refinement(A, template="copositive", max_nodes=1).start()
    assert sorted(result.word) == [1, 2]
    assert result.lower == pytest.approx((1 + 0.2**0.5) * radius(block), rel=1e-11)


def test_auto_keeps_quadratic_forms_for_all_but_large_nonnegative_blocks():
    def chosen(matrices):
        return pclift.Refinement(matrices)._question.template_name

    ring = np.roll(np.eye(201), 1, axis=0)
    assert chosen([ring]) == chosen([np.triu(ring), np.tril(ring)]) == "copositive"
    assert (
        chosen([np.ones((200, 200))])
        == chosen([np.triu(np.ones((300, 300)))])
        == chosen([-ring])
        == "quadratic"
    )
    assert chosen([eye_array(1001)]) == chosen([eye_array(100)] * 1001) == "copositive"
    with pytest.raises(PcliftError, match="past the limit of the template 'quadratic'"):
        pclift.jsr([eye_array(1001)], template="quadratic")


@pytest.mark.parametrize(("entry", "text"), [(-0.25, r"-0\.25"), (2j, r"0\+2j"), (-5e-324, "-4.94")])
def test_a_negative_or_complex_entry_is_refused_with_its_place(entry, text):
    with pytest.raises(PcliftError, match=rf"nonnegative.* matrix 2 \('miss'\), row 1, column 2 is {text}"):
        copositive({"hit": np.eye(2), "miss": [[1, entry], [0, 1]]})


def test_a_result_has_vectors_and_no_forms(monkeypatch):
    result = pickle.loads(pickle.dumps(copositive(SHEARS)))
    monkeypatch.delattr("pclift._templates.copositive.growth.Growth.prove")
    assert result.certificate.vector.any()
    assert {v.shape for v in result.functions.values()} == {(2,)}
    with pytest.raises(PcliftError, match="functions"):
        result.P  # noqa: B018
    assert pclift.jsr(result, template="quadratic").P


def test_a_large_sparse_pair_closes_without_becoming_dense(tmp_path, monkeypatch):
    A, toarray = sparse_pair(1100, 8), csr_array.toarray
    monkeypatch.setattr(
        csr_array, "toarray", lambda X: toarray(X) if X.shape[0] <= 10 else pytest.fail("dense")
    )
    result = pclift.jsr(A, progress=False)
    assert result.status == "converged" and details(result.solution).problem.name == "copositive"
    assert "Unstable" in result._repr_html_()
    assert_proven(result, tmp_path)


def test_a_graph_is_not_grown_past_what_a_certificate_holds(monkeypatch, tmp_path):
    monkeypatch.setattr("pclift._certificate.kinds.copositive.MAX_VOLUME", 120)
    result = copositive(SHEARS)
    assert result.status == "node_limit" and "too large for a certificate" in result.reason
    monkeypatch.undo()
    assert_proven(result, tmp_path)


def test_rough_solves_of_large_problems_still_close(monkeypatch, tmp_path):
    monkeypatch.setattr(solver, "SLOW_ENTRIES", 0)
    A = sparse_pair(60, 10)
    A[1] /= 0.8
    assert details(copositive(A, max_nodes=2).solution).answer.tight_slack > 1e-5
    result = copositive(A)
    assert result.status == "converged"
    assert_proven(result, tmp_path)


def test_a_time_limit_of_0_still_gives_a_true_bracket(tmp_path):
    result = copositive(SHEARS, time_limit=0)
    assert result.lower <= 1 + 0.2**0.5 <= result.upper < np.inf
    assert_proven(result, tmp_path)


@pytest.mark.parametrize("matrices", [SHEARS, sparse_pair(1001, 8)], ids=["small", "sparse"])
def test_a_study_resumes_from_its_file(matrices, tmp_path, monkeypatch):
    options = {"n_jobs": 1, "template": "copositive", "checkpoint": tmp_path / "study.jsonl", "tol": 1e-2}
    (first,) = pclift.jsr_many([matrices], **options)
    monkeypatch.setattr("pclift.studies._many.jsr", lambda *arguments, **options: pytest.fail("solved again"))
    (again,) = pclift.jsr_many([matrices], **options)
    assert (again.lower, again.upper, again.status) == (first.lower, first.upper, "converged")
    assert again.certificate.to_json() == first.certificate.to_json()
    with pytest.raises(PcliftError, match=r"another systems\[0\]"):
        pclift.jsr_many([matrices[::-1]], **options)
