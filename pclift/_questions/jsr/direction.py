"""A short trial of the other direction of lifting.

The transposed matrices have the same joint spectral radius, but they can need far fewer nodes. In terms of
the given matrices, their functions are the dual norms, and their splits are backward splits.
"""

from dataclasses import replace
from itertools import count

from pclift._questions.jsr.splitting import heaviest_splits, split_and_unroll, tight_splits
from pclift._questions.jsr.stage import EARLY_STOP, LATE_STOP, JsrStage
from pclift._questions.jsr.start import default_graph
from pclift._refinement.lifting import inherited_functions
from pclift._refinement.run import Run
from pclift._solution.solution import Solution, details
from pclift._solvers.base import Answer, Goal
from pclift._templates.base import Template

# A run that closes within this many seconds, or within this many rounds, keeps its direction.
TRIAL_SECONDS, TRIAL_ROUND = 0.5, 2
# So does a run while its last two rounds leave at most this fraction of the gap.
QUICK_PROGRESS = 0.1
# The other direction is ahead if it has at most this fraction of the gap, with no more nodes.
AHEAD = 0.5
# The splits end if they are not ahead after this many rounds, or after any later one.
FREE_ROUNDS = 2
# An orbit may have this many nodes, and take this fraction of the time of the run so far.
ORBIT_NODES, ORBIT_TIME = 1500, 0.5


def is_trial_due(stage: JsrStage, run: Run) -> bool:
    now = stage.record
    if not stage.finished or now.step < TRIAL_ROUND or run.seconds < TRIAL_SECONDS:
        return False
    return now.upper - now.lower > QUICK_PROGRESS * (stage.history[-3].upper - now.lower)


def far_better_solution(stage: JsrStage, run: Run) -> Solution | None:
    """Split in the other direction. If that does not close the bracket, try an orbit in each direction."""
    if (other := stage.template.transposed()) is None:
        return None
    split = _after_splits(other, stage, run)
    if split is not None and split.gamma <= stage.target(run, LATE_STOP):
        return split
    smallest, limit = None, min(run.max_nodes or ORBIT_NODES, ORBIT_NODES)
    for template in (other, stage.template):
        if (orbit := _orbit(template, limit, stage, run)) is not None:
            smallest, limit = orbit, len(orbit.graph.nodes)
    return smallest or split


def _after_splits(template: Template, stage: JsrStage, run: Run) -> Solution | None:
    """The template's solution after a few rounds from the start, if that is ahead of the present one."""
    system, lower, solution = template.system, stage.lower.value, None
    graph = system.automaton or default_graph(system, run.max_nodes).dual()
    trial = replace(stage, solution=Solution(template, details(stage.solution).answer))
    goal = Goal(stage.target(run, EARLY_STOP), lower=lower, rough=True, closing=stage.target(run, LATE_STOP))
    for rounds in count():
        solution = trial.solve(graph, inherited_functions(solution, graph), goal, run)
        gap, nodes = solution.gamma - lower, len(graph.nodes)
        if solution.gamma <= goal.closing or gap <= AHEAD * (stage.record.upper - lower):
            return solution
        rival = min((each.upper for each in stage.history if each.nodes <= nodes), default=solution.gamma)
        room = min(nodes, max(each.nodes for each in stage.history) - nodes)
        is_promising = rounds < FREE_ROUNDS or gap <= AHEAD * (rival - lower)
        if not (room > 0 and is_promising and (splits := tight_splits(solution, lower))):
            break
        run.deadline.check()
        graph = split_and_unroll(solution, heaviest_splits(solution, splits, room), 0)
    return None


def _orbit(template: Template, limit: int, stage: JsrStage, run: Run) -> Solution | None:
    """The orbit of the best word, if it ends the run."""
    aim = stage.target(run, LATE_STOP / 2)
    deadline = run.deadline.within(ORBIT_TIME * stage.record.seconds)
    with deadline.winding_down():
        if stage.lower.value and (found := template.word_orbit(stage.word, aim, limit, deadline)):
            problem = template.on(found[0])
            solution = Solution(problem, Answer.unsolved(problem, found[1]))
            return solution if solution.gamma <= stage.target(run, LATE_STOP) else None
    return None
