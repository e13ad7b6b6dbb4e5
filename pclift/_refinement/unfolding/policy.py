"""When the default strategy unfolds, and how far. The limit is always the estimate for the proof."""

import math

from pclift._certificate.limits import largest_graph
from pclift._certificate.prove import proving_seconds
from pclift._refinement.stage import Stage
from pclift._refinement.stage_solver import StageSolver
from pclift._refinement.unfolding.unfold import Unfolding
from pclift._solution.solution import Solution, details
from pclift._templates.quadratic.template import Quadratic

# Until the solves have cost this many seconds, splits alone are tried: they end in the smaller graph.
MIN_COST = 2.25
# Where only the verdict is wanted, speed comes first, and they get this share of that.
VERDICT_SHARE = 1 / 15
# After that, an unfolding is tried whenever the cost has grown by this factor.
TRY_SPACING = 1.4
# The estimate for an unfolded graph's proof may be this share of the run so far. It takes a fifth of
# that estimate, since few of its edges are tight, and the tree takes about the rest.
PROOF_SHARE = 0.5
# Seconds that a node costs as a Python object, and the most nodes that this allows.
NODE_SECONDS, MAX_NODES = 5e-5, 30_000
# An unfolding may use this share of the tolerance. Half of that, or this much if it is less, goes to margins.
TOLERANCE_SHARE, MARGIN = 0.8, 1e-5
# The best word gets aligned forms if the aim is nearer to its rate than this share of the way to γ.
NEAR = 0.25
# A last unfolding may spend this share of the time left on its tree, and the estimate may be this share.
TREE_TIME, PROOF_TIME = 0.45, 0.8
# It is kept if it leaves no more than this share of the gap.
MAX_GAP_LEFT = 0.95


def is_unfolding_due(stage: Stage, solver: StageSolver) -> bool:
    """Tries are spaced out, so that those that fail cost a small share of the run."""
    solved = details(stage.solution)
    least = MIN_COST * (VERDICT_SHARE if solver.until_verdict else 1)
    if stage.cost < least:
        return False
    last_due = least * TRY_SPACING ** math.floor(math.log(stage.cost / least, TRY_SPACING))
    return stage.cost - solved.answer.cost < last_due


def unfold_to_target(stage: Stage, solver: StageSolver, max_nodes: int | None) -> Solution | None:
    """An unfolding that ends the run, if there is a small one."""
    lower, gamma, end = stage.lower.value, stage.solution.gamma, solver.target(stage, TOLERANCE_SHARE)
    aim = max((lower + end) / 2, end * (1 - MARGIN))
    if not lower < aim < end < gamma:
        return None
    seconds = PROOF_SHARE * max(stage.cost, stage.record.seconds)
    room = _room(stage.solution, min(seconds, PROOF_TIME * solver.deadline.remaining), max_nodes)
    if not room:
        return None
    word = stage.lower.word if aim - lower < NEAR * (gamma - aim) else ()
    solution = Unfolding(stage.solution, aim, solver.deadline).reach(word, room, end / aim)
    return solution if solution is not None and solution.gamma < stage.record.upper else None


def unfold_to_narrow(stage: Stage, solver: StageSolver, max_nodes: int | None) -> Solution | None:
    """The best unfolding in the time that is left, if it is worth its size."""
    left, aim = solver.deadline.remaining, solver.target(stage, TOLERANCE_SHARE)
    room = _room(stage.solution, min(PROOF_TIME * left, PROOF_SHARE * stage.record.seconds), max_nodes)
    if not (room and 0 < aim < stage.solution.gamma):
        return None
    solution = Unfolding(stage.solution, aim, solver.deadline.within(TREE_TIME * left)).narrow(room)
    worthwhile = aim + MAX_GAP_LEFT * (stage.record.upper - aim)
    return solution if solution is not None and solution.gamma < worthwhile else None


def _room(solution: Solution, seconds: float, max_nodes: int | None) -> int:
    """The most nodes whose proof takes no more than `seconds`; 0 if the solution cannot be unfolded."""
    if not (isinstance(details(solution).template, Quadratic) and solution.gamma < math.inf):
        return 0
    nodes, n, _ = details(solution).functions.shape
    degree = math.ceil(len(solution.graph.edges) / nodes)
    each = proving_seconds(MAX_NODES, MAX_NODES * degree, n) / MAX_NODES + NODE_SECONDS
    room = int(min(seconds / each, largest_graph(n, degree), max_nodes or MAX_NODES, MAX_NODES))
    return room if room > nodes else 0
