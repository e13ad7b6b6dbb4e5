"""A control loop whose jobs may miss their deadlines."""

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.automata import build_automaton, check_automaton
from pclift._graphs.constraints.arguments import count
from pclift._graphs.constraints.weakly_hard import HIT, MISS, describe_outcomes, max_misses
from pclift._graphs.graph import Graph, Node, state_meaning
from pclift._support.labels import aligned
from pclift._support.warn import recorded_warnings
from pclift._system import SwitchedSystem
from pclift._system.blocks import read_block
from pclift._system.matrix import is_list, is_model, unwrap
from pclift.models._model import Model
from pclift.models._state_space import StateSpace, is_transfer_function, read_state_space

RECOVERY = 3
NAMES = ("hit", "miss", "recovery")
OVERRUNS = {"kill": "is killed", "skip_next": "runs on"}
ACTUATORS = {"zero": "applies zero", "hold": "holds its input"}
# Two periods that differ by less were meant to be the same, such as 0.3 and 3 * 0.1.
PERIOD_TOLERANCE = 1e-9

_TWO_IN_FIVE = max_misses(2, 5)


def deadline_misses(
    plant: Any, controller: Any, *, overrun: str = "kill", actuator: str = "zero", misses: Any = _TWO_IN_FIVE
) -> SwitchedSystem:
    """Build the closed loop of a discrete plant and a controller whose jobs may miss their deadlines.

    The plant is x(k+1) = A x(k) + B u(k), y(k) = C x(k) + D u(k). A job reads the plant at step k. If it is
    in time, its output acts **one step later**, with **negative feedback**:

        a gain K:     u(k+1) = −K x(k)
        a system:     z(k+1) = Ac z(k) + Bc e(k),  u(k+1) = Cc z(k) + Dc e(k),  where e = −y

    The model adds the delay and the minus sign, so leave both out of `controller`.

    Parameters
    ----------
    plant
        (A, B), for which y is x; (A, B, C) or (A, B, C, D); or a discrete-time state-space or
        transfer-function object of python-control or scipy.signal.
    controller
        A matrix K, which acts on the state whatever C is; a transfer function has no state, so there K acts
        on y. Or a system in any form that the plant takes, given as arrays by all of (Ac, Bc, Cc, Dc).
        A gain on the output is ([], [], [], Dc).
    overrun
        What becomes of a late job. "kill" drops it and leaves z as it was. With "skip_next" it runs on, and
        no job starts until it is done; in that step, the recovery, z and u are updated from what it read.
    actuator
        The input after a step in which no job was completed: "zero", or "hold" for the last one.
    misses
        The allowed outcomes, as an automaton in which mode 1 is a step that completes a job and mode 2 one
        that does not. None allows all.

    Returns
    -------
    SwitchedSystem
        The modes are "hit", "miss" and, for "skip_next", "recovery". The state is x, z, u and, for
        "skip_next", what the running job has read: y, or the gain times it if the controller is static.

    References
    ----------
    N. Vreman, P. Pazzaglia, V. Magron, J. Wang and M. Maggio, "Stability of linear systems under extended
    weakly-hard constraints", IEEE Control Systems Letters 6 (2022).

    Examples
    --------
    >>> import pclift
    >>> loop = deadline_misses((1.1, 1), 0.3, actuator="hold", misses=pclift.max_misses(1, 3))
    >>> loop.matrices.tolist()
    [[[1.1, 1.0], [-0.3, 0.0]], [[1.1, 1.0], [0.0, 1.0]]]
    >>> pclift.jsr(loop, until="verdict").stable
    True
    """
    late, idle = choice("overrun", overrun, OVERRUNS), choice("actuator", actuator, ACTUATORS)
    automaton = checked_misses(misses, "misses")
    with recorded_warnings() as warnings:
        P, K = _read_loop(plant, controller)
    skips = overrun == "skip_next"
    sizes = {"plant": len(P.A), "controller": len(K.A), "input": len(K.C), "job's reading": len(P.C) * skips}
    # Each of these picks its part of the state, so that a mode can be written as its equations.
    x, z, u, stored = np.split(np.eye(sum(sizes.values())), np.cumsum(list(sizes.values()))[:-1])
    next_x = P.A @ x + P.B @ u

    def completion(y: np.ndarray) -> np.ndarray:
        next_z, next_u = K.A @ z - K.B @ y, K.C @ z - K.D @ y
        return np.vstack([next_x, next_z, next_u, *[P.C @ next_x + P.D @ next_u] * skips])

    with np.errstate(all="ignore"):
        modes = [completion(P.C @ x + P.D @ u), np.vstack([next_x, z, u * (actuator == "hold"), stored])]
        if skips:
            modes.append(completion(stored))
            automaton = _with_recovery(automaton or max_misses(1, 1))
    state = ", ".join(f"{part} ({size})" for part, size in sizes.items() if size)
    remark = f"Negative feedback, one step late. A late job {late}, and the actuator {idle}. State: {state}."
    return Model(modes, NAMES[: len(modes)], remark, automaton, warnings)


