"""When a refinement searches for a faster word, and how hard."""

import math
import time
from dataclasses import replace

from pclift._graphs.de_bruijn import de_bruijn
from pclift._questions.jsr.lower_bound import LowerBound
from pclift._questions.jsr.stage import EARLY_STOP, JsrStage
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer
from pclift._support.deadline import Deadline

# The search before the first solve may take this fraction of the time.
FIRST_SEARCH_TIME = 0.25
# Even if no time is left, the first search gets this many seconds, which the shortest words need.
FIRST_SEARCH_SECONDS = 0.1
# The first search is as long as one after a solve that costs this many proofs.
FIRST_SEARCH_PROOFS = 40
# Each later search comes when the number of steps has grown by this factor.
SEARCH_SPACING = 1.35
# Long words are first sought when the solves have cost this many seconds.
LONG_SEARCH_COST = 0.15
# Long words are sought again whenever the cost has grown by this factor.
LONG_SEARCH_SPACING = 3.0
# In a high dimension the solves must also have cost as much as this many proofs on the start graph.
LONG_SEARCH_PROOFS = 15
# If a proof takes this many seconds, the first solve will be slow, so long words are sought before it.
SLOW_PROOF = 0.02
# The last search of a run is as deep as a search after this many more rounds would be.
LAST_SEARCH_ROUNDS = 20


def first_deadline(run: Run) -> Deadline:
    """The deadline for one piece of the work that comes before the first solve."""
    seconds = max(FIRST_SEARCH_SECONDS, FIRST_SEARCH_TIME * run.deadline.remaining)
    return replace(run.deadline, end=time.monotonic() + seconds)


def first_search(stage: JsrStage, run: Run) -> LowerBound:
    """Search before the first solve, so that there is a good lower bound if that solve runs out of time."""
    guide, template, deadline = stage.solution, stage.template, first_deadline(run)
    if template.system.automaton is None:
        # On one node every walk is closed, so even the shortest words are seen.
        one_node = template.on(de_bruijn(template.system.modes, 0))
        answer = Answer.unsolved(one_node, details(guide).functions[:1])
        # In a high dimension the norms guide the later searches badly, so this one is given more time.
        guide = Solution(one_node, replace(answer, cost=FIRST_SEARCH_PROOFS * template.proving_seconds()))
    lower = stage.lower.search(guide, 0, deadline).try_single_modes(template, deadline)
    if template.proving_seconds() > SLOW_PROOF and not (run.until == "verdict" and lower.value >= 1):
        return lower.search_long(guide, deadline)
    return lower


def search_after_solve(stage: JsrStage, run: Run, start_proof_seconds: float) -> LowerBound:
    """Try the critical cycle, and make the searches that are due as long as the bracket stays open."""
    if not stage.finished:
        return stage.lower
    lower, solution, step = stage.lower, stage.solution, stage.record.step
    deadline = run.deadline.earlier_by(stage.template.proving_seconds())
    target = stage.target(run, EARLY_STOP)

    def is_worth_searching() -> bool:
        return solution.gamma > max(target, lower.value * (1 + run.tol)) and not deadline.spent

    with deadline.winding_down():
        lower = lower.completed(stage.template, deadline)
        if solution.gamma > lower.value * (1 + EARLY_STOP * run.tol):
            lower = lower.try_critical_cycle(solution, deadline)
        if is_worth_searching() and _is_search_due(step):
            lower = lower.search(solution, step + 1, deadline)
        first_cost = max(LONG_SEARCH_COST, LONG_SEARCH_PROOFS * start_proof_seconds)
        if is_worth_searching() and stage.cost >= first_cost * LONG_SEARCH_SPACING**lower.long_searches:
            lower = lower.search_long(solution, deadline)
    return lower


def last_search(stage: JsrStage, run: Run) -> LowerBound:
    """Search deeply, since the graph will get no better."""
    lower = stage.lower.search(stage.witness, stage.record.step + LAST_SEARCH_ROUNDS, run.deadline)
    return lower.search_long(stage.witness, run.deadline)


def _is_search_due(step: int) -> bool:
    """Searches get deeper with the steps, so they are spaced out to keep their total cost in proportion."""
    return step == 0 or int(math.log(step + 1, SEARCH_SPACING)) > int(math.log(step, SEARCH_SPACING))
