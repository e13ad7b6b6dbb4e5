"""A bracket on the Lyapunov exponent with its witnesses, and its file."""

import json
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_graph,
    read_list,
    read_matrices,
    read_mode,
    read_mode_names,
    read_number,
    show,
    write_edges,
    write_lines,
    write_nodes,
)
from pclift._certificate.kinds.base import Claim
from pclift._certificate.kinds.continuous.lower import MAX_WORK, Signal, SignalRate, signal_work
from pclift._certificate.kinds.continuous.reduction import Reduction
from pclift._certificate.kinds.continuous.remainder import MEAN_NODES
from pclift._certificate.kinds.continuous.upper import Witness
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._support.quantity import EXPONENT
from pclift._support.rounding import DIGITS
from pclift._support.wording import describe_size, printable
from pclift._system.continuous import ContinuousSystem, describe_switching, describe_system, entry_size

KEYS = (
    *("lower", "upper", "signal", "matrices", "dwell_time", "free", "shift", "step", "order", "scales"),
    *("gamma", "nodes", "edges", "weights", "P"),
)
# The letters of the free state number (free modes)^order.
MAX_ORDER, MAX_FREE_LETTERS = 8, 4096
# Stays in one period. The worst signals in the literature have fewer than ten.
MAX_STAYS = 1000
# A signal may take about this many minutes to check.
SIGNAL_MINUTES = 10
# Matrices held as balls, times n³: about ten minutes.
MAX_BALL_VOLUME = 10**9
# A signal with more stays than this is cut where it is put in words.
SHOWN_STAYS = 8


@dataclass(frozen=True, eq=False, repr=False)
class ContinuousCertificate(Claim):
    """A bracket `lower` ≤ exponent ≤ `upper` on a continuous-time system, with a witness for each side.

    Attributes
    ----------
    system
        The matrices and the dwell times.
    lower, signal
        The signal ((mode, seconds), ...), repeated for ever, grows at least at the exponent `lower`.
    upper, witness
        The graph and the forms that prove `upper`.
    """

    kind = "continuous"
    quantity = EXPONENT

    system: ContinuousSystem
    lower: float
    signal: Signal
    upper: float
    witness: Witness

    @property
    def is_within_rounding(self) -> bool:
        return self.quantity.is_within_rounding(self.lower, self.upper, entry_size(self.system))

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, KEYS, ("names",))
        A = read_matrices("matrices", fields["matrices"], None)
        names = read_mode_names(fields.get("names"), len(A))
        system = ContinuousSystem(A, dwell_time=_numbers("dwell_time", fields["dwell_time"]), names=names)
        reduction = _read_reduction(fields, system)
        signal = tuple(_read_stay(stay, len(A)) for stay in read_list("signal", fields["signal"]))
        nodes, edges = (len(read_list(key, fields[key])) for key in ("nodes", "edges"))
        _check_sizes(reduction, nodes, edges, signal)
        graph = read_graph(fields, len(reduction.letters))
        P = read_matrices("P", fields["P"], A.shape[1])
        if len(P) != nodes:
            raise PcliftError(f"P: there are {len(P)} matrices for {nodes} nodes")
        weights = [_numbers("weights", row) for row in read_list("weights", fields["weights"])]
        if list(map(len, weights)) != [nodes] * len(reduction.states):
            raise PcliftError("weights: one row is needed for each state, with one number for each node")
        (gamma,) = _numbers("gamma", [fields["gamma"]])
        lower, upper = (read_number(key, fields[key]) for key in ("lower", "upper"))
        return cls(system, lower, signal, upper, Witness(reduction, graph, P, np.array(weights), gamma))

    def to_fields(self) -> dict[str, str]:
        witness, reduction, graph = self.witness, self.witness.reduction, self.witness.graph
        if not (math.isfinite(self.lower) and math.isfinite(self.upper)):
            raise PcliftError("there is no finite bracket to put in a certificate")
        _check_sizes(reduction, len(graph.nodes), len(graph.edges), self.signal)
        short = {
            "lower": self.lower,
            "upper": self.upper,
            "signal": self.signal,
            "names": self.system.names,
            "dwell_time": reduction.dwell_time,
            "free": [i + 1 for i in reduction.free],
            "shift": reduction.shift,
            "step": reduction.step,
            "order": reduction.order,
            "scales": [reduction.scale(q) for q in range(len(reduction.states))],
            "gamma": witness.gamma,
        }
        return {key: json.dumps(value) for key, value in short.items()} | {
            "matrices": write_lines(reduction.A.tolist()),
            "nodes": write_nodes(graph),
            "edges": write_edges(graph),
            "weights": write_lines(witness.weights.tolist()),
            "P": write_lines(witness.P.tolist()),
        }

    def check(self) -> None:
        """The signal respects the dwell times and reaches `lower`, and the witness proves `upper`."""
        reduction = self.witness.reduction
        if not self.signal:
            raise PcliftError("signal: it is empty")
        for mode, seconds in self.signal:
            if not (seconds > 0 and seconds >= reduction.dwell_time[mode - 1]):
                raise PcliftError(
                    f"signal: a stay of {seconds!r} s in mode {mode} is not allowed; it must be positive, "
                    f"and at least the dwell time of {reduction.dwell_time[mode - 1]!r} s"
                )
        if not SignalRate(reduction.A, self.signal).reaches(self.lower):
            raise PcliftError(
                f"lower: {self.lower!r} is not proved by the signal {show(self.signal)} on these matrices"
            )
        self.witness.check(self.upper)

    def witness_lines(self) -> dict[str, str]:
        graph, step = self.witness.graph, self.witness.reduction.step
        size = describe_size(len(graph.nodes), len(graph.edges))
        return {
            "signal": signal_text(self.signal, self.system.names, DIGITS),
            "graph": f"{size}, " + (f"step {step:g} s" if step else "no step"),
        }

    def witness_values(self) -> dict[str, Any]:
        graph, step = self.witness.graph, self.witness.reduction.step
        sizes = {"nodes": len(graph.nodes), "edges": len(graph.edges)}
        return {"dwell_time": self.system.dwell_time, "signal": self.signal, "step": step, **sizes}

    def check_lines(self) -> dict[str, str]:
        return {
            "certificate": "valid, verified in exact and ball arithmetic",
            "system": describe_system(self.system),
        }

    @fits_output
    def __repr__(self) -> str:
        graph, switching = self.witness.graph, describe_switching(self.system.dwell_time)
        size = describe_size(len(graph.nodes), len(graph.edges))
        return f"<Certificate: {EXPONENT.bracket(self.lower, self.upper)}; {switching}; {size}>"


