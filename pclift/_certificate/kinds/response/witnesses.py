"""The switching and the input that give a lower bound. Their effect is enclosed in flint's balls."""

import json
import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from flint import arb, arb_mat

from pclift._certificate import limits
from pclift._certificate.exact.precision import ball_precision
from pclift._certificate.fields import Fields, check_keys, read_array, read_list, read_mode, read_word, show
from pclift._errors import PcliftError
from pclift._graphs.automata import following_states
from pclift._graphs.graph import Graph, Word
from pclift._graphs.walks import labels_closed_walk
from pclift._support.arrays import Floats
from pclift._system.input_output import InputOutputSystem, varies

# The balls have this many bits. Products are formed by halves, which loses few of them.
BITS = 384
# The limit on the multiplications for a witness. At this limit a check takes some minutes.
MAX_VOLUME = 10**9
# The input of a witness has at most this many numbers.
MAX_NUMBERS = 2 * 10**7


@dataclass(frozen=True, eq=False)
class Impulse:
    """The input `direction` at one step, the modes `word` after it, and then one output.

    `input_mode` and `output_mode` are the modes of B and of C. Each is None if all modes share that matrix.
    """

    word: Word
    direction: Floats
    input_mode: int | None = None
    output_mode: int | None = None

    @property
    def modes(self) -> Word:
        """All the modes that the switching must allow in a row."""
        return tuple(filter(None, (self.input_mode, *self.word, self.output_mode)))

    def attains(self, system: InputOutputSystem) -> float:
        """‖C A_w B direction‖ / ‖direction‖, rounded down."""
        if (varies(system.B) and not self.input_mode) or (varies(system.C) and not self.output_mode):
            raise PcliftError("witness: B or C differs by mode, so input_mode or output_mode must name one")
        _check_word(self.modes, system.automaton, is_repeated=False)
        limits.at_most("the work for the witness", len(self.word) * system.dimension**3, MAX_VOLUME)
        with ball_precision(BITS):
            B, C = (X[(i or 1) - 1] for X, i in ((system.B, self.input_mode), (system.C, self.output_mode)))
            A, u = {i: _ball(system.matrices[i - 1]) for i in set(self.word)}, _ball(self.direction[:, None])
            factors = [_ball(B) * u, *(A[i] for i in self.word), _ball(C)]
            y = _by_halves(range(len(factors)), factors.__getitem__, lambda first, second: second * first)
            return _root_of_ratio((y.transpose() * y)[0, 0], (u.transpose() * u)[0, 0])

    @classmethod
    def from_fields(cls, fields: Fields, system: InputOutputSystem) -> Self:
        check_keys(fields, ("word", "direction"), keys := ("input_mode", "output_mode"))
        ends = (
            None if fields.get(key) is None else read_mode(key, fields[key], system.modes) for key in keys
        )
        direction = read_array("direction", fields["direction"], (system.inputs,))
        return cls(read_word(fields["word"], system.modes), direction, *ends)

    def to_json(self) -> str:
        return json.dumps(vars(self) | {"direction": self.direction.tolist()})


