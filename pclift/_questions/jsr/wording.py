"""A result for the joint spectral radius in words."""

from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from pclift._certificate.exact.value import LONGEST_RUN, doubles_remark, equation
from pclift._graphs.graph import Node, Word, describe_size
from pclift._questions.jsr.trajectory import LONG_RUN, follow_word
from pclift._refinement.wording import (
    SAVED_DIGITS,
    Trajectory,
    Wording,
    growth_sentence,
    unstable_mode_sentence,
)
from pclift._solution.solution import candidate_edges, details
from pclift._system.continuous import entry_size
from pclift._system.limits import is_large
from pclift._system.sequences import read_word
from pclift._system.signs import describe_negative_entry
from pclift._system.system import has_regimes

# A sentence names the modes of a word that has at most this many.
NAMED_MODES = 10
# A lower bound that is this close to 1 may stand for exactly 1.
NEAR_ONE = 1e-9
# Up to this dimension, quadratic forms often close a bracket.
QUADRATIC_DIMENSION = 30

_BOUNDEDNESS = {True: "All products stay bounded.", False: "Some products grow without bound.", None: ""}
_HOW_TO_CHANGE_TIME = {
    "python": "use pclift.lyapunov_exponent",
    "terminal": "in continuous time, add --continuous",
    "explorer": "use pclift.lyapunov_exponent, or Time in the System tab",
}
_HOW_TO_ASK_ABOUT_CHANCE = {
    "python": "use pclift.mean_square_rate or pclift.almost_sure_rate",
    "explorer": "choose Random under Switching, in the System tab",
}


class JsrWording(Wording):
    """Once the exact value is proven, it takes the place of the bracket."""

    @property
    def _proof(self) -> Any:
        return getattr(self.stage, "proof", None)

    @property
    def bounds(self) -> tuple[float, float]:
        return self._proof.deciding_bounds if self._proof else super().bounds

    @property
    def word(self) -> Word | None:
        return self._proof.word if self._proof else super().word

    @property
    def is_within_rounding(self) -> bool:
        return self._proof.is_within_rounding if self._proof else super().is_within_rounding

    def bracket(self, digits: int = SAVED_DIGITS) -> str:
        return equation(self._proof.exact, digits) if self._proof else super().bracket(digits)

    def statement(self, bracket: str) -> str:
        return equation(self._proof.exact) if self._proof else bracket

    def gap(self) -> str:
        if not self._proof:
            return super().gap()
        return "exact for the doubles" if doubles_remark(self._proof.exact) else "exact"

    def size(self) -> str:
        if self.ending.status != "exact":
            return super().size()
        return describe_size(len(self._proof.graph.nodes), len(self._proof.graph.edges))

    def hint(self, place: str = "python") -> str:
        # The explorer has little room, and its headline speaks of the doubles.
        doubles = doubles_remark(self._proof.exact) if self._proof and place != "explorer" else ""
        return " ".join(
            filter(
                None, (self._boundedness(), doubles, self._other_question(place), self._other_template(place))
            )
        )

    def _other_template(self, place: str) -> str:
        """Each template closes some sets of nonnegative matrices that the other leaves open."""
        is_open = self.ending.status in ("time_limit", "stalled", "node_limit") and not self.stage.is_exact
        if not is_open or describe_negative_entry(self.system.matrices):
            return ""
        is_copositive = self.stage.template.name == "copositive"
        if is_copositive and (
            self.system.dimension > QUADRATIC_DIMENSION or is_large(self.system.modes, self.system.dimension)
        ):
            return ""
        name = "quadratic" if is_copositive else "copositive"
        option = f"--template {name}" if place == "terminal" else f'template="{name}"'
        start = "For matrices of this size" if is_copositive else "No entry is negative, so"
        return f"{start} {option} may close the bracket."

    def _boundedness(self) -> str:
        """Only a JSR that may be exactly 1 leaves this open. Otherwise the verdict says it."""
        lower, upper = self.bounds
        return _BOUNDEDNESS[self.stage.bounded] if 1 - NEAR_ONE <= lower <= 1 <= upper else ""

    def _other_question(self, place: str) -> str:
        """Regimes may be meant to change at random, and matrices that are all Hurwitz as dx/dt = A x."""
        if self.stage.lower.value >= 1 and self.system.modes > 1 and has_regimes(self.system):
            how = _HOW_TO_ASK_ABOUT_CHANCE.get(place, _HOW_TO_ASK_ABOUT_CHANCE["python"])
            return f"{super().hint(place)} This is the worst case. For random switching, {how}.".lstrip()
        with np.errstate(all="ignore"):
            # The traces come first, since they rule out all the large systems, which are nonnegative.
            traces = (X.diagonal().real.sum() for X in self.system.matrices)
            if self.stage.lower.value < 1 or not all(trace < 0 for trace in traces):
                return super().hint(place)
            # Rounding may move an ill-conditioned eigenvalue at 0 this far to the left.
            margin = 1e-7 * entry_size(self.system)
            if not (np.linalg.eigvals(self.system.real_matrices).real < -margin).all():
                return super().hint(place)
        return f"Every mode is Hurwitz. If the system is dx/dt = A x, {_HOW_TO_CHANGE_TIME[place]}."

    def terminal_lines(self) -> dict[str, str]:
        word = self.stage.word
        runs = [(str(mode), len(list(run))) for mode, run in groupby(word)]
        text = " ".join(f"{mode}^{n}" if n > LONGEST_RUN else " ".join([mode] * n) for mode, n in runs)
        return {"word": f"{text} (length {len(word)}, first mode first)" if len(word) > 1 else text or "none"}

    def obstacle(self) -> str:
        word = self.stage.word
        is_alone = len(set(word)) == 1 and self.bounds[0] >= 1 and self.system.automaton is not None
        return unstable_mode_sentence(self.system.names[word[0] - 1]) if is_alone else ""

    def after_closing(self) -> tuple[Node, ...]:
        solution = self.stage.solution
        has_forms = self.stage.template.forms(details(solution).functions) is not None
        return tuple(candidate_edges(solution, "forward")) if has_forms and not self._proof else ()

    def growth(self) -> str:
        word = self.stage.word
        named = "mode " * (len(word) == 1) + ", ".join(map(str, word))
        action = f"Repeating {named if len(word) <= NAMED_MODES else 'the worst word'}"
        return growth_sentence(action, self.bounds[0] - 1, "a step")

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        if typed:
            return follow_word(self.system, read_word(typed, self.system.names), steps, None)
        return replace(
            follow_word(self.system, self.stage.word, steps, self.stage.lower.value), remark=LONG_RUN
        )

    def transient_system(self) -> Any:
        return self.system