def signal_text(signal: Signal, names: tuple[str, ...], digits: int = 3) -> str:
    """A periodic signal in words.

    >>> signal_text(((1, 2.71), (2, 3.04438)), ("A1", "A2")), signal_text(((2, 1.0),), ("A1", "A2"))
    ('A1 for 2.71 s, A2 for 3.04 s', 'A2 for ever')
    """
    if len(signal) == 1:
        return f"{printable(names[signal[0][0] - 1])} for ever"
    stays = (f"{printable(names[i - 1])} for {seconds:.{digits}g} s" for i, seconds in signal[:SHOWN_STAYS])
    return ", ".join(stays) + f", … ({len(signal)} stays)" * (len(signal) > SHOWN_STAYS)


def _read_reduction(fields: Fields, system: ContinuousSystem) -> Reduction:
    free = tuple(read_mode("free", i, system.modes) - 1 for i in read_list("free", fields["free"]))
    if len(set(free)) < len(free):
        raise PcliftError("free: a mode is listed twice")
    order, scales = fields["order"], _numbers("scales", fields["scales"])
    if type(order) is not int or not 1 <= order <= MAX_ORDER:
        raise PcliftError(f"order: a whole number from 1 to {MAX_ORDER} is needed, not {show(order)}")
    limits.at_most("the number of words of free modes", len(free) ** order, MAX_FREE_LETTERS)
    shift, (step,) = read_number("shift", fields["shift"]), _numbers("step", [fields["step"]])
    reduction = Reduction(system.real_matrices, system.dwell_time, free, shift, step, order, scales)
    if len(scales) != len(reduction.states) or not all(scales):
        raise PcliftError("scales: one positive number is needed for each state")
    return reduction


def _read_stay(stay: Any, modes: int) -> tuple[int, float]:
    if type(stay) is not list or len(stay) != 2:
        raise PcliftError(f"signal: {show(stay)} is not a pair [mode, seconds]")
    return read_mode("signal", stay[0], modes), read_number("signal", stay[1])


def _numbers(key: str, value: Any) -> tuple[float, ...]:
    """A list of numbers from 0."""
    numbers = tuple(read_number(key, number) for number in read_list(key, value))
    if min(numbers, default=0) < 0:
        raise PcliftError(f"{key}: {min(numbers)!r} is negative")
    return numbers


def _check_sizes(reduction: Reduction, nodes: int, edges: int, signal: Signal) -> None:
    letters, states, n = len(reduction.letters), len(reduction.states), reduction.A.shape[1]
    limits.check_sizes(modes=letters, dimension=n, nodes=nodes, edges=edges, letters=0)
    limits.at_most("the number of stays", len(signal), MAX_STAYS)
    limits.at_most("the work for the signal", signal_work(len(signal), n), SIGNAL_MINUTES * MAX_WORK)
    volume = (letters + states * min(nodes, MEAN_NODES) + states**2) * n**3
    limits.check_sizes(modes=1, dimension=n, nodes=nodes, edges=states * nodes, letters=0)
    limits.at_most("the work in ball arithmetic", volume, MAX_BALL_VOLUME)
