"""The moves towards an exact value: close the bracket as usual, and then separate the tight cycles."""

import math
from dataclasses import replace

from pclift._questions.jsr.exact.prove import MAX_DIMENSION, is_too_large
from pclift._questions.jsr.splitting import heaviest_splits, split_and_unroll, tight_splits
from pclift._questions.jsr.stage import JsrStage
from pclift._questions.jsr.strategy import move_with
from pclift._refinement.lifting import Move
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy, move_to
from pclift._solution.solution import Solution, details

# The search for a proof begins once the bracket is closed to this tolerance.
CLOSED = 1e-6
# From then on the solves aim at this tolerance, since K − 1 is a multiple of their error.
SHARP = 1e-9
# The search ends after this many rounds of splits.
MAX_ROUNDS = 24
# It also ends at this many times the nodes that closed the bracket, plus `EXTRA_NODES`.
MAX_GROWTH = 2
EXTRA_NODES = 32

TIE = Ending(
    "stalled",
    "Splits did not separate the tight edges into cycles. Most likely many products tie, or nearly tie.",
)
ZERO = Ending("stalled", "A value of 0 is proven only for one mode, or for strictly triangular modes.")
NEEDS_FORMS = Ending("stalled", "The test of the cycles needs the template 'quadratic'.")
TOO_LARGE = Ending("stalled", f"The test takes dense matrices with at most {MAX_DIMENSION} rows.")


def is_closed(stage: JsrStage, run: Run) -> bool:
    return stage.proves(stage.closing_bound(min(run.tol, CLOSED)))


def working_run(stage: JsrStage, run: Run) -> Run:
    """The run with the tolerance that suits this stage, if the exact value is wanted."""
    if run.until != "exact":
        return run
    if is_closed(stage, run):
        return replace(run, tol=min(run.tol, SHARP), rough=False)
    return replace(run, tol=min(run.tol, CLOSED))


class ExactStrategy(Strategy):
    """It leaves the moves to the strategy `closing` until the bracket is closed."""

    def __init__(self, closing: Strategy) -> None:
        self._closing, self.rough = closing, closing.rough
        # The solution that closed the bracket. The run goes back to it if the search fails.
        self._closed: Solution | None = None
        self._rounds = 0
        self._ending: Ending | None = None

    def next_move(self, stage: JsrStage, run: Run) -> Move | Ending:
        usual = replace(run, tol=min(run.tol, CLOSED))
        if not is_closed(stage, run):
            return self._closing.next_move(stage, usual)
        if self._closed is None:
            is_as_usual = not (stage.is_sharp or stage.before_unfolding)
            if is_as_usual and (move := self._closing.final_move(stage, usual)):
                return move
            self._closed = stage.witness
        if self._ending is None:
            choice = self._search(stage, working_run(stage, run), len(self._closed.graph.nodes))
            if isinstance(choice, Move):
                return choice
            self._ending = choice
            if stage.solution.graph is not self._closed.graph:
                return move_with(self._closed, stage.solution, Action.FINAL_COMPRESSION)
        return self._ending

    def final_move(self, stage: JsrStage, run: Run) -> Move | None:
        if stage.proof is None or stage.proof.graph is not stage.solution.graph or not stage.finished:
            return None
        return self._closing.final_move(stage, working_run(stage, run))

    def _search(self, stage: JsrStage, run: Run, closed_nodes: int) -> Move | Ending:
        if not stage.is_sharp:
            return stage.completion()
        if is_too_large(stage.solution.system):
            return TOO_LARGE
        if stage.template.forms(details(stage.solution).functions) is None:
            return NEEDS_FORMS
        if not stage.lower.value:
            return ZERO
        self._rounds += 1
        solution = stage.before_unfolding or stage.solution
        room = MAX_GROWTH * closed_nodes + EXTRA_NODES - len(solution.graph.nodes)
        candidates = tight_splits(solution, stage.lower.value) if solution.gamma < math.inf else {}
        if room <= 0 or self._rounds > MAX_ROUNDS or not candidates:
            return TIE
        return move_to(
            split_and_unroll(solution, heaviest_splits(solution, candidates, room), 0), solution, run
        )
