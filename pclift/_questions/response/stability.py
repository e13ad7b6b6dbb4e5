"""The proof of stability from which the overshoot and the ℓ₂ gain start."""

import math
from typing import Any

from pclift._graphs.graph import Graph, node_positions
from pclift._questions.jsr.question import JointSpectralRadius
from pclift._refinement.driver import Driver, run_within
from pclift._refinement.result import Result
from pclift._refinement.run import Run
from pclift._solution.graph_checks import restricted_graph
from pclift._solution.solution import details
from pclift._support.arrays import Floats
from pclift._system.system import SwitchedSystem

# The graph has at most this many nodes, unless the verdict needs more. Each attempt within that limit may use
# this fraction of the time that is left.
FEW_NODES, ATTEMPT_TIME = 200, 0.25
# A graph that needed lifts is refined until its bound uses only this fraction of the room between JSR and 1.
# Forms that barely prove stability give very wide bounds.
ROOM_USED = 0.25
# A single move, as in the explorer, seeks the verdict for at most this many seconds. It may never come.
MOVE_SECONDS = 10.0


def decide_stability(system: SwitchedSystem, earlier: Result | None, graph: Graph, run: Run) -> Result:
    """Refine the JSR until it has a verdict: from `earlier`, or else from `graph` if that has nodes."""
    start = graph if graph.nodes and earlier is None else None
    deadline = run.deadline.within(MOVE_SECONDS if run.moves < math.inf else math.inf)
    options: Any = {"graph": start, "until": "verdict", "template": "quadratic", "watched": run.watched}
    driver = Driver(JointSpectralRadius, earlier or SwitchedSystem(system), **options)
    driver.max_nodes = run.max_nodes or FEW_NODES
    result = run_within(driver, deadline, ATTEMPT_TIME)
    if result.stable and len(result.history) > 1 and result.lower:
        driver.until, driver.tol = "closed", ROOM_USED * min(1 / result.lower - 1, 1)
        refined = run_within(driver, deadline, ATTEMPT_TIME)
        return refined if refined.stable else result
    if result.stable is None and not deadline.spent:
        driver.max_nodes = run.max_nodes
        return run_within(driver, deadline, 1.0)
    return result


def stable_forms(verdict: Result) -> tuple[Graph, Floats]:
    """A graph that reads exactly the allowed words, and forms that decrease along its edges."""
    graph, P = restricted_graph(verdict.graph, verdict.system), details(verdict.solution).functions
    if graph is verdict.graph:
        return graph, P
    pairs: Any = graph.nodes
    return graph, P[[node_positions(verdict.graph)[node] for node, _ in pairs]]