def _read_loop(plant: Any, controller: Any) -> tuple[StateSpace, StateSpace]:
    """The plant and the controller. A static gain is moved into the plant's output, which is then small."""
    if isinstance(plant, tuple | list):
        *plant, controller = aligned([*plant, controller])
    P = read_state_space(plant, "plant")
    (outputs, inputs), states = P.D.shape, len(P.A)
    if _is_system(controller):
        K = read_state_space(controller, "controller", inputs=outputs)
        if K.D.shape != (inputs, outputs):
            raise PcliftError(
                f"controller has {count(K.D.shape[1], 'input')} and {count(len(K.D), 'output')}, "
                f"and needs {outputs} and {inputs} to fit the plant"
            )
        if P.period and K.period and not math.isclose(P.period, K.period, rel_tol=PERIOD_TOLERANCE):
            raise PcliftError(f"controller has the sample time {K.period}, but plant has {P.period}")
        if len(K.A):
            return P, K
        gain = K.D
    elif is_transfer_function(plant) or not states:
        gain = read_block(controller, "controller, K in u = -K y,", inputs, outputs)
    else:
        try:
            gain = read_block(controller, "controller, K in u = -K x,", inputs, states)
        except PcliftError as error:
            hint = ". For u = -K y, give ([], [], [], K)" if outputs != states else ""
            raise PcliftError(f"{error}{hint}") from None
        P = replace(P, C=np.eye(states), D=np.zeros((states, inputs)))
    identity = StateSpace(np.zeros((0, 0)), np.zeros((0, inputs)), np.zeros((inputs, 0)), np.eye(inputs))
    return replace(P, C=gain @ P.C, D=gain @ P.D), identity


def _is_system(controller: Any) -> bool:
    """Tell (Ac, Bc, Cc, Dc) from a gain with four rows or entries."""
    if not isinstance(controller, tuple | list) or len(controller) not in (4, 5):
        return is_model(controller)
    if isinstance(controller, tuple) and all(isinstance(item, Number) for item in controller):
        raise PcliftError(
            f"controller {controller} may be a gain or (Ac, Bc, Cc, Dc): "
            "write a gain as a list, and Ac as a matrix such as [[1.0]]"
        )
    # A row of a gain is flat and not empty.
    return any(is_list(item) and all(map(is_list, unwrap(item, "controller"))) for item in controller)


def choice(name: str, value: Any, options: dict[str, str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise PcliftError(f"{name} must be {' or '.join(map(repr, options))}, not {value!r}")
    return options[value]


def checked_misses(misses: Any, name: str) -> Graph | None:
    if misses is None:
        return None
    try:
        automaton = Graph(misses)
        check_automaton(automaton, MISS)
        if describe_outcomes((MISS,), (HIT,)) in automaton.meaning:
            raise PcliftError("this one was built with the other modes")
    except PcliftError as error:
        raise PcliftError(
            f"{name} must be an automaton over hit = {HIT} and miss = {MISS}, "
            f"such as pclift.max_misses(2, 5): {error}"
        ) from None
    return automaton


def _with_recovery(automaton: Graph) -> Graph:
    """Turn each hit that follows a miss into a recovery. A state that both outcomes enter is doubled."""
    starts = [
        (node, is_late)
        for node in automaton.nodes
        for is_late in sorted({i == MISS for _, _, i in automaton.in_edges(node)} or {False})
    ]
    is_doubled = len(starts) > len(automaton.nodes)

    def moves(state: tuple[Node, bool]) -> Iterator[tuple[tuple[Node, bool], int]]:
        for _, target, i in automaton.out_edges(state[0]):
            yield (target, i == MISS), RECOVERY if state[1] and i == HIT else i

    def name(state: tuple[Node, bool]) -> Node:
        return (state[0], "late" if state[1] else "on time") if is_doubled else state[0]

    def describe(state: tuple[Node, bool]) -> str:
        return "; ".join(filter(None, [state_meaning(automaton, state[0]), "a job is late" * state[1]]))

    return build_automaton(starts, moves, name, automaton.meaning, describe)
