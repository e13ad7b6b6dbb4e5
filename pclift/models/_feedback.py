"""Loops that are closed by the state feedback u = −K x."""

from typing import Any

import numpy as np
from scipy.linalg import expm

from pclift._errors import PcliftError
from pclift._graphs.constraints.weakly_hard import MISS
from pclift._graphs.graph import Graph, state_meaning, with_meaning
from pclift._support.warn import recorded_warnings
from pclift._system import SwitchedSystem
from pclift._system.blocks import read_block, read_by_mode, read_with_input
from pclift._system.continuous import warnings_of
from pclift._system.matrix import is_model
from pclift.models._deadline_misses import ACTUATORS, NAMES, checked_misses, choice
from pclift.models._model import Model
from pclift.models._state_space import read_state_space


def closed_loop(A: Any, B: Any, K: Any) -> SwitchedSystem:
    """Build the modes A − B K of the plant x(k+1) = A x(k) + B u(k) under the feedback u = −K x.

    Parameters
    ----------
    A
        One matrix, or the modes in any form that `pclift.jsr` takes. Their names and automaton are kept.
    B, K
        Each is one matrix, or one for each mode. With B = None, state-space objects in `A` give their own.

    Examples
    --------
    >>> closed_loop([[1.5]], {"received": [[1]], "lost": [[0]]}, [[1.25]]).matrices.tolist()
    [[[0.25]], [[1.5]]]
    """
    with recorded_warnings() as warnings:
        system, B = read_with_input(A, B, None, K)
        K = read_by_mode(K, "K", system.names, B.shape[2], system.dimension)
    with np.errstate(all="ignore"):
        modes = system.matrices - B @ K
    warnings += warnings_of(system, with_automaton=False)
    return Model(modes, system.names, "A − B K, for the feedback u = −K x.", system.automaton, warnings)


def sampled_data(
    plant: Any, K: Any, periods: Any, *, drops: Any = None, actuator: str = "zero"
) -> SwitchedSystem:
    """Build the loop of a plant dx/dt = A x + B u whose state is sampled at varying periods.

    At each sample the input becomes u = −K x at once, and is then constant until the next sample. One step
    of the result goes from one sample to the next, so its rate is per sample, and not per second.

    Parameters
    ----------
    plant
        (A, B), or a continuous-time state-space object of python-control or scipy.signal.
    K
        The gain: one matrix, or one for each period if the controller knows the coming period.
    periods
        The time between two samples: one number, or a list of those that may follow in any order. Only the
        listed periods are covered, and not those between them.
    drops
        None if no packet is lost. Otherwise an automaton such as `pclift.max_consecutive_misses(2)`, in
        which mode 1 is a packet that arrives and mode 2 one that is lost.
    actuator
        The input after a lost packet: "zero", or "hold" for the last one.

    Returns
    -------
    SwitchedSystem
        One mode for each period. With `drops`, these are the hits, and a miss for each period follows them.
        The state is x, followed by the last input if the actuator holds it through a lost packet.

    Examples
    --------
    >>> sampled_data(([[0]], [[1]]), [[2]], periods=[0.25, 0.75]).matrices.tolist()
    [[[0.5]], [[-0.5]]]
    """
    idle, automaton = choice("actuator", actuator, ACTUATORS), checked_misses(drops, "drops")
    seconds = read_block(periods, "periods", 1, None)[0]
    if np.iscomplexobj(seconds) or seconds.min() <= 0:
        raise PcliftError(f"periods must be positive, not {periods!r}")
    names = [f"h = {period:g}" for period in seconds]
    with recorded_warnings() as warnings:
        A, B = _read_continuous(plant)
        n, m = B.shape
        K = read_by_mode(K, "K", names, m, n)
    # Each of these picks its part of the state, so that a mode can be written as its equations.
    holds = actuator == "hold" and automaton is not None
    x, held = np.eye(n, n + m * holds), np.eye(m, n + m * holds, n)
    with np.errstate(all="ignore"):
        steps = expm(seconds[:, None, None] * np.block([[A, B], [np.zeros((m, n + m))]]))[:, : x.shape[1]]
        modes = [step @ np.vstack([x, -gain @ x]) for step, gain in zip(steps, K, strict=True)]
    if not np.isfinite(steps).all():
        raise PcliftError(f"the period {seconds.max():g} is too long: exp(period × A) overflows")
    remark = "dx/dt = A x + B u, where u = −K x is set at each sample."
    if automaton is not None:
        modes += [step @ np.vstack([x, held]) for step in steps]
        names = [outcome + f", {name}" * (len(names) > 1) for outcome in NAMES[:MISS] for name in names]
        remark += f" After a lost packet the actuator {idle}." + " State: x, then the last input." * holds
        automaton = _with_any_period(automaton, len(seconds))
    return Model(modes, names, remark, automaton, warnings)


def _read_continuous(plant: Any) -> tuple[np.ndarray, np.ndarray]:
    if is_model(plant):
        if plant.dt or not hasattr(plant, "A"):
            raise PcliftError(
                "plant must be in continuous time and in state-space form. For a discrete-time plant, use "
                "pclift.models.closed_loop"
            )
        plant = plant.A, plant.B
    if (model := read_state_space(plant, "plant")).period is not None:
        raise PcliftError("plant has a sample time, and must be in continuous time")
    return model.A, model.B


def _with_any_period(automaton: Graph, periods: int) -> Graph:
    """Give each edge a copy for each period."""
    edges = ((a, b, (i - 1) * periods + k + 1) for a, b, i in automaton.edges for k in range(periods))
    states = {state: state_meaning(automaton, state) for state in automaton.nodes}
    return with_meaning(Graph(edges, nodes=automaton.nodes), automaton.meaning, states)
