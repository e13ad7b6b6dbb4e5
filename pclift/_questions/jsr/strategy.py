"""The default strategy: split by tight edges, many nodes a round, and compress as the graph grows."""

import math
from contextlib import suppress
from dataclasses import replace
from itertools import count, islice
from operator import attrgetter

from pclift._graphs.graph import Graph, node_positions
from pclift._questions.jsr.compression.compressor import Compressor, gains_seconds
from pclift._questions.jsr.compression.final import compress_closed
from pclift._questions.jsr.direction import far_better_solution, is_trial_due
from pclift._questions.jsr.size import is_growth_futile
from pclift._questions.jsr.splitting import heaviest_splits, split_and_unroll, tight_splits
from pclift._questions.jsr.stage import JsrStage
from pclift._questions.jsr.unfolding import is_unfolding_due, unfold_to_narrow, unfold_to_target
from pclift._refinement.lifting import Move, checked_move
from pclift._refinement.record import Action, Ending
from pclift._refinement.run import Run
from pclift._refinement.strategies.base import Strategy, move_to
from pclift._solution.solution import Solution, details, template_of
from pclift._solvers.base import ROUNDING, Goal
from pclift._support.deadline import Deadline, OutOfTime
from pclift._support.memory import TooLarge

# A round may add as many nodes as the graph has, plus this many. With ties, every node can be a candidate.
EXTRA_NODES = 8
# Unrolling begins after this many rounds. Most systems close before that, and on a smaller graph.
PLAIN_ROUNDS = 6
# Unrolling adds nodes until the round has grown the graph by this fraction.
CHAIN_GROWTH = 0.3
# An orbit is tried in this round, and whenever the number of rounds has doubled.
ORBIT_ROUND = 10
# For each round so far, an orbit may have this many times the nodes of the present graph.
ORBIT_GROWTH = 0.2
# No orbit has more nodes than this, since each image is compared with all before it.
MOST_NODES = 2000
# An orbit's graph is taken if it cuts the gap to this fraction, and the later half of the rounds did not.
GAP_LEFT = 0.1
# The graph is compressed when it has grown by this factor since the last compression.
COMPRESSION_GROWTH = 1.5
# A compression that leaves more than this fraction of the nodes is not worth a solve that costs this much.
MOST_LEFT, SLOW_SOLVE = 0.85, 0.3
# The gap counts as narrowed when it has shrunk to this fraction.
PROGRESS = 0.9
# Once the rounding of the functions decides γ, this many rounds that do not narrow the gap end the run.
IDLE_ROUNDS = 4
# This fraction of a time limit is kept back for a last unfolding.
RESERVE = 0.3
# A run uses at least this fraction of its time limit, even if its rounds gain next to nothing.
PATIENCE = 1 / 3
# A round that grows the graph by less than this factor is not worth its time.
MIN_GROWTH = 1.25

PAST_PRECISION = Ending(
    "stalled", "Double precision cannot hold functions that would narrow the bracket further."
)
NO_CANDIDATE = Ending("stalled", f"No node has two tight edges, so no lift can help. {PAST_PRECISION.reason}")
ENDED_EARLY = Ending(
    "time_limit",
    "The run ended before its time limit, since the time that was left is too short for another round.",
)
FUTILE = Ending(
    "time_limit",
    "The run ended before its time limit, since a much larger graph has hardly lowered the upper bound.",
)


class DefaultStrategy(Strategy):
    """Under a time limit it makes rounds while they fit, and then ends the run with an unfolding."""

    rough = True

    def __init__(self) -> None:
        self._rounds_end: Deadline | None = None
        self._last_round_began: float | None = None
        self._patience: Deadline | None = None
        # It is set when the last move of the run is made.
        self._ending: Ending | None = None
        self._is_time_short = self._has_made_trial = False

    def next_move(self, stage: JsrStage, run: Run) -> Move | Ending:
        if run.moves == math.inf and not self._has_made_trial and is_trial_due(stage, run):
            self._has_made_trial = True
            if (solution := far_better_solution(stage, run)) is not None:
                action = Action.TRANSPOSITION if template_of(solution).is_backward else Action.NEW_GRAPH
                return replace(move_with(solution, stage.solution, action), lifted=())
        if run.moves < math.inf or run.deadline.remaining == math.inf:
            return next_round(stage, run, math.inf)
        if self._ending is not None:
            return self._ending
        self._patience = self._patience or run.deadline.within(PATIENCE * run.deadline.remaining)
        if self._patience.spent and not run.watched and is_growth_futile(stage, run):
            self._ending = FUTILE
            return _last_unfolding(stage, run) or FUTILE
        if not self._is_time_short:
            if (move := self._round_in_time(stage, run)) is not None:
                return move
            self._is_time_short = True
            if (move := _last_unfolding(stage, run)) is not None:
                self._ending = ENDED_EARLY
                return move
        # An unfolding does not help, so small rounds use up the time.
        return next_round(stage, run, MIN_GROWTH) if stage.finished else stage.completion()

    def final_move(self, stage: JsrStage, run: Run) -> Move | None:
        has_verdict = run.until == "verdict" and stage.is_decided(1)
        if has_verdict or stage.record.action == Action.FINAL_COMPRESSION:
            return None
        smaller = compress_closed(stage, run)
        return None if smaller is None else move_with(smaller, stage.solution, Action.FINAL_COMPRESSION)

    def _round_in_time(self, stage: JsrStage, run: Run) -> Move | Ending | None:
        """A round that should end before the reserve begins, judged by the time that the last one took."""
        end = self._rounds_end = self._rounds_end or run.deadline.earlier_by(RESERVE * run.deadline.remaining)
        began, self._last_round_began = self._last_round_began, run.seconds
        growth = math.inf if began is None else affordable_growth(run.seconds - began, end.remaining)
        if stage.finished and growth >= MIN_GROWTH and not end.spent:
            with suppress(OutOfTime):
                choice = next_round(stage, run, growth, end)
                return replace(choice, pause=end) if isinstance(choice, Move) else choice
        run.deadline.check()
        return None


