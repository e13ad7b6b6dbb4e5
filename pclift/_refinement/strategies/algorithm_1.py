"""Algorithm 1 of the paper: lift a node with the most tight outgoing edges, and solve again.

Reference: L. Ninite and R. M. Jungers, Iterative graph lifting for automatic design of path-complete
stability certificates, arXiv:2607.00637, 2026.
"""

from pclift._graphs.graph import Graph
from pclift._refinement.lifting import lift_nodes
from pclift._refinement.record import Action, Ending
from pclift._refinement.strategies.base import State
from pclift._refinement.strategies.selectors import select_nodes
from pclift._solution.solution import details

# The paper's experiments stop when two successive bounds differ by less than this. Under γ = 1 it is taken
# relative to γ, or a system of small scale would stop at once.
PLATEAU = 1e-5


def algorithm_1(state: State) -> Graph | Ending:
    history = state.history
    # A lift that the user has made by hand has another action, and does not stop the algorithm.
    fall = history[-2].upper - history[-1].upper if history[-1].action == Action.LIFT else None
    if fall is not None and fall < PLATEAU * min(1.0, state.upper):
        return Ending(
            "stalled", "The last lift lowered γ by less than 1e-5, which is where Algorithm 1 stops."
        )
    lift = "backward" if details(state.solution).problem.is_backward else "forward"
    nodes = select_nodes("most_tight", state.solution, lift)
    if not nodes:
        return Ending("stalled", "No node has tight edges to two successors, so Algorithm 1 stops.")
    return lift_nodes(state.solution, nodes, lift)
