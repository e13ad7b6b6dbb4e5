"""Once the bracket is closed, look for a smaller graph that closes it too."""

from dataclasses import replace

from pclift._graphs.graph import Node
from pclift._refinement.compression import Compressor
from pclift._refinement.lifting import inherited_forms
from pclift._refinement.solving import Solving, warm_headroom
from pclift._refinement.stage import Stage
from pclift._solution import Solution
from pclift._solvers.problem import Goal

# A node is worth a try if doing without it raises the gains by less than this factor before solving again.
REACH = 3.0
# The search ends after this many failed tries, plus this many for each node it began with.
FAILURES, FAILURES_PER_NODE = 1, 0.7
# It takes at most as long as the run before it, or this many seconds if that is more.
SECONDS = 3.0


def shrunk(stage: Stage, solving: Solving) -> Solution | None:
    """A solution with fewer nodes that may use up the tolerance, but keeps the verdict; None if none is found.

    What the present forms do not need goes at once. Then one node at a time is dropped on trial, the least
    needed first, and stays dropped if solving again closes the bracket.
    """
    start, bound = stage.witness, stage.closing_bound(solving.tol)
    if start._proven < 1 <= bound:
        bound = (start._proven + 1) / 2
    budget = solving.budget.within(max(SECONDS, stage.record.seconds))
    solving = replace(solving, budget=budget, solver="newton" if solving.solver == "auto" else solving.solver)
    found, needed = [start], set[Node]()
    patience = FAILURES + int(FAILURES_PER_NODE * len(start.graph.nodes))
    with budget.winding_down():
        compressor = None
        while len(found[-1].graph.nodes) > 1 and len(needed) < patience:
            node, graph, rise = None, None, 1.0
            if compressor is None:
                compressor = Compressor(found[-1], REACH * bound, budget)
                graph = compressor.compressed(bound)
            if graph is None:
                if (trial := compressor.without_one(needed)) is None:
                    break
                node, graph, gain = trial
                rise = gain / (bound or 1)
            headroom = warm_headroom(rise - 1)
            goal = Goal(target=min(start.gamma, bound), headroom=headroom, cutoff=bound)
            solution = solving.solution(graph, inherited_forms(found[-1], graph), goal)
            if solution.gamma <= bound:
                found.append(solution)
                compressor = None
            else:
                needed.add(node)
                budget.check()
    return next((solution for solution in found[:0:-1] if solution._proven <= bound), None)
