"""Problem 1 on one graph: its solution, and what the tight edges say about it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

from pclift._drawing.drawable import MarkedGraph
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Graph, Node, derived_graph, describe_size
from pclift._solution.tight_subgraph import Cycle, candidates_among, critical_cycle
from pclift._solvers.base import TIGHT, Answer
from pclift._support.arrays import Floats, Integers
from pclift._support.rounding import format_upper
from pclift._system import SwitchedSystem
from pclift._templates.base import Template
from pclift._templates.graph_problem import GraphProblem


@dataclass(frozen=True, eq=False)
class Details:
    """A solution as arrays, for the package's own use. `Solution` shows users the same by node and edge."""

    problem: GraphProblem
    answer: Answer

    @property
    def functions(self) -> Floats:
        return self.answer.functions

    @cached_property
    def gains(self) -> Floats:
        return self.problem.gains(self.functions)

    @cached_property
    def tight(self) -> Integers:
        """The positions of the tight edges."""
        return self.problem.tight_rows(self.answer, self.gains)

    @cached_property
    def critical_cycle(self) -> Cycle:
        return critical_cycle(self.problem, self.answer, self.tight)

    @cached_property
    def probabilities(self) -> dict[Edge, float]:
        """The probability that each edge is taken from its source; empty if the switching is not random."""
        p = self.problem.probabilities
        return {} if p is None else dict(zip(self.problem.graph.edges, p.tolist(), strict=True))

    @cached_property
    def proven_gamma(self) -> float:
        """A double for which every edge's inequality holds exactly; infinite if there is none."""
        return self.problem.prove_upper(self.answer)

    def __getstate__(self) -> dict[str, Any]:
        return {key: vars(self)[key] for key in ("problem", "answer", "proven_gamma") if key in vars(self)}


