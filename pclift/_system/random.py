"""The system x(k+1) = A_σ(k) x(k), in which the mode is drawn at random."""

from collections.abc import Iterable, Set
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, with_meaning
from pclift._support.arrays import Floats
from pclift._support.warn import recorded_warnings
from pclift._system.display import SHOWN_DIGITS, SHOWN_MODES
from pclift._system.matrix import is_model
from pclift._system.probabilities import read_probabilities
from pclift._system.system import SwitchedSystem, frozen

_DISCRETE_ONLY = (
    "random switching is for discrete time only, and this system is in continuous time. If its mode is "
    "drawn every h seconds, give the matrices scipy.linalg.expm(h * A)"
)
NO_AUTOMATON = (
    "an automaton cannot be combined with probabilities: leave it out, and forbid a transition by giving it "
    "the probability 0"
)


class RandomSystem(SwitchedSystem):
    """The system x(k+1) = A_σ(k) x(k), in which the mode σ(k) is drawn at random. It is immutable.

    It is also a `SwitchedSystem`, so `pclift.jsr` gives its worst case. If some probabilities are 0, its
    `automaton` allows only the switching that can occur.

    Parameters
    ----------
    matrices
        All that `SwitchedSystem` takes, but no system with an automaton.
    probabilities
        For independent draws, a vector with the probability of each mode. For a Markov chain, a matrix whose
        entry [i][j] is the probability that mode j follows mode i. The labels of a dict, a series or a data
        frame are followed if they are the modes' names.
    names
        One name for each mode. The default is the keys of a dict, or else A1, A2, ...

    Raises
    ------
    PcliftError
        If the probabilities are negative, have the wrong size, or do not sum to 1.

    Warns
    -----
    PcliftWarning
        If a row sums to nearly 1, as after printing with few digits. It is then divided by its sum.

    Examples
    --------
    >>> RandomSystem({"received": 0.5, "lost": 1.2}, [0.9, 0.1])
    RandomSystem: 2 modes of size 1x1
    Independent draws with the probabilities 0.9, 0.1.
    received =
      0.5
    lost =
      1.2
    """

    def __init__(self, matrices: Any, probabilities: Any, names: Iterable[str] | None = None) -> None:
        modes = matrices.values() if isinstance(matrices, dict) else matrices
        modes = modes if isinstance(matrices, dict | list | tuple) else [matrices]
        if any(getattr(each, "_is_continuous", False) or (is_model(each) and not each.dt) for each in modes):
            raise PcliftError(_DISCRETE_ONLY)
        if isinstance(matrices, Set):
            raise PcliftError("a Python set has no order, and probabilities are listed by mode: use a list")
        super().__init__(matrices, names=names)
        if self._automaton is not None and not isinstance(matrices, RandomSystem):
            raise PcliftError(NO_AUTOMATON)
        with recorded_warnings() as messages:
            self._probabilities = frozen(read_probabilities(probabilities, self.names))
        self._has_regimes = True
        # A warning about the switching is dropped when the switching is replaced.
        self._automaton, self._automaton_warnings = _possible_switching(self), tuple(messages)
        # What the matrices were built from, or how they were read, stays in the display.
        self._remarks: list[str] = matrices._caption()[1] if isinstance(matrices, SwitchedSystem) else []
        if isinstance(matrices, RandomSystem):
            self._remarks = matrices._remarks

    @property
    def probabilities(self) -> Floats:
        """Read-only: a vector for independent draws, or a matrix whose rows sum to 1 for a Markov chain."""
        return self._probabilities

    def _caption(self) -> tuple[str, list[str]]:
        draws = describe_draws(self.probabilities)
        return "RandomSystem", [*self._remarks, f"{draws[0].upper()}{draws[1:]}."]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state | {"_probabilities": frozen(state["_probabilities"])})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SwitchedSystem):
            return NotImplemented
        alike = isinstance(other, RandomSystem) and np.array_equal(self.probabilities, other.probabilities)
        return alike and super().__eq__(other)

    def __hash__(self) -> int:
        return hash((super().__hash__(), self.probabilities.tobytes()))


def describe_draws(probabilities: Floats) -> str:
    """Say how the modes are drawn, with the probabilities if they are few.

    >>> describe_draws(np.array([[0.95, 0.05], [0.3, 0.7]]))
    'a Markov chain with the transitions 0.95, 0.05; 0.3, 0.7'
    """
    is_chain = probabilities.ndim == 2
    kind, noun = ("a Markov chain", "transitions") if is_chain else ("independent draws", "probabilities")
    if probabilities.size > 2 * SHOWN_MODES:
        return kind
    rows = (", ".join(f"{p:.{SHOWN_DIGITS}g}" for p in row) for row in np.atleast_2d(probabilities))
    return f"{kind} with the {noun} {'; '.join(rows)}"


def transition_graph(probabilities: Floats) -> Graph:
    """The node "i" stands for "the last mode was i". Independent draws need only the one node "any"."""
    if probabilities.ndim == 1:
        return Graph(("any", "any", i) for i in (np.flatnonzero(probabilities) + 1).tolist())
    edges = ((str(i), str(j), j) for i, j in (np.argwhere(probabilities) + 1).tolist())
    return Graph(edges, nodes=[str(i + 1) for i in range(len(probabilities))])


def _possible_switching(system: RandomSystem) -> Graph | None:
    if system.probabilities.all():
        return None
    states = {str(i): f"the last mode was {name}" for i, name in enumerate(system.names, 1)}
    graph = transition_graph(system.probabilities)
    return with_meaning(graph, "only the switching of positive probability", states | {"any": "any past"})
