"""The default strategy: split by tight edges, many nodes a round, and compress as the graph grows."""

from itertools import chain

import numpy as np

from pclift._graphs.graph import Edge, Graph, Node
from pclift._refinement.compression.compressor import Compressor, gains_seconds
from pclift._refinement.lifting import tight_parts
from pclift._refinement.record import Action, NoMove
from pclift._refinement.stage import ROUNDING
from pclift._refinement.stage_solver import StageSolver
from pclift._refinement.state import State
from pclift._refinement.strategies.orbit import promising_orbit
from pclift._refinement.strategies.unrolling import split_and_unroll
from pclift._solution.solution import Solution, details
from pclift._solution.tight_subgraph import candidates_among, tight_rows
from pclift._solvers.base import TIGHT

# A round splits the heaviest candidates until they carry this share of the candidates' dual weight.
WEIGHT_SHARE = 0.97
# A round at most doubles the graph, plus this many nodes, since with ties every edge can be tight.
SMALL_GROWTH = 8
# Most systems close within this many rounds. After them, a round grows the graph by the share below,
# with chains of nodes if there are too few candidates.
PLAIN_ROUNDS, CHAIN_GROWTH = 6, 0.3
# An orbit is tried in this round, by which few systems without ties are open, and whenever that has doubled.
ORBIT_ROUND = 10
# The graph is compressed when it has grown by this factor and the gap has shrunk by this one. Without the
# second condition, compression could undo the splits of a plateau for ever.
COMPRESSION_GROWTH, COMPRESSION_PROGRESS = 1.5, 0.9
# Once rounding the functions decides γ, this many rounds without progress end the run.
IDLE_ROUNDS = 4
# A compression may take this many seconds, plus this share of the last solve.
COMPRESSION_SECONDS, COMPRESSION_COST = 0.1, 0.5

_PRECISION = "Double precision cannot hold functions that would narrow the bracket further."

Parts = dict[Node, list[list[Edge]]]


def propose_default(state: State, solver: StageSolver) -> Graph:
    """Propose the next graph."""
    if _is_past_precision(state):
        raise NoMove("stalled", _PRECISION)
    nodes = len(state.graph.nodes)
    room = max(1, int(min(nodes + SMALL_GROWTH, (solver.growth - 1) * nodes)))
    if state.max_nodes is not None:
        room = min(room, state.max_nodes - nodes)
    periods, rest = divmod(len(state.history) - 1, ORBIT_ROUND)
    if not rest and periods.bit_count() == 1 and (graph := promising_orbit(state, solver)) is not None:
        return graph
    if _is_time_to_compress(state, full=room <= 0):
        smaller = Compressor(state.solution, state.solution.gamma, solver.deadline).compress()
        if smaller is not None:
            return smaller
    if room <= 0:
        raise NoMove("node_limit", f"The graph has the {state.max_nodes} nodes that are allowed.")
    parts = _heaviest_splits(state.solution, _tight_splits(state), room)
    growth = min(int(CHAIN_GROWTH * nodes), room) if len(state.history) > PLAIN_ROUNDS else 0
    return split_and_unroll(state.solution, parts, growth - sum(len(groups) - 1 for groups in parts.values()))


def _is_past_precision(state: State) -> bool:
    solution, history = state.solution, state.history
    if solution.gamma <= state.lower * (1 + max(state.tol, ROUNDING)) or not solution.gamma < np.inf:
        return True
    if len(history) <= IDLE_ROUNDS:
        return False
    before = history[-1 - IDLE_ROUNDS]
    if state.upper - state.lower < COMPRESSION_PROGRESS * (before.upper - before.lower):
        return False
    return details(solution).template.is_past_precision(details(solution).functions)


def _is_time_to_compress(state: State, full: bool) -> bool:
    last = next(
        (record for record in reversed(state.history) if record.action == Action.COMPRESSION),
        state.history[0],
    )
    grown = full or len(state.graph.nodes) >= COMPRESSION_GROWTH * last.nodes
    affordable = (
        gains_seconds(state.solution)
        <= COMPRESSION_SECONDS + COMPRESSION_COST * details(state.solution).answer.cost
    )
    return (
        grown and affordable and state.upper - state.lower < COMPRESSION_PROGRESS * (last.upper - state.lower)
    )


def _tight_splits(state: State) -> Parts:
    """The split by tight edges of each node that has two. After an inexact solve, nearly tight will do."""
    solution, graph = state.solution, state.graph
    slack = details(solution).answer.tight_slack
    # A rough solve can be far from the optimum, so that its lack of candidates says nothing.
    widest = 1 - state.lower / solution.gamma if slack <= TIGHT else 1
    while True:
        tight = [graph.edges[k] for k in tight_rows(details(solution).gains, solution.gamma, slack)]
        if candidates := candidates_among(graph, tight):
            return {
                v: tight_parts(solution, graph.out_edges(v), set(edges)) for v, edges in candidates.items()
            }
        if slack > widest:
            raise NoMove("stalled", f"No node has two tight edges, so no lift can help. {_PRECISION}")
        slack *= 10


def _heaviest_splits(solution: Solution, candidates: Parts, room: int) -> Parts:
    """The splits that free most dual weight, within `room` new nodes."""
    weights = solution.weights
    score = {node: sum(weights[group[0]] for group in parts[1:]) for node, parts in candidates.items()}
    wanted, chosen = WEIGHT_SHARE * sum(score.values()), {}
    # Rounding the scores keeps the order of symmetric nodes from depending on the last bits.
    for node in sorted(candidates, key=lambda node: -round(score[node], 5)):
        parts = candidates[node]
        chosen[node] = [*parts[:room], list(chain(*parts[room:]))] if len(parts) > room else parts
        room, wanted = room - len(parts) + 1, wanted - score[node]
        if room <= 0 or wanted < 0:
            break
    return chosen
