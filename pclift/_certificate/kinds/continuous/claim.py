"""A bracket on the Lyapunov exponent with its witnesses, and its file."""

import json
import math
import sys
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pclift._certificate import limits
from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_list,
    read_matrices,
    read_mode,
    read_mode_names,
    read_number,
    show,
)
from pclift._certificate.kinds.base import VALID, Claim
from pclift._certificate.kinds.continuous.lower import MAX_WORK, SignalRate, signal_work
from pclift._certificate.kinds.continuous.polynomial import Polynomials
from pclift._certificate.kinds.continuous.upper import Witness, read_numbers
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._support.quantity import EXPONENT
from pclift._support.rounding import DIGITS
from pclift._support.wording import describe_size, printable
from pclift._system.continuous import (
    ContinuousSystem,
    describe_switching,
    describe_system,
    entry_size,
    rules_of,
)
from pclift._system.stays import Signal

KEYS = ("lower", "upper", "signal", "matrices", "dwell_time")
OPTIONAL_KEYS = ("names", "max_dwell_time", "switches")
# Stays in one period. The worst signals in the literature have fewer than ten.
MAX_STAYS = 1000
# A signal may take about this many minutes to check.
SIGNAL_MINUTES = 10
# A signal with more stays than this is cut where it is put in words.
SHOWN_STAYS = 8


@dataclass(frozen=True, eq=False, repr=False)
class ContinuousCertificate(Claim):
    """A bracket `lower` ≤ exponent ≤ `upper` on a continuous-time system, with a witness for each side.

    Attributes
    ----------
    system
        The matrices and the allowed switching.
    lower, signal
        The signal ((mode, seconds), ...), repeated for ever, grows at least at the exponent `lower`.
    upper, witness
        The graph and the forms, or the polynomials, that prove `upper`.
    """

    kind = "continuous"
    quantity = EXPONENT
    witness_type: ClassVar[type[Witness | Polynomials]] = Witness

    system: ContinuousSystem
    lower: float
    signal: Signal
    upper: float
    witness: Witness | Polynomials

    @property
    def is_within_rounding(self) -> bool:
        return self.quantity.is_within_rounding(self.lower, self.upper, entry_size(self.system))

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        witness_type = cls.witness_type
        check_keys(fields, (*KEYS, *witness_type.keys), (*OPTIONAL_KEYS, *witness_type.optional_keys))
        system = _read_system(fields)
        signal = tuple(_read_stay(stay, system.modes) for stay in read_list("signal", fields["signal"]))
        _check_size(signal, system)
        lower, upper = (read_number(key, fields[key]) for key in ("lower", "upper"))
        return cls(system, lower, signal, upper, witness_type.from_fields(fields, system))

    def to_fields(self) -> dict[str, str]:
        if not (math.isfinite(self.lower) and math.isfinite(self.upper)):
            raise PcliftError("there is no finite bracket to put in a certificate")
        _check_size(self.signal, self.system)
        short = {"lower": self.lower, "upper": self.upper, "signal": self.signal, "names": self.system.names}
        texts = {key: json.dumps(value) for key, value in (short | self._switching()).items()}
        return texts | self.witness.to_fields()

    def check(self) -> None:
        """The signal is allowed and reaches `lower`, and the witness proves `upper`."""
        if not self.signal:
            raise PcliftError("signal: it is empty")
        for mode, seconds in self.signal:
            if not seconds > 0:
                raise PcliftError(f"signal: a stay of {seconds!r} s in mode {mode} is not positive")
        if violation := rules_of(self.system).violation(self.signal):
            raise PcliftError(f"signal: {violation}")
        if not SignalRate(self.system.real_matrices, self.signal).reaches(self.lower):
            raise PcliftError(
                f"lower: {self.lower!r} is not proved by the signal {show(self.signal)} on these matrices"
            )
        self.witness.check(self.upper)

    def witness_lines(self) -> dict[str, str]:
        return {"signal": signal_text(self.signal, self.system, DIGITS), **self.witness.describe()}

    def witness_values(self) -> dict[str, Any]:
        graph, step = self.witness.graph, self.witness.reduction.step
        sizes = {"nodes": len(graph.nodes), "edges": len(graph.edges), "degree": self.witness.degree}
        return {**self._switching(), "signal": self.signal, "step": step, **sizes}

    def check_lines(self) -> dict[str, str]:
        return {
            "certificate": VALID,
            "system": describe_system(self.system),
        }

    @fits_output
    def __repr__(self) -> str:
        bracket, switching = EXPONENT.bracket(self.lower, self.upper), describe_switching(self.system)
        return f"<Certificate: {bracket}; {switching}; {self._size()}>"

    def _size(self) -> str:
        return describe_size(len(self.witness.graph.nodes), len(self.witness.graph.edges))

    def _switching(self) -> dict[str, Any]:
        """The rules of the switching as plain data. A rule that limits nothing is left out."""
        system = self.system
        longest = [seconds if seconds < math.inf else None for seconds in system.max_dwell_time]
        rules = {"max_dwell_time": longest if any(longest) else None, "switches": system.switches}
        return {"dwell_time": system.dwell_time} | {key: x for key, x in rules.items() if x is not None}


