"""The results of the paper's Sections III and IV, on random graphs and matrices."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import pclift
from pclift import Graph, PcliftError, de_bruijn, solve
from pclift._solution.solution import Solution, details
from tests.published import BY_NAME

AJPR = BY_NAME["ajpr14_ex5_4"].matrices
JSR = BY_NAME["ajpr14_ex5_4"].jsr

edges = st.tuples(st.integers(0, 3), st.integers(0, 3), st.integers(1, 2))
graphs = st.lists(edges, min_size=3, max_size=12).map(Graph)
pairs = st.builds(
    lambda seed, n: np.random.default_rng(seed).standard_normal((2, n, n)),
    st.integers(0, 999),
    st.integers(1, 3),
)
# A graph with no cycle has γ = 0, which is approached and not attained.
NEGLIGIBLE = 1e-9


def rate(A, word):
    product = np.linalg.multi_dot([np.eye(len(A[0])), *(A[i - 1] for i in reversed(word))])
    return np.abs(np.linalg.eigvals(product)).max() ** (1 / len(word))


@pytest.mark.parametrize("solver", ["auto", "newton", "CLARABEL"])
@pytest.mark.parametrize("dual", [False, True])
def test_de_bruijn_graphs_give_the_published_bounds(solver, dual):
    gammas = [solve(AJPR, de_bruijn(2, order, dual=dual), solver=solver).gamma for order in range(3)]
    assert gammas[1:] == pytest.approx([3.922356, 3.917385], abs=5e-7)
    # The published 3.980503 is 2e-6 above the optimum, as the next test shows.
    assert gammas[0] == pytest.approx(3.980503, rel=2e-6)


def test_one_quadratic_form_proves_a_little_less_than_the_published_figure():
    result = pclift.jsr(AJPR, graph=de_bruijn(2, 0), max_nodes=1)
    assert result.upper == pytest.approx(3.9804953, abs=1e-7)


def test_any_cvxpy_solver_can_be_named_in_any_case():
    assert solve(AJPR, de_bruijn(2, 1), solver="scs").gamma == pytest.approx(3.922356, rel=1e-3)


@given(pairs, graphs)
def test_gamma_is_what_p_gives_in_the_users_coordinates(A, graph):
    s = solve(A, graph)
    assume(s.gamma > NEGLIGIBLE)
    for a, b, i in graph.edges:
        pencil = np.linalg.solve(s.P[a], A[i - 1].T @ s.P[b] @ A[i - 1])
        assert s.gains[a, b, i] == pytest.approx(np.sqrt(np.linalg.eigvals(pencil).real.max()), rel=1e-7)
    assert s.gamma == max(s.gains.values())
    assert sum(s.weights.values()) == pytest.approx(1)


@given(pairs, graphs, st.data(), st.sampled_from([pclift.forward_lift, pclift.backward_lift]))
def test_no_lift_raises_gamma(A, graph, data, lift):
    lifted = lift(graph, data.draw(st.sampled_from(graph.nodes)))
    assert solve(A, lifted).gamma <= solve(A, graph).gamma * (1 + 1e-7) + NEGLIGIBLE


@given(pairs, graphs, st.data())
def test_lifting_a_node_with_at_most_one_tight_edge_leaves_gamma_unchanged(A, graph, data):
    s = solve(A, graph)
    others = [node for node in graph.nodes if node not in s.candidates]
    assume(others)
    lifted = pclift.forward_lift(graph, data.draw(st.sampled_from(others)))
    assert solve(A, lifted).gamma == pytest.approx(s.gamma, rel=1e-6, abs=NEGLIGIBLE)


@given(pairs, st.lists(st.integers(1, 2), min_size=1, max_size=7))
def test_gamma_of_a_cycle_is_the_rate_of_its_product(A, word):
    s = solve(A, Graph((k, (k + 1) % len(word), i) for k, i in enumerate(word)))
    assert s.gamma == pytest.approx(rate(A, word), rel=1e-7)
    assert s.cycle_bound == pytest.approx(rate(A, word), rel=1e-9)
    assert pclift.growth_rate(A, word) == s.cycle_bound
    assert [set(cycle) for cycle in s.tight_subgraph.cycles()] == [set(s.critical_cycle)]


@given(pairs, graphs)
def test_gamma_is_the_maximum_over_the_components(A, graph):
    best = max(solve(A, component).gamma for component in graph.components())
    assert solve(A, graph).gamma == pytest.approx(best, rel=1e-7, abs=NEGLIGIBLE)


@given(pairs, graphs)
def test_the_tight_subgraph_has_the_same_gamma(A, graph):
    s = solve(A, graph)
    assert solve(A, s.tight_subgraph).gamma == pytest.approx(s.gamma, rel=1e-6, abs=NEGLIGIBLE)


def test_an_exact_graph_passes_the_test_of_theorem_4():
    s = solve(AJPR, de_bruijn(2, 2, dual=True))
    assert s.is_optimal
    assert sorted(i for _, _, i in s.critical_cycle) == [1, 2]
    assert s.cycle_bound == pytest.approx(JSR, rel=1e-15)
    assert all(s.slack(edge) <= 1e-6 for edge in s.critical_cycle)


def test_a_graph_with_candidates_is_not_optimal():
    s = solve(AJPR, de_bruijn(2, 1, dual=True))
    assert s.candidates
    assert not s.is_optimal


def test_a_graph_that_is_not_path_complete_is_never_optimal():
    s = solve([0.9 * np.eye(2), 3 * np.eye(2)], Graph([("a", "a", 1)]))
    assert s.gamma == pytest.approx(0.9)
    assert not s.candidates
    assert not s.is_optimal


def test_a_graph_without_edges_has_gamma_zero_and_proves_nothing():
    s = solve(AJPR, Graph([], nodes=["a"]))
    assert (s.gamma, s.tight_edges, s.cycle_bound, s.is_optimal) == (0, (), 0, False)


def test_tightness_does_not_depend_on_scale():
    graph = de_bruijn(2, 1, dual=True)
    assert solve(AJPR * 1e-80, graph).tight_edges == solve(AJPR * 1e80, graph).tight_edges != graph.edges


def test_a_forbidden_cycle_gives_no_lower_bound():
    system = pclift.SwitchedSystem([0.5, 2.0], automaton=[(0, 0, 1), (0, 1, 2), (1, 0, 1)])
    assert solve(system, de_bruijn(2, 0)).cycle_bound == 0


def test_a_solution_survives_pickling_and_cannot_be_changed():
    s = pickle.loads(pickle.dumps(solve(AJPR, de_bruijn(2, 1))))
    assert s.gamma == pytest.approx(3.922356)
    with pytest.raises(ValueError, match="read-only"):
        s.P["1"][0, 0] = 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve(AJPR, Graph([("a", "a", 3)])), "unknown mode"),
        (lambda: solve(AJPR, Graph([])), "no nodes"),
        (lambda: solve(AJPR, de_bruijn(2, 1), solver="OSQP"), "semidefinite"),
        (lambda: solve(AJPR, de_bruijn(2, 1), solver=None), "solver must be a name"),
        (lambda: solve(AJPR, de_bruijn(2, 1)).slack(("x", "y", 1)), "unknown edge"),
        (lambda: solve(AJPR * 1e306, de_bruijn(2, 1)), "scale the matrices down"),
        (lambda: pclift.growth_rate(AJPR, [1, 3]), "modes from 1 to 2"),
        (lambda: pclift.growth_rate(AJPR, []), "non-empty"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(PcliftError, match=message):
        call()


def test_the_repr_says_when_gamma_bounds_nothing():
    A = [[[0.5]], [[3.0]]]
    assert "not path-complete" in repr(pclift.solve(A, [("a", "a", 1)]))
    assert "path-complete" not in repr(pclift.solve(A, [("a", "a", 1), ("a", "a", 2)]))


def test_the_critical_cycle_does_not_depend_on_the_last_digits_of_the_weights():
    solved = details(solve(BY_NAME["gripenberg96"].matrices, Graph([(k, (k + 1) % 5, 1) for k in range(5)])))
    noises = 1e-10 * np.random.default_rng(0).standard_normal((8, 5))
    answers = (replace(solved.answer, weights=0.2 + noise) for noise in noises)
    assert len({Solution(solved.problem, answer).critical_cycle for answer in answers}) == 1
