"""When the default strategy unfolds, and how far. The size is limited by the time that the proof takes."""

import math

import numpy as np

from pclift._graphs.graph import Graph, Word
from pclift._graphs.walks import closed_walk
from pclift._questions.jsr.size import doubling_price
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details, reweighted
from pclift._solvers.base import TIGHT, Answer
from pclift._support.arrays import Floats

# Until the solves have cost this many seconds, only splits are tried, since they end in a smaller graph.
MIN_COST = 1.5
# If only the verdict is wanted, the size matters less, and unfolding begins at this cost.
MIN_COST_FOR_VERDICT = 0.15
# An unfolding is tried again whenever the cost has grown by this factor.
TRY_SPACING = 1.4
# The estimated time for the proof of an unfolding may be this fraction of the time of the run so far.
PROOF_FRACTION = 0.7
# An unfolding may use this fraction of the tolerance.
TOLERANCE_FRACTION = 0.95
# The tree of an unfolding aims at most this far under the γ that ends the run, relatively.
MARGIN = 1e-5
# It also aims at most this fraction of the way from there to the lower bound.
MARGIN_FRACTION = 0.2
# The best word gets aligned forms if the aim is nearer to its rate than this fraction of the way to γ.
NEAR = 0.25
# The last unfolding is limited by the time for its tree. So it gets room for this many times the nodes.
NARROWING_ROOM = 2.0
# The last unfolding of a run may spend this fraction of the time that is left on its tree.
TREE_TIME = 0.26
# The last unfolding of a run is kept only if it leaves no more than this fraction of the gap.
MAX_GAP_LEFT = 0.95


def is_unfolding_due(stage: JsrStage, run: Run) -> bool:
    """The tries are spaced out, so that those that fail take a small part of the run."""
    least = MIN_COST_FOR_VERDICT if run.until == "verdict" else MIN_COST
    # Nearly all edges of an unfolded graph are tight, so it cannot prove an exact value.
    if stage.cost < least or run.until == "exact":
        return False
    last_due = least * TRY_SPACING ** math.floor(math.log(stage.cost / least, TRY_SPACING))
    return stage.cost - details(stage.solution).answer.cost < last_due


def unfold_to_target(stage: JsrStage, run: Run) -> Solution | None:
    """An unfolding that ends the run, if there is a small one."""
    lower, gamma, end = stage.lower.value, stage.solution.gamma, stage.target(run, TOLERANCE_FRACTION)
    # The tree aims under the end, which leaves room for the margins that keep its forms definite.
    aim = end - min(MARGIN * end, MARGIN_FRACTION * (end - lower))
    room = _room(
        stage, run, min(PROOF_FRACTION * max(stage.cost, stage.record.seconds), run.deadline.remaining)
    )
    if not (room and lower < aim < end < gamma):
        return None
    word = stage.word if aim - lower < NEAR * (gamma - aim) else ()
    unfolding = stage.template.unfolding(details(stage.solution).answer, aim, run.deadline)
    return _solution_under(stage.record.upper, unfolding.reach(word, room, end / aim), stage)


def unfold_to_narrow(stage: JsrStage, run: Run) -> Solution | None:
    """The best unfolding in the time that is left, if it is worth its size."""
    aim = stage.target(run, TOLERANCE_FRACTION)
    room = _room(stage, run, NARROWING_ROOM * min(stage.record.seconds, run.deadline.remaining))
    if not (room and 0 < aim < stage.solution.gamma):
        return None
    deadline = run.deadline.within(TREE_TIME * run.deadline.remaining)
    unfolding = stage.template.unfolding(details(stage.solution).answer, aim, deadline)
    unfolded = unfolding.narrow(room, doubling_price(stage, run))
    return _solution_under(aim + MAX_GAP_LEFT * (stage.record.upper - aim), unfolded, stage)


def with_tight_cycle(solution: Solution, word: Word) -> Solution:
    """The same functions, with all the weight on a cycle that reads `word`, whose edges all count as tight.

    No solve has evened out the gains of an unfolded graph, so one edge may have all the slack of its cycle.
    """
    table, gains = details(solution).problem.table, details(solution).gains
    rows = closed_walk(table, gains, word, np.arange(len(solution.graph.nodes))) if word else None
    if rows is None:
        return solution
    weights = np.bincount(rows, minlength=len(table)) / len(rows)
    return reweighted(solution, weights, float(1 - gains[rows].min() / solution.gamma + TIGHT))


def _room(stage: JsrStage, run: Run, seconds: float) -> int:
    """The most nodes whose proof fits in `seconds` and in the time left; 0 if that allows no new node."""
    room = stage.template.unfolding_room(seconds)
    room = min(room, run.max_nodes or room)
    return room if room > len(stage.solution.graph.nodes) and stage.solution.gamma < math.inf else 0


def _solution_under(bound: float, unfolded: tuple[Graph, Floats] | None, stage: JsrStage) -> Solution | None:
    if unfolded is None:
        return None
    template = stage.template.on(unfolded[0])
    answer = Answer.unsolved(template, unfolded[1])
    return Solution(template, answer) if answer.gamma < bound else None
