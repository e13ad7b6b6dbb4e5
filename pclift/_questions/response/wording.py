"""A result for the overshoot or the ℓ₂ gain in words."""

import math
from typing import Any

from pclift._questions.jsr.trajectory import follow_word
from pclift._questions.response.trajectory import burst_trajectory, impulse_trajectory
from pclift._refinement.wording import Trajectory, Wording, word_text
from pclift._support.quantity import JSR
from pclift._support.rounding import format_lower
from pclift._system.input_output import describe_channel
from pclift._system.sequences import read_word

# The bracket has this many digits, which shows a tolerance of 1e-3.
DIGITS = 5
# The text about a witness has at most this many of its modes.
SHOWN_MODES = 8

_VERDICTS = {True: "Stable", False: "Not stable", None: "Undecided"}
_MEANINGS = {
    True: "Proved: the state decays under every allowed switching, and the output obeys the upper bound",
    False: "Proved: some state does not decay, so no upper bound is given",
    None: "Stability is not proved, so there is no upper bound yet",
}


class ResponseWording(Wording):
    headline_digits = DIGITS

    def verdict(self) -> str:
        return _VERDICTS[self.stage.certificate.stable]

    def plain_meaning(self) -> str:
        return _MEANINGS[self.stage.certificate.stable]

    def bracket(self, digits: int = DIGITS) -> str:
        return super().bracket(min(digits, DIGITS))

    def size(self) -> str:
        return self.stage.certificate.witness_lines()["graph"]

    def facts(self) -> str:
        return f"{self.gap()} · {self.witness()} · {describe_channel(self.system)} · {self.size()}"

    def summary(self) -> str:
        return f"{super().summary()}; {describe_channel(self.system)}"

    def growth(self) -> str:
        return no_bound_reason(self.stage)

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        if typed:
            return follow_word(self.system, read_word(typed, self.system.names), steps, None)
        return self._own_trajectory(self.stage.certificate, steps)

    def _own_trajectory(self, certificate: Any, steps: int | None) -> Trajectory:
        raise NotImplementedError


class OvershootWording(ResponseWording):
    def witness(self) -> str:
        impulse = self.stage.certificate.witness
        word = f"after the word {word_text(impulse.word, SHOWN_MODES)}" if impulse.word else "at the start"
        ends = zip("BC", (impulse.input_mode, impulse.output_mode), strict=True)
        return f"peak {word}" + "".join(f", {name} of mode {mode}" for name, mode in ends if mode)

    def own_move(self, action: str) -> str:
        return "searched more of the products"

    def plateau(self) -> str:
        return "The bound stays. Step also searches more of the products."

    def _own_trajectory(self, certificate: Any, steps: int | None) -> Trajectory:
        return impulse_trajectory(certificate, steps)


class L2GainWording(ResponseWording):
    def witness(self) -> str:
        burst, has_bound = self.stage.certificate.witness, self.stage.upper < math.inf
        word = f"worst word {word_text(burst.period, SHOWN_MODES)}" + ", repeated" * (burst.repeats > 1)
        return f"margin {format_lower(self.stage.margin, 3)} · " * has_bound + word

    def _own_trajectory(self, certificate: Any, steps: int | None) -> Trajectory:
        return burst_trajectory(certificate, steps)


def no_bound_reason(stage: Any) -> str:
    """Why the upper bound is infinite."""
    if word := stage.certificate.growing_word:
        return (
            f"The system is not stable, so there is no upper bound: repeating the word "
            f"{word_text(word, SHOWN_MODES)} keeps some state from decaying."
        )
    if stage.solution is not None and stage.stability is None:
        return "The system is stable, but no upper bound is proven."
    known = f" ({JSR.bracket(stage.stability.lower, stage.stability.upper)})" if stage.stability else ""
    return f"Stability is undecided{known}, so there is no upper bound."
