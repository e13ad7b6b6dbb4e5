"""A design in words, with its gains."""

from dataclasses import replace
from typing import Any

import numpy as np

from pclift._certificate.kinds.feedback.claim import describe_controller
from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._questions.feedback.design import design_of
from pclift._questions.jsr.trajectory import LONG_RUN, follow_word
from pclift._refinement.wording import Trajectory, Wording, growth_sentence
from pclift._support.rounding import format_upper
from pclift._system.sequences import read_word

# The actions of the move that looks for another local minimum, and of the one that makes the design smaller.
SECOND_START, SMALLEST = "second start", "smallest controller"
# The bracket has this many digits, which is what a solve gets alike on all machines.
DIGITS = 4
# A gain counts as large if some entry of A − B K is this many times the largest of A.
LARGE_GAIN = 30
# A relative fall of the cost under this is within the accuracy of a solve.
COST_NOISE = 1e-6

_VERDICTS = {True: "Stabilised", False: "Cannot be stabilised", None: "Undecided whether stabilisable"}
_MEANINGS = {
    True: "Proved: under this controller the state decays, for every allowed switching",
    False: "Proved: against every controller, some allowed switching keeps the state from decaying",
    None: "This controller is not proved to be stable, and a better one is not proved impossible",
}


class FeedbackWording(Wording):
    headline_digits = DIGITS + 1

    def verdict(self) -> str:
        return _VERDICTS[self.stage.stabilizable] + " within rounding" * self.is_within_rounding

    def plain_meaning(self) -> str:
        return _MEANINGS[self.stage.stabilizable]

    def bracket(self, digits: int = DIGITS) -> str:
        return super().bracket(digits)

    def witness(self) -> str:
        design = self.stage.design
        controller = describe_controller(design.loop)
        if design.cost_forms is None:
            return controller + " · no bound on the cost" * (self.system.Q is not None)
        return f"cost ≤ {float(format_upper(design.largest_cost, 3)):g} ‖x₀‖² · {controller}"

    def facts(self) -> str:
        """The gap of the rate says little if the cost was minimised."""
        rate = self.bracket().rpartition(" ")[2]
        return f"closed-loop rate ≤ {rate} · " + f"{self.gap()} · " * (self.system.Q is None) + self.witness()

    def summary(self) -> str:
        verdict = f"{self.verdict().lower()} {self.scope()}"
        return f"{self.bracket()}; {verdict}; {self.witness().replace(' ·', ';')}"

    def matrices(self) -> dict[str, Any]:
        design = self.stage.design
        if len(design.K) == 1:
            return design.named_gains(0, range(self.system.modes))
        named = {"next_node": design.loop.next_node}
        for node, row in enumerate(design.loop.next_node):
            named |= design.named_gains(node, np.flatnonzero(row >= 0))
        return named

    def hint(self, place: str = "python") -> str:
        plant, design, advice = self.system, self.stage.design, ""
        if place == "explorer":
            advice = "Without memory=True, a click refines only the proof." * (not plant.memory)
        elif self.stage.stabilizable is None and not plant.memory and plant.modes > 1:
            advice = "A controller with memory=True may do better."
        elif plant.Q is None and np.abs(design.closed.A).max() / LARGE_GAIN > np.abs(plant.matrices).max():
            advice = "The fastest rate needs large gains. For smaller ones, give Q and R."
        return f"{super().hint(place)} {advice}".strip()

    def growth(self) -> str:
        return growth_sentence("Whatever the input, some switching", self.bounds[0] - 1, "a step or more")

    def own_move(self, action: str) -> str:
        if action == SECOND_START:
            return "tried a second start, with another gain"
        return f"looked for the smallest controller, which has {describe_controller(self.stage.design.loop)}"

    def other_progress(self) -> str:
        (has_no_cost, before), (_, now) = (
            design_of(each).score for each in (self.stage.best_solutions * 2)[-2:]
        )
        if has_no_cost:
            return ""
        fall = 1 - now / before if self.stage.solution is self.stage.best_solutions[-1] else 0
        return f"the mean bound on the cost {f'fell by {100 * fall:.2g}%' if fall > COST_NOISE else 'stays'}"

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        """The closed loop under the fastest tight cycle of the graph, or under a typed word."""
        loop, cycle = self.stage.design.loop, self.stage.witness.critical_cycle
        word = read_word(typed, self.system.names) if typed else tuple(i for _, _, i in cycle)
        remark = LONG_RUN * (not typed)
        if loop.next_node is None or not word:
            return replace(follow_word(loop.closed_loop, word, steps, None), remark=remark)
        edges = loop.controller_edges
        path = follow_word(loop.closed_loop, _repeating_edges(edges, word), steps, None)
        return replace(path, modes=[edges[k - 1][2] + 1 for k in path.modes], remark=remark)

    def transient_system(self) -> Any:
        return self.stage.design.loop.closed_loop


def _repeating_edges(edges: list[list[int]], word: Word) -> Word:
    """The edges, counted from 1, that a controller takes in the long run if `word` is repeated."""
    moves = {(a, i + 1): (b, k) for k, (a, b, i) in enumerate(edges, 1)}
    node, taken, first_visits = 0, list[int](), dict[int, int]()
    while node not in first_visits:
        first_visits[node] = len(taken)
        for mode in word:
            if (node, mode) not in moves:
                raise PcliftError(
                    "the constraint forbids this sequence, so the controller has no gain for it"
                )
            node, k = moves[node, mode]
            taken.append(k)
    return tuple(taken[first_visits[node] :])
