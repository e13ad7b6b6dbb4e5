"""A result for the Lyapunov exponent in words."""

import math
from functools import partial

from pclift._certificate.kinds.continuous.claim import signal_text
from pclift._errors import PcliftError
from pclift._questions.continuous.polynomial import norm_at
from pclift._questions.continuous.signals import SignalSearch
from pclift._questions.continuous.trajectory import follow_signal
from pclift._refinement.wording import (
    SAVED_DIGITS,
    LyapunovFunctions,
    Trajectory,
    Wording,
    growth_sentence,
    unstable_mode_sentence,
)
from pclift._support.rounding import format_upper
from pclift._system.continuous import describe_switching, entry_size, rules_of
from pclift._system.sequences import read_signal

# A saved bracket has at least this many digits.
FEWEST_DIGITS = 3
# A sentence names the stays of a signal that has at most this many.
NAMED_STAYS = 3


class ExponentWording(Wording):
    headline_digits = 5
    sequence_example = "1 for 0.5, 2 for 1"

    @property
    def is_within_rounding(self) -> bool:
        return self.quantity.is_within_rounding(*self.bounds, entry_size(self.system))

    def bracket(self, digits: int | None = None) -> str:
        """By default with as many digits as it takes to tell the two bounds apart."""
        size, width = max(map(abs, self.bounds)), self.stage.width
        enough = (d for d in range(FEWEST_DIGITS, SAVED_DIGITS) if width > size * 10.0 ** (1 - d))
        return super().bracket(digits or next(enough, SAVED_DIGITS))

    def gap(self) -> str:
        """The tolerance is relative to the modes' size, so it does not stand for the width."""
        return f"gap {format_upper(self.stage.width, 2)}"

    def witness(self) -> str:
        return f"worst signal: {signal_text(self.stage.signal, self.system)}"

    def facts(self) -> str:
        return f"{rules_of(self.system).describe()} · {self.witness()}"

    def summary(self) -> str:
        switching = describe_switching(self.system)
        return f"{self.bracket()}; {self.verdict().lower()}; {self.ending.status}; {switching}"

    def growth(self) -> str:
        signal, names, exponent = self.stage.signal, self.system.names, self.stage.lower.value
        named = signal_text(signal, self.system) if len(signal) <= NAMED_STAYS else "the worst signal"
        action = f"Repeating {named}" if len(signal) > 1 else f"Staying in {names[signal[0][0] - 1]}"
        if exponent >= math.log(2):
            return f"{action} doubles the state every {format_upper(math.log(2) / exponent, 3)} s."
        return growth_sentence(action, math.expm1(exponent), "a second")

    def own_move(self, action: str) -> str:
        return f"began again with a time {action}" if action.startswith("step") else f"tried a {action}"

    def obstacle(self) -> str:
        alone = SignalSearch(self.system.real_matrices, rules_of(self.system)).single_mode()
        if alone.value < 0:
            return ""
        return f"{unstable_mode_sentence(self.system.names[alone.signal[0][0] - 1])} A max_dwell_time may."

    def upper_source(self, *, is_earlier_graph: bool) -> str:
        if not self.stage.polynomial_leads:
            return super().upper_source(is_earlier_graph=is_earlier_graph)
        return f"The upper bound comes from a polynomial of degree {self.stage.polynomial.witness.degree}."

    def other_progress(self) -> str:
        bound = format_upper(self.stage.graph_bound.value, self.headline_digits)
        return f"the best bound of a graph is {bound}" * self.stage.polynomial_leads

    def lyapunov_functions(self) -> LyapunovFunctions | None:
        if not self.stage.polynomial_leads:
            return None
        witness = self.stage.polynomial.witness
        states = witness.reduction.states
        names = [" or ".join(self.system.names[i] for i in modes) for modes in states]
        names = ["V"] if len(states) == 1 else [f"V in {name}" for name in names]
        remark = f"V is a polynomial of degree {witness.degree}" + ",<br>which changes with the mode" * (
            len(states) > 1
        )
        return LyapunovFunctions(
            {name: partial(norm_at, witness, q) for q, name in enumerate(names)}, f"{remark}."
        )

    def plateau(self) -> str:
        return "The bound stays: it may take several lifts, or a shorter step, to lower it."

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        if steps is not None:
            raise PcliftError("a trajectory in continuous time has no steps")
        if typed:
            return follow_signal(self.system, read_signal(typed, self.system.names), None)
        return follow_signal(self.system, self.stage.signal, self.stage.lower.value)
