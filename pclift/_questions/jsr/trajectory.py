"""The trajectory under a word that is repeated, from the state that it makes grow fastest."""

import math
from itertools import cycle, islice
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.graph import Word
from pclift._refinement.wording import PERIODS, RATE_DIGITS, Trajectory
from pclift._support.arrays import Floats
from pclift._support.products import leading_state
from pclift._support.rounding import format_lower
from pclift._support.validation import whole_number
from pclift._system import SwitchedSystem
from pclift._words.words import canonical_word

# By default a trajectory has at least this many steps, which is enough to see a trend.
FEWEST_STEPS = 24
# A browser does not draw more steps than this with ease.
MAX_STEPS = 20_000
# The states of a trajectory take at most this many numbers, which is 400 MB.
MAX_NUMBERS = 50_000_000
# Past this dimension a product of modes takes seconds, or would fill a sparse matrix in.
MAX_PRODUCT_DIMENSION = 300
# Without the product, the start is found by repeating the word for about this many steps.
SETTLING_STEPS = 200

# The remark under the plot, in plotly's HTML.
LONG_RUN = "The worst word in the long run.<br>Another word may have a higher peak."


def follow_word(
    system: SwitchedSystem, word: Word, steps: int | None, proven_rate: float | None
) -> Trajectory:
    """The trajectory for `steps` steps, or until the state is 0. A rate that is not given is estimated."""
    if not word:
        raise PcliftError("no switching word has been found, so there is no trajectory to draw")
    most = min(MAX_STEPS, MAX_NUMBERS // system.dimension)
    steps = min(max(FEWEST_STEPS, PERIODS * len(word)), most) if steps is None else steps
    if whole_number("steps", steps, 1) > most:
        raise PcliftError(f"steps must be at most {most}, not {steps}")
    A = system.real_matrices if np.iscomplexobj(system.matrices[0]) else system.matrices
    x, estimate = _fastest_state(A, word, system.dimension)
    directions, decades = _apply(A, word, x, steps)
    modes = list(islice(cycle(word), len(decades) - 1))
    rate = estimate if proven_rate is None else proven_rate
    written = f"{rate:.{RATE_DIGITS}g}" if proven_rate is None else format_lower(rate, RATE_DIGITS)
    slope, trend = (math.log10(rate), f"{written}<sup>k</sup>") if rate > 0 else (0.0, "")
    times, allowed = np.arange(len(decades), dtype=float), canonical_word(word, system.automaton) is not None
    return Trajectory(times, modes, directions, decades, slope, trend, has_steps=True, is_allowed=allowed)


def _fastest_state(A: Any, word: Word, dimension: int) -> tuple[Floats, float]:
    """The state that the word makes grow fastest, and its growth in a step."""
    if dimension <= MAX_PRODUCT_DIMENSION:
        return leading_state([A[mode - 1] for mode in word])
    steps = max(SETTLING_STEPS // len(word), 2) * len(word)
    directions, decades = _apply(A, word, np.ones(A[0].shape[0]), steps)
    if len(decades) <= steps:
        return directions[0], 0.0
    return directions[-1], 10 ** ((decades[-1] - decades[-1 - len(word)]) / len(word))


def _apply(A: Any, word: Word, x: Floats, steps: int) -> tuple[Floats, Floats]:
    """Unit states and log10 of their norms, until the state is 0."""
    directions, decades = [x / np.linalg.norm(x)], [0.0]
    for mode in islice(cycle(word), steps):
        x = A[mode - 1] @ directions[-1]
        if not (largest := np.abs(x).max()):
            break
        norm = np.linalg.norm(x / largest)
        directions.append(x / largest / norm)
        decades.append(decades[-1] + math.log10(largest) + math.log10(norm))
    return np.array(directions), np.array(decades)
