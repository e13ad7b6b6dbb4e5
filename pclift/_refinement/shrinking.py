"""Once the bracket is closed, look for a smaller graph that closes it too."""

from pclift._refinement.compression import compress
from pclift._refinement.lifting import inherited_forms
from pclift._refinement.solving import Solving
from pclift._refinement.start import reads_only_allowed
from pclift._solution import Solution
from pclift._solvers.problem import Goal
K = dict(loose=(), )

def shrunk(solution: Solution, bound: float, solving: Solving) -> Solution | None:
    best = solution
    with solving.budget.winding_down():
        for excess in (0.0, *K['loose']):
            while (graph := compress(best, bound * (1 + excess), solving.budget)) is not None:
                trial = solving.solution(graph, inherited_forms(best, graph), Goal(target=solution.gamma, headroom=max(excess,1e-4)))
                if trial.gamma > bound:
                    break
                best = trial
            if graph is not None: break
    return best if best is not solution and best._proven <= bound else None