class Solution:
    """A solution of Problem 1, as `pclift.solve` returns it. It is immutable.

    Attributes
    ----------
    system, graph
        What was solved.
    gamma
        The largest growth factor of an edge, recomputed from P in floating point. On a path-complete graph
        it bounds the JSR from above (Theorem 1); `pclift.jsr` also proves that bound.
    """

    def __init__(self, problem: GraphProblem, answer: Answer) -> None:
        self._details = Details(problem, answer)
        answer.functions.flags.writeable = False

    @property
    def system(self) -> SwitchedSystem:
        return self._details.problem.system

    @property
    def graph(self) -> Graph:
        return self._details.problem.graph

    @property
    def gamma(self) -> float:
        return self._details.answer.gamma

    @cached_property
    def functions(self) -> Mapping[Node, Floats]:
        """For each node, the data of its function: a matrix P_a, or a vector v_a for copositive functions."""
        return MappingProxyType(dict(zip(self.graph.nodes, self._details.functions, strict=True)))

    @property
    def P(self) -> Mapping[Node, Floats]:
        """For each node, the matrix of its quadratic form, in the coordinates of the given matrices."""
        problem = self._details.problem
        if problem.forms(self._details.functions) is None:
            raise PcliftError(f"the template is {problem.name!r}, so there is no P: see `functions`")
        return self.functions

    @cached_property
    def gains(self) -> Mapping[Edge, float]:
        """For each edge (a, b, i), its growth factor: the least g with g² P_a ⪰ A_iᵀ P_b A_i."""
        return MappingProxyType(dict(zip(self.graph.edges, self._details.gains.tolist(), strict=True)))

    @cached_property
    def weights(self) -> Mapping[Edge, float]:
        """For each edge, its dual variable ⟨Z_e, P_a⟩. They sum to 1.

        The larger it is, the more γ falls when the edge's inequality is relaxed.
        """
        return MappingProxyType(
            dict(zip(self.graph.edges, self._details.answer.weights.tolist(), strict=True))
        )

    def slack(self, edge: Edge) -> float:
        """How far the inequality of `edge` is from being active: 1 − growth factor/γ, between 0 and 1."""
        try:
            return max(1 - self.gains[edge] / self.gamma, 0.0) if self.gains[edge] < self.gamma else 0.0
        except (KeyError, TypeError):
            raise PcliftError(f"unknown edge {edge!r}: an edge is a tuple (from, to, mode)") from None

    @cached_property
    def tight_edges(self) -> tuple[Edge, ...]:
        """The edges whose inequality is active (Definition 4): those with a slack of at most 1e-6.

        After the gradient solver, the slack may be a few times that solve's own error.
        """
        return tuple(self.graph.edges[k] for k in self._details.tight)

    @cached_property
    def tight_subgraph(self) -> Graph:
        """All nodes with only the tight edges. At the optimum it has the same γ (Proposition 1)."""
        return derived_graph(self.graph, self.graph.nodes, self.tight_edges)

    @cached_property
    def candidates(self) -> tuple[Node, ...]:
        """The nodes with two or more tight outgoing edges, those with most first.

        The forward lift of any other node leaves γ as it is (Proposition 3). If a copositive run has turned
        to the transposed inequalities, incoming edges and backward lifts take their place.
        """
        edges = candidate_edges(self)
        return tuple(sorted(edges, key=lambda node: -len(edges[node])))

    @property
    def critical_cycle(self) -> tuple[Edge, ...]:
        """The fastest-growing cycle found in the tight subgraph; empty if it has none."""
        return self._details.critical_cycle.edges

    @cached_property
    def cycle_bound(self) -> float:
        """The growth rate of `critical_cycle`, rounded down: a lower bound on the JSR (Lemma 1)."""
        return self._details.problem.prove_lower(self._details.critical_cycle.word)

    @cached_property
    def is_optimal(self) -> bool:
        """The test of Theorem 4: γ is the JSR if no node of a path-complete graph is a candidate.

        Tightness is judged to a tolerance, so the critical cycle must also confirm γ to within it.
        """
        return (
            not self.candidates
            and bool(self.critical_cycle)
            and self.cycle_bound >= self.gamma * (1 - TIGHT)
            and self.graph.is_path_complete(self.system.modes, automaton=self.system.automaton)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Solution, (self._details.problem, self._details.answer), {"_details": self._details}

    @fits_output
    def __repr__(self) -> str:
        size = describe_size(len(self.graph.nodes), len(self.graph.edges))
        try:
            complete = self.graph.is_path_complete(self.system.modes, automaton=self.system.automaton)
            warning = "" if complete else "; no bound on the JSR, as the graph is not path-complete"
        except PcliftError:
            warning = "; a bound on the JSR only if the graph is path-complete, which is not known"
        return (
            f"<Solution: γ = {format_upper(self.gamma, 7)}; {size}, {len(self.tight_edges)} tight{warning}>"
        )


def details(solution: Solution) -> Details:
    return solution._details


def candidate_edges(solution: Solution, lift: str = "tight") -> dict[Node, list[Edge]]:
    return candidates_among(
        solution.graph, solution.tight_edges, tight_lift(solution) if lift == "tight" else lift
    )


def tight_lift(solution: Solution) -> str:
    """The name that `candidates_among` has for a split by tight edges, in the direction that lowers γ."""
    return "tight backward" if solution._details.problem.is_backward else "tight"


def template_of(solution: Solution) -> Template:
    """The problem of a solution that bounds the joint spectral radius."""
    problem = solution._details.problem
    assert isinstance(problem, Template)
    return problem


def reweighted(solution: Solution, weights: Floats, tight_slack: float) -> Solution:
    """The same functions with other dual weights. A proof that was already made is kept."""
    old = solution._details
    new = Solution(old.problem, replace(old.answer, weights=weights, tight_slack=tight_slack))
    vars(new._details).update({key: vars(old)[key] for key in ("gains", "proven_gamma") if key in vars(old)})
    return new


def marked_graph(solution: Solution) -> MarkedGraph:
    """The solution's graph with its tight edges, critical cycle and candidates, as a picture marks them."""
    graph, automaton = solution.graph, solution.system.automaton
    return MarkedGraph(
        graph.nodes,
        graph.edges,
        frozenset(solution.tight_edges),
        solution.critical_cycle,
        frozenset(solution.candidates),
        solution.weights,
        frozenset(automaton.nodes if automaton is not None else ()),
        details(solution).probabilities,
    )