@dataclass(frozen=True, eq=False)
class Burst:
    """The modes `period`, taken `repeats` times from x = 0, with an input that a small system generates.

    At step k of period j, both from 0, the input is the first column of `pattern[k] @ generator^j`.
    """

    period: Word
    repeats: int
    pattern: Floats  # (K, m, g)
    generator: Floats  # (g, g)

    def attains(self, system: InputOutputSystem) -> float:
        """‖y‖ / ‖u‖ over all the steps, rounded down."""
        n, g = system.dimension, len(self.generator)
        _check_word(self.period, system.automaton, is_repeated=self.repeats > 1)
        joins, size = len(self.period) + 2 * self.repeats.bit_length(), n + g + system.inputs + system.outputs
        limits.at_most("the work for the witness", joins * ((n + g) ** 2 + 10 * size) * size, MAX_VOLUME)
        limits.at_most("the length of the input", self.repeats * self.pattern[..., 0].size, MAX_NUMBERS)
        with ball_precision(BITS):
            # A span of steps acts on z = (x, the generator's state). It is the matrix that maps z, and the
            # two forms of z that give the energies of y and of u.
            state, clock = (_ball(rows) for rows in np.split(np.eye(n + g), [n]))

            def step(k: int) -> tuple[Any, ...]:
                blocks = system.matrices, system.B, system.C, system.D
                A, B, C, D = (_ball(X[self.period[k] - 1]) for X in blocks)
                u = _ball(self.pattern[k]) * clock
                turn = _ball(self.generator) * clock if k == len(self.period) - 1 else clock
                x, y = A * state + B * u, C * state + D * u
                return state.transpose() * x + clock.transpose() * turn, y.transpose() * y, u.transpose() * u

            span = once = _by_halves(range(len(self.period)), step, _joined)
            for digit in f"{self.repeats:b}"[1:]:
                span = _joined(span, span)
                span = _joined(span, once) if digit == "1" else span
            _, outputs, inputs = span
            return _root_of_ratio(outputs[n, n], inputs[n, n])

    def inputs(self) -> Floats:
        """The input of each step, in floating point."""
        states, power = np.eye(1, len(self.generator)), self.generator
        while len(states) < self.repeats:
            states, power = np.vstack([states, states[: self.repeats - len(states)] @ power.T]), power @ power
        return np.einsum("kmg,jg->jkm", self.pattern, states).reshape(-1, self.pattern.shape[1])

    @classmethod
    def from_fields(cls, fields: Fields, system: InputOutputSystem) -> Self:
        check_keys(fields, ("period", "repeats", "pattern", "generator"))
        period, repeats = read_word(fields["period"], system.modes, "period"), fields["repeats"]
        g = len(read_list("generator", fields["generator"]))
        if type(repeats) is not int or repeats < 1 or not period or not g:
            raise PcliftError("period and generator must not be empty, and repeats is a whole number from 1")
        pattern = read_array("pattern", fields["pattern"], (len(period), system.inputs, g))
        return cls(period, repeats, pattern, read_array("generator", fields["generator"], (g, g)))

    def to_json(self) -> str:
        return json.dumps(vars(self) | {key: vars(self)[key].tolist() for key in ("pattern", "generator")})


def _check_word(word: Word, automaton: Graph | None, *, is_repeated: bool) -> None:
    limits.at_most("the length of the word", len(word), limits.MAX_LETTERS)
    if automaton is None:
        return
    limits.at_most(
        "the work, letters × edges of the automaton,", len(word) * len(automaton.edges), MAX_VOLUME
    )
    if not following_states(automaton, None, word):
        raise PcliftError(f"witness: the automaton forbids the modes {show(word)}")
    if is_repeated and not labels_closed_walk(automaton, word):
        raise PcliftError(f"witness: the period {show(word)} does not label a closed walk of the automaton")


def _ball(X: Floats) -> Any:
    return arb_mat(X.tolist())


def _joined(first: Any, second: Any) -> Any:
    """The span that consists of two spans in a row."""
    T = first[0]
    return second[0] * T, *(
        now + T.transpose() * later * T for now, later in zip(first[1:], second[1:], strict=True)
    )


def _by_halves(places: range, item: Callable[[int], Any], join: Callable[[Any, Any], Any]) -> Any:
    """Join the items at these places, with only a few of them in memory at a time."""
    if not (half := len(places) // 2):
        return item(places[0])
    return join(_by_halves(places[:half], item, join), _by_halves(places[half:], item, join))


def _root_of_ratio(outputs: Any, inputs: Any) -> float:
    """A double that is at most the root of outputs / inputs; 0 unless that is shown to be positive."""
    if not (ratio := outputs / inputs) > 0:
        return 0.0
    exact = ratio.lower().sqrt().lower()
    value = min(float(exact), sys.float_info.max)
    return value if arb(value) <= exact else math.nextafter(value, 0)
