"""Lifting against the De Bruijn hierarchy, by the protocol of the paper's Section VI."""

import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

from pclift._budget import Budget, BudgetSpent
from pclift._errors import PcliftError
from pclift._graphs.families import de_bruijn
from pclift._refinement.options import checked_seconds
from pclift._refinement.result import Result
from pclift._refinement.start import Start
from pclift._refinement.state import Record, Strategy
from pclift._solution import Solution, problem_of
from pclift._solvers.dispatch import solve_problem
from pclift._solvers.problem import Goal
from pclift.studies._gather import gather
from pclift.studies._inputs import Options, Subject, checked_subjects
from pclift.studies._many import pass_on_interrupt, solved
from pclift.studies._workers import check_workers


@dataclass(frozen=True)
class Comparison:
    """One system by both methods, as `against_de_bruijn` returns it.

    Attributes
    ----------
    result
        What lifting proved.
    lifting
        Its graph's size, its bracket, and its whole time, lower bound and proof included.
    hierarchy
        One `Record` for each De Bruijn order that was solved in time, from order 1. `step` is the order,
        and `seconds` the time spent up to there on building and solving the graphs.

    Examples
    --------
    >>> import pclift
    >>> (comparison,) = against_de_bruijn([pclift.gallery.ajpr14_ex5_4], n_jobs=1)
    >>> [(level.nodes, round(level.upper, 5)) for level in comparison.hierarchy]
    [(2, 3.92236), (4, 3.91738)]
    """

    result: Result
    lifting: Record
    hierarchy: tuple[Record, ...]

    @property
    def matched(self) -> bool:
        """Whether the last order's bound is as good as lifting's, to within the tolerance."""
        return bool(self.hierarchy) and _matches(self.hierarchy[-1], self.result)


def against_de_bruijn(
    systems: Iterable[Any],
    *,
    strategy: str | Strategy = "auto",
    tol: float = 1e-6,
    time_limit: float | None = 60,
    dual: bool = True,
    n_jobs: int = -1,
    progress: bool | None = None,
    client: Any = None,
) -> list[Comparison | PcliftError]:
    """Lift on each system, then solve De Bruijn graphs of order 1, 2, ... until one is as good.

    Parameters
    ----------
    systems, n_jobs, progress, client
        As for `jsr_many`.
    strategy
        As for `pclift.jsr`; "paper" gives the paper's experiment.
    tol
        The tolerance of lifting. An order matches when its bound is at most lifting's × (1 + tol).
    time_limit
        The seconds that each of the two methods has for each system.
    dual
        Whether the hierarchy is the dual one, which lifting starts from, or the primal one.

    Examples
    --------
    >>> import pclift
    >>> (comparison,) = against_de_bruijn([pclift.gallery.ajpr14_ex5_4], strategy="paper", n_jobs=1)
    >>> comparison.matched, comparison.lifting.nodes, comparison.hierarchy[-1].nodes
    (True, 3, 4)
    """
    options = Options(tol, time_limit, None, strategy, None, "auto")
    check_workers(n_jobs, client)
    return gather(
        partial(_compared, options=options, dual=dual),
        checked_subjects(systems, None, None),
        {},
        n_jobs=n_jobs,
        client=client,
        progress=progress,
        on_value=lambda _, comparison: pass_on_interrupt(comparison.result),
    )


def _compared(subject: Subject, options: Options, dual: bool) -> Comparison:
    began = time.perf_counter()
    result = solved(subject, options)
    sizes, seconds = (len(result.graph.nodes), len(result.graph.edges)), time.perf_counter() - began
    lifting = Record(len(result.history) - 1, "lifting", *sizes, result.lower, result.upper, seconds)
    if result.status == "interrupted":
        return Comparison(result, lifting, ())
    return Comparison(result, lifting, tuple(_hierarchy(result, checked_seconds(options.time_limit), dual)))


def _hierarchy(result: Result, limit: float, dual: bool) -> Iterator[Record]:
    """An order that is cut short is left out. The proofs are not timed, as the method needs none."""
    system, seconds = result.system, 0.0
    # A graph too large for memory ends the hierarchy as the time limit does.
    with suppress(PcliftError, BudgetSpent):
        for order in count(1):
            began, budget = time.perf_counter(), Budget().within(limit - seconds)
            graph = de_bruijn(system.modes, order, dual=dual)
            if system.automaton is not None:
                graph = Start.of(system, graph, None, None).graph
            answer = solve_problem(problem_of(system, graph), None, Goal(), "auto", budget)
            seconds += time.perf_counter() - began
            budget.check()
            sizes, upper = (len(graph.nodes), len(graph.edges)), Solution(system, graph, answer)._proven
            yield (level := Record(order, "De Bruijn", *sizes, result.lower, upper, seconds))
            if _matches(level, result) or system.modes == 1:
                return


def _matches(level: Record, result: Result) -> bool:
    """Any bound that closes the bracket matches, as it must where the JSR is 0."""
    return level.upper <= max(result.upper * (1 + result.tol), result._stages[-1].closing_bound(result.tol))
