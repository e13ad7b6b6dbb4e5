"""Whether a larger graph is worth its size, when a run of the default strategy leaves the bracket open."""

import math
from dataclasses import replace

from pclift._questions.jsr.stage import STABLE_TARGET, JsrStage
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details

# Each doubling of the graph must lower γ by the tolerance, or by this fraction of the gap.
LEAST_GAIN = 0.04
# More rounds are futile once the graph has grown by this factor beyond the last one that was worth its size.
FUTILE_GROWTH = 8
# That holds only for a gap under this many tolerances. At a wider one, much may be gained later.
NEARLY_CLOSED = 10


def doubling_price(stage: JsrStage, run: Run) -> float:
    """The relative fall in γ that is worth twice as many nodes. While the verdict is open, any fall is."""
    lower, upper = stage.lower.value, stage.unproven_upper
    if not 0 < lower < upper < math.inf or lower < 1 <= upper:
        return 0.0
    return min(run.tol, LEAST_GAIN * (upper / lower - 1))


def with_small_graph(stage: JsrStage, run: Run) -> JsrStage:
    """The stage whose upper bound is that of the last graph that was worth its size.

    The present graph stays as it is, so a later run goes on from there.
    """
    small = _worthwhile(stage, run)
    if small is stage.best_solutions[-1] or details(small).proven_gamma > small.gamma * (
        1 + doubling_price(stage, run)
    ):
        return stage
    end = stage.best_solutions.index(small) + 1
    return replace(stage, best_solutions=stage.best_solutions[:end], set_aside=stage.best_solutions[end:])


def is_growth_futile(stage: JsrStage, run: Run) -> bool:
    is_nearly_closed = stage.unproven_upper <= stage.closing_bound(NEARLY_CLOSED * run.tol)
    solved = stage.before_unfolding or stage.solution
    return is_nearly_closed and _nodes(solved) >= FUTILE_GROWTH * _nodes(_worthwhile(stage, run))


def _worthwhile(stage: JsrStage, run: Run) -> Solution:
    """Of the best solutions so far that give the same verdict, the best for its size."""
    best, price = stage.best_solutions[-1], doubling_price(stage, run)
    # The margin leaves room for the rounding of the proof.
    limit = STABLE_TARGET / (1 + price) if best.gamma < 1 else math.inf
    rivals = [each for each in stage.best_solutions[:-1] if price and each.gamma < limit]
    return min([best, *rivals], key=lambda each: each.gamma * (1 + price * math.log2(_nodes(each))))


def _nodes(solution: Solution) -> int:
    return len(solution.graph.nodes)
