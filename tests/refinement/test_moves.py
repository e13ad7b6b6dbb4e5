"""Each move of the default strategy by itself, and a case that needs it."""

import math
from dataclasses import replace

import numpy as np
import pytest

import pclift
from pclift import Graph, Refinement, de_bruijn, jsr, solve
from pclift._questions.jsr import strategy as default
from pclift._questions.jsr.compression.compressor import Compressor
from pclift._questions.jsr.compression.cover import Cover
from pclift._questions.jsr.splitting import split_and_unroll, tight_splits
from pclift._refinement.lifting import inherited_functions, tight_parts
from pclift._solution.solution import Solution, candidate_edges, details
from pclift._solvers.base import Answer
from pclift._support.deadline import UNLIMITED
from tests.published import BY_NAME

CHAIN = BY_NAME["mejstrik_C30"].matrices


def gaussian(seed):
    return np.random.default_rng(seed).standard_normal((6, 2, 2))


def inherited_gamma(solution, graph):
    return details(solution).problem.on(graph).gains(inherited_functions(solution, graph)).max()


def test_unrolling_adds_a_chain_that_is_still_a_lift_and_lowers_the_bound():
    solution = Refinement(CHAIN).solution
    tight = set(solution.tight_edges)
    parts = {v: tight_parts(solution, v, tight) for v in solution.candidates}
    plain, chain = (split_and_unroll(solution, parts, links) for links in (0, 12))
    assert len(plain.nodes) < len(chain.nodes) <= len(plain.nodes) + 12
    assert chain.is_path_complete(2)
    assert inherited_gamma(solution, chain) == pytest.approx(solution.gamma)
    rate = BY_NAME["mejstrik_C30"].jsr
    assert solve(CHAIN, chain).gamma - rate < (solve(CHAIN, plain).gamma - rate) / 4


def test_a_long_chain_takes_more_rounds_without_unrolling(monkeypatch):
    rounds = len(jsr(gaussian(160), time_limit=None).history)
    monkeypatch.setattr(default, "CHAIN_GROWTH", 0)
    assert len(jsr(gaussian(160), time_limit=None).history) > 1.3 * rounds


def test_a_cover_drops_a_node_only_with_all_that_depend_on_it():
    # Node 0 enters itself and node 1 under both modes. Node 2 is entered under mode 1 from node 1 alone.
    usable = np.zeros((2, 3, 3), dtype=bool)
    usable[:, 0, :2] = usable[0, 0, 2] = usable[1, 1, 2] = True
    cover = Cover(usable, np.array([[0, 0, 0], [0, 0, 1]]), np.ones((1, 3), dtype=bool))
    cover.try_dropping(0)
    assert cover.represents.tolist() == [[True, True, True]]
    cover.try_dropping(1)
    assert cover.represents.tolist() == [[True, False, False]]


def test_a_cover_tells_which_nodes_stand_for_which_states():
    alternating = np.array([[0, 1, 0], [1, 0, 1]])
    usable = np.zeros((2, 2, 2), dtype=bool)
    usable[0, 0, 1] = usable[1, 1, 0] = True
    assert Cover(usable, alternating, np.ones((2, 2), dtype=bool)).represents.tolist() == np.eye(2).tolist()
    usable[1, 1, 0] = False
    assert not Cover(usable, alternating, np.ones((2, 2), dtype=bool)).complete


@pytest.mark.parametrize("seed", range(4))
def test_compression_keeps_the_bound_and_path_completeness(seed):
    solution = solve(gaussian(seed), de_bruijn(6, 2, dual=True))
    graph = Compressor(solution, solution.gamma, UNLIMITED).compress()
    assert len(graph.nodes) <= 12
    assert graph.is_path_complete(6)
    assert inherited_gamma(solution, graph) <= solution.gamma * (1 + 1e-12)


def test_the_graph_grows_larger_without_compression_on_the_way(monkeypatch):
    largest = max(record.nodes for record in jsr(gaussian(133)).history)
    monkeypatch.setattr(default, "COMPRESSION_GROWTH", math.inf)
    assert max(record.nodes for record in jsr(gaussian(133)).history) > largest


@pytest.mark.parametrize("seed", [4, 36])
def test_the_certificate_is_larger_without_final_compression(seed, monkeypatch):
    nodes = len(jsr(gaussian(seed)).graph.nodes)
    monkeypatch.setattr(default, "compress_closed", lambda stage, solver: None)
    assert len(jsr(gaussian(seed)).graph.nodes) > nodes


def test_a_node_with_no_dual_weight_is_tried_before_one_with_a_nearer_stand_in():
    solution = jsr(CHAIN).solution
    compressor, count = Compressor(solution, math.inf, UNLIMITED), len(solution.graph.nodes)
    least = compressor.without_some(1, (), np.ones(count))[2]
    assert any(compressor.without_some(1, (), load)[2] > least for load in 1 - np.eye(count))


def test_a_rough_solve_with_no_candidate_does_not_end_the_run():
    result = Refinement(gaussian(4)).start()
    solved = details(result.solution)
    rough = replace(
        Answer.unsolved(solved.problem, solved.functions * np.arange(1, 7)[:, None, None]), tight_slack=1e-4
    )
    solution = Solution(solved.problem, rough)
    assert not solution.candidates
    assert tight_splits(solution, rough.gamma * (1 - 1e-5))


def test_a_tied_set_stays_open_without_its_orbit(monkeypatch):
    A = [[[0, 0], [1, 1]], [[-1, -1], [1, 1]], [[-1, -1], [1, 0]]]
    assert jsr(A, max_nodes=60, time_limit=None).status == "converged"
    monkeypatch.setattr(default, "promising_orbit", lambda stage, run: None)
    assert jsr(A, max_nodes=60, time_limit=None).status == "node_limit"


def test_a_candidate_is_a_node_whose_tight_edges_the_lift_separates():
    loops = solve(BY_NAME["ajpr14_ex5_4"].matrices, Graph([("a", "a", 1), ("a", "a", 2)]))
    assert list(candidate_edges(loops, "tight")) == ["a"] == list(loops.candidates)
    assert candidate_edges(loops, "forward") == candidate_edges(loops, "backward") == {}


def test_theorem_4_is_given_as_the_reason_where_it_holds():
    optimal, tied = jsr(BY_NAME["ajpr14_ex5_4"].matrices), jsr(pclift.gallery.jcg14_ex6_3)
    assert optimal.solution.is_optimal and "Theorem 4" in optimal.reason
    assert tied.status == "converged" and "Theorem 4" not in tied.reason