class PolynomialCertificate(ContinuousCertificate):
    """The same bracket, with polynomials as the witness of `upper`."""

    kind = "polynomial"
    witness_type = Polynomials

    def _size(self) -> str:
        return f"polynomial of degree {self.witness.degree}"


def signal_text(signal: Signal, system: ContinuousSystem, digits: int = 3) -> str:
    """A periodic signal in words. A stay gets more digits where rounding would make it too short or too long.

    >>> system = ContinuousSystem([-1, -2], dwell_time=2.7149)
    >>> signal_text(((1, 2.7149), (2, 3.04438)), system), signal_text(((2, 3.0),), system)
    ('A1 for 2.715 s, A2 for 3.04 s', 'A2 for ever')
    """

    def stay(mode: int, seconds: float) -> str:
        least, longest = system.dwell_time[mode - 1], system.max_dwell_time[mode - 1]
        texts = (f"{seconds:.{d}g}" for d in range(digits, sys.float_info.dig + 1))
        shown = next((text for text in texts if least <= float(text) <= longest), repr(seconds))
        return f"{printable(system.names[mode - 1])} for {shown} s"

    if len(signal) == 1:
        return f"{printable(system.names[signal[0][0] - 1])} for ever"
    text = ", ".join(stay(*each) for each in signal[:SHOWN_STAYS])
    return text + f", … ({len(signal)} stays)" * (len(signal) > SHOWN_STAYS)


def _read_system(fields: Fields) -> ContinuousSystem:
    A, rules = read_matrices("matrices", fields["matrices"], None), dict[str, Any]()
    if "max_dwell_time" in fields:
        times = read_list("max_dwell_time", fields["max_dwell_time"])
        rules["max_dwell_time"] = [math.inf if t is None else read_number("max_dwell_time", t) for t in times]
    if "switches" in fields:
        pairs = (read_list("switches", pair) for pair in read_list("switches", fields["switches"]))
        rules["switches"] = [[read_mode("switches", mode, len(A)) for mode in pair] for pair in pairs]
    names = read_mode_names(fields.get("names"), len(A))
    return ContinuousSystem(
        A, dwell_time=read_numbers("dwell_time", fields["dwell_time"]), names=names, **rules
    )


def _read_stay(stay: Any, modes: int) -> tuple[int, float]:
    if type(stay) is not list or len(stay) != 2:
        raise PcliftError(f"signal: {show(stay)} is not a pair [mode, seconds]")
    return read_mode("signal", stay[0], modes), read_number("signal", stay[1])


def _check_size(signal: Signal, system: ContinuousSystem) -> None:
    work = signal_work(len(signal), system.real_matrices.shape[1])
    limits.at_most("the number of stays", len(signal), MAX_STAYS)
    limits.at_most("the work for the signal", work, SIGNAL_MINUTES * MAX_WORK)