def affordable_growth(last_round_seconds: float, seconds_left: float) -> float:
    """The factor by which the graph may grow, if the time of a round is proportional to its size."""
    return seconds_left / last_round_seconds if last_round_seconds > 0 else math.inf


def next_round(stage: JsrStage, run: Run, growth: float, pause: Deadline | None = None) -> Move | Ending:
    """Unfold if that ends the run. Otherwise choose a graph with at most `growth` times the nodes."""
    if stage.before_unfolding is not None:
        # An unfolded graph is too large to solve, so the splits go on from the graph before it.
        stage = replace(stage, solution=stage.before_unfolding)
    elif is_unfolding_due(stage, run) and (unfolded := unfold_to_target(stage, run)):
        return move_with(unfolded, stage.solution, Action.UNFOLDING)
    run = replace(run, deadline=pause or run.deadline)
    return move_to(_next_graph(stage, run, growth), stage.solution, run)


def _next_graph(stage: JsrStage, run: Run, growth: float) -> Graph | Ending:
    if _is_past_precision(stage, run):
        return PAST_PRECISION
    solution, nodes, step = stage.solution, len(stage.solution.graph.nodes), stage.record.step
    room = max(1, int(min(nodes + EXTRA_NODES, (growth - 1) * nodes)))
    if run.max_nodes is not None:
        room = min(room, run.max_nodes - nodes)
    if _is_orbit_due(step) and (graph := promising_orbit(stage, run)):
        return graph
    compress = _is_compression_due(stage, is_full=room <= 0)
    if compress and (graph := Compressor(solution, solution.gamma, run.deadline).compress()):
        is_slow = details(solution).answer.cost > SLOW_SOLVE and room > 0
        if not (is_slow and len(graph.nodes) > MOST_LEFT * nodes):
            return graph
    if room <= 0:
        return Ending("node_limit", f"The graph has the {run.max_nodes} nodes that are allowed.")
    if not (candidates := tight_splits(solution, stage.lower.value)):
        return NO_CANDIDATE
    parts = heaviest_splits(solution, candidates, room)
    wanted = min(int(CHAIN_GROWTH * nodes), room) if step >= PLAIN_ROUNDS else 0
    return split_and_unroll(solution, parts, wanted - sum(len(groups) - 1 for groups in parts.values()))


def _last_unfolding(stage: JsrStage, run: Run) -> Move | None:
    """Unfold the best solved graph as far as the time allows."""
    best = stage.before_unfolding or min(stage.solution, stage.best_solutions[-1], key=attrgetter("gamma"))
    stage = replace(stage, solution=best)
    unfolded = unfold_to_target(stage, run) or unfold_to_narrow(stage, run)
    return None if unfolded is None else move_with(unfolded, best, Action.UNFOLDING)


def move_with(solution: Solution, origin: Solution, action: Action) -> Move:
    return replace(checked_move(origin, solution.graph, action), solution=solution)


def _is_past_precision(stage: JsrStage, run: Run) -> bool:
    solution, now = stage.solution, stage.record
    if not now.lower * (1 + max(run.tol, ROUNDING)) < solution.gamma < math.inf:
        return True
    if now.step < IDLE_ROUNDS:
        return False
    before = stage.history[-1 - IDLE_ROUNDS]
    has_narrowed = now.upper - now.lower < PROGRESS * (before.upper - before.lower)
    return not has_narrowed and stage.template.is_past_precision(details(solution).functions)


def _is_orbit_due(step: int) -> bool:
    periods, rest = divmod(step, ORBIT_ROUND)
    return not rest and periods.bit_count() == 1


def _is_compression_due(stage: JsrStage, *, is_full: bool) -> bool:
    """The gap must have narrowed, or compression could undo the splits of a plateau for ever."""
    compressions = [record for record in stage.history if record.action == Action.COMPRESSION]
    last, now = (compressions or stage.history[:1])[-1], stage.record
    has_grown = is_full or len(stage.solution.graph.nodes) >= COMPRESSION_GROWTH * last.nodes
    is_cheap = gains_seconds(stage.solution) <= details(stage.solution).answer.cost
    return has_grown and is_cheap and now.upper - now.lower < PROGRESS * (last.upper - now.lower)


def promising_orbit(stage: JsrStage, run: Run) -> Graph | None:
    """The graph of an orbit that is short and gives a far better bound than the present one, if any does."""
    lower, upper, halfway = stage.record.lower, stage.record.upper, stage.history[len(stage.history) // 2]
    # Where splits make good progress, they end in the smaller graph.
    if not lower or upper - lower < GAP_LEFT * (halfway.upper - lower):
        return None
    functions, wanted = details(stage.solution).functions, lower + GAP_LEFT * (upper - lower)
    longest = int(ORBIT_GROWTH * len(stage.history) * len(functions))
    limit = min(longest, run.max_nodes or MOST_NODES, MOST_NODES)
    if not (edges := stage.template.orbit(functions, lower, limit, run.deadline)):
        return None
    unused = (name for k in count(1) if (name := f"q{k}") not in node_positions(stage.solution.graph))
    names = list(islice(unused, limit))
    graph = Graph((names[a], names[b], i) for a, b, i in edges)
    with suppress(TooLarge):
        return graph if stage.solve(graph, None, Goal(wanted, cutoff=wanted), run).gamma <= wanted else None
    return None
