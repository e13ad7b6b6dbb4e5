"""What the witness of a lower bound does to the system, step by step."""

from itertools import cycle, islice

import numpy as np

from pclift._certificate.kinds.response.claim import ResponseCertificate
from pclift._errors import PcliftError
from pclift._graphs.automata import following_states
from pclift._questions.jsr.trajectory import FEWEST_STEPS, MAX_NUMBERS
from pclift._refinement.wording import PERIODS, Comparison, Trajectory
from pclift._support.arrays import Floats
from pclift._support.validation import whole_number
from pclift._system.input_output import LARGEST_ENTRY

# At most this many steps are simulated, which takes a second.
MAX_STEPS = 100_000


def impulse_trajectory(certificate: ResponseCertificate, steps: int | None) -> Trajectory:
    """After the peak, each step takes the allowed mode that leaves the longest state."""
    system, impulse = certificate.system, certificate.witness
    A, automaton, first = system.matrices, system.automaton, impulse.modes[: bool(impulse.input_mode)]
    planned, allowed = impulse.modes[len(first) :], following_states(automaton, None, first)
    states, modes = [system.B[(impulse.input_mode or 1) - 1] @ impulse.direction], list[int]()
    for k in range(_checked(steps, max(FEWEST_STEPS, PERIODS * len(planned)), system.dimension) + 1):
        if np.abs(states[-1]).max() > LARGEST_ENTRY:
            modes.append(1)
            break
        choices = planned[k : k + 1] or range(1, system.modes + 1)
        if not (options := [mode for mode in choices if following_states(automaton, allowed, [mode])]):
            # At a dead end of the automaton, the last state has an output only if all modes share one C.
            states, modes = (states[:-1], modes) if impulse.output_mode else (states, [*modes, 1])
            break
        modes.append(max(options, key=lambda mode: np.abs(A[mode - 1] @ states[-1]).max()))
        states.append(A[modes[-1] - 1] @ states[-1])
        allowed = following_states(automaton, allowed, modes[-1:])
    x = np.array(states[: len(modes)])
    outputs = np.hypot.reduce(
        [system.C[mode - 1] @ state for mode, state in zip(modes, x, strict=True)], axis=1, initial=0.0
    )
    remark = "The start and the word with the highest peak."
    return _trajectory(x, modes, Comparison("‖C x(k)‖", outputs, certificate.upper), remark)


def burst_trajectory(certificate: ResponseCertificate, steps: int | None) -> Trajectory:
    """The input is scaled to the norm 1. The trajectory ends with it."""
    system, u = certificate.system, certificate.witness.inputs()
    length, u = len(u), u[: _checked(steps, len(u), system.dimension)] / (np.linalg.norm(u) or 1)
    modes = list(islice(cycle(certificate.witness.period), len(u)))
    x, y = np.zeros((len(u) + 1, system.dimension)), np.zeros(len(u))
    for k, i in enumerate(mode - 1 for mode in modes):
        x[k + 1] = system.matrices[i] @ x[k] + system.B[i] @ u[k]
        y[k] = np.linalg.norm(system.C[i] @ x[k] + system.D[i] @ u[k])
    sizes, scale = np.linalg.norm(u, axis=1), float(f"{certificate.lower or 1:.2g}")
    outputs, inputs = np.hypot.accumulate(y), np.hypot.accumulate(sizes)
    signals = {"‖y(k)‖": y, f"{scale:g} ‖u(k)‖": scale * sizes}
    gains = np.divide(outputs, inputs, out=np.zeros(len(u)), where=inputs > 0)
    remark = "The worst input, with its word." + f" It has {length:,} steps." * (len(u) < length)
    return _trajectory(
        x[:-1], modes, Comparison("‖y‖ / ‖u‖ so far", gains, certificate.upper, signals), remark
    )


def _checked(steps: int | None, default: int, dimension: int) -> int:
    most = min(MAX_STEPS, MAX_NUMBERS // dimension)
    if steps is not None and whole_number("steps", steps, 1) > most:
        raise PcliftError(f"steps must be at most {most}, not {steps}")
    return steps or min(default, most)


def _trajectory(x: Floats, modes: list[int], comparison: Comparison, remark: str) -> Trajectory:
    """`modes` has the mode of each state's step, and so one more than a trajectory needs."""
    lengths = np.hypot.reduce(x, axis=1, initial=0.0).clip(np.finfo(float).tiny)
    times, directions = np.arange(len(x), dtype=float), x / lengths[:, None]
    return Trajectory(
        times, modes[:-1], directions, np.log10(lengths), 0.0, "", True, True, remark, comparison
    )
