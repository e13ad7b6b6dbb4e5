"""A result for the joint spectral radius in words."""

from itertools import groupby

import numpy as np

from pclift._questions.jsr.trajectory import follow_word
from pclift._refinement.wording import Trajectory, Wording, growth_sentence
from pclift._system.continuous import entry_size
from pclift._system.sequences import read_word

# A sentence names the modes of a word that has at most this many.
NAMED_MODES = 10
# A mode that repeats more often than this in a row is written with an exponent.
LONGEST_RUN = 4

_HOW_TO_CHANGE_TIME = {
    "python": "use pclift.lyapunov_exponent",
    "terminal": "in continuous time, add --continuous",
    "explorer": "use pclift.lyapunov_exponent, or Time in the System tab",
}


class JsrWording(Wording):
    def hint(self, place: str = "python") -> str:
        """Unstable matrices that are all Hurwitz may be meant as dx/dt = A x."""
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

    def growth(self) -> str:
        word = self.stage.word
        named = "mode " * (len(word) == 1) + ", ".join(map(str, word))
        action = f"Repeating {named if len(word) <= NAMED_MODES else 'the worst word'}"
        return growth_sentence(action, self.stage.lower.value - 1, "a step")

    def trajectory(self, steps: int | None, typed: str = "") -> Trajectory:
        if typed:
            return follow_word(self.system, read_word(typed, self.system.names), steps, None)
        return follow_word(self.system, self.stage.word, steps, self.stage.lower.value)
