"""The De Bruijn hierarchy (Definition 6), to compare a refinement with."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._refinement.record import Record
from pclift._refinement.result import Result
from pclift._solution.graph_checks import restricted_graph
from pclift._solution.solution import details
from pclift._solvers.base import Goal
from pclift._support.blas import single_threaded
from pclift._support.deadline import Deadline, OutOfTime


def de_bruijn_hierarchy(
    result: Result,
    first: int,
    seconds: float,
    *,
    dual: bool,
    solver: str,
    stop: Deadline,
    max_edges: float = math.inf,
) -> Iterator[Record]:
    """Solve the result's problem on the orders from `first`, for `seconds` in all or until `stop`.

    With an automaton each graph is taken in product with it. An order that is cut short is left out, as its
    bound would be unfair to the hierarchy. The proofs are not timed, as the method needs none.
    """
    system, spent = result.system, 0.0
    states = 1 if system.automaton is None else len(system.automaton.nodes)
    # A graph too large for memory ends the hierarchy as the time limit does.
    with suppress(PcliftError, OutOfTime):
        for order in count(first):
            if order and states * system.modes ** (order + 1) > max_edges:
                return
            began, deadline = time.perf_counter(), stop.within(seconds - spent)
            graph = de_bruijn(system.modes, order, dual=dual)
            graph = restricted_graph(graph, system)
            problem = details(result.solution).problem.on(graph)
            with single_threaded():
                answer = problem.solve(None, Goal(), solver, deadline)
            spent += time.perf_counter() - began
            deadline.check()
            sizes = len(graph.nodes), len(graph.edges)
            yield Record(order, "De Bruijn", *sizes, result.lower, problem.prove_upper(answer), spent)
            if system.modes == 1:
                return
