"""The claim that one word attains the joint spectral radius: its file, and its check."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.exact.radius import MAX_WORK, Radius, rational_matrix
from pclift._certificate.exact.value import ExactValue
from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_list,
    read_matrices,
    read_number,
    read_triples,
    show,
    write_lines,
    write_matrices,
)
from pclift._certificate.kinds.base import VALID
from pclift._certificate.kinds.discrete import KEYS
from pclift._certificate.kinds.exact.check import Witness, check_growth
from pclift._certificate.kinds.exact.norms import NORMS
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.names import file_names
from pclift._errors import PcliftError
from pclift._graphs.graph import Edge, Word
from pclift._system import SwitchedSystem
from pclift._system.rationals import has_doubles
from pclift._system.system import given_matrices

# A numerator, and the common denominator of all entries, have at most this many digits.
MAX_DIGITS = 2000
_TOO_LONG = 10**MAX_DIGITS
_RATIONAL = re.compile(rf"-?[0-9]{{1,{MAX_DIGITS}}}(/[1-9][0-9]{{0,{MAX_DIGITS - 1}}})?")


@dataclass(frozen=True, eq=False)
class ExactClaim(QuadraticClaim):
    """The JSR equals the rate of `word`, which lies between `lower` and `upper`.

    The entries of `A` are doubles or fractions. `P` and the name `norm` give each node a norm. No edge of the
    `cycles` has a gain over `gamma`. `blocks` gives each coordinate the number of its diagonal block.
    """

    norm: str
    cycles: tuple[tuple[Edge, ...], ...]
    gamma: float
    blocks: tuple[int, ...]

    kind = "exact"
    version = 2
    extra_fields = ("norm", "cycles", "gamma", "blocks")

    @staticmethod
    def matrices_of(system: SwitchedSystem) -> Any:
        return _checked_fractions(given_matrices(system, real=True))

    @cached_property
    def rate(self) -> Radius:
        return word_rate(self.A, self.word)

    @property
    def witness(self) -> Witness:
        return Witness(*(getattr(self, name) for name in Witness._fields))

    @cached_property
    def deciding_bounds(self) -> tuple[float, float]:
        """Twice the one of the two doubles around the value that lies on the same side of 1."""
        below, above = self.rate.doubles()
        return (below, below) if below < 1 else (above, above)

    @property
    def is_within_rounding(self) -> bool:
        return super().is_within_rounding and has_doubles(self.A)

    @cached_property
    def exact(self) -> ExactValue:
        return ExactValue(self.word, self.rate, has_doubles(self.A))

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, (*KEYS, "P", *cls.extra_fields), ("names",))
        P = read_matrices("P", fields["P"], None)
        modes, nodes, edges, letters = (
            len(read_list(key, fields[key])) for key in ("matrices", "nodes", "edges", "word")
        )
        _check_sizes(modes, n := P.shape[1], nodes, edges, letters)
        if len(P) != nodes:
            raise PcliftError(f"P: there are {len(P)} matrices for {nodes} nodes")
        if not isinstance(norm := fields["norm"], str) or norm not in NORMS:
            raise PcliftError(f"norm: {show(norm)} is unknown; the norms are {', '.join(map(repr, NORMS))}")
        if list(map(type, blocks := read_list("blocks", fields["blocks"]))) != [int] * n:
            raise PcliftError(f"blocks: one whole number is needed for each of the {n} coordinates")
        cycles = (read_triples("cycles", cycle, modes) for cycle in read_list("cycles", fields["cycles"]))
        return cls(
            A=_read_modes(fields["matrices"], n),
            P=P,
            norm=norm,
            cycles=tuple(map(tuple, cycles)),
            gamma=read_number("gamma", fields["gamma"]),
            blocks=tuple(blocks),
            **cls.read_shared(fields, modes),
        )

    def to_fields(self) -> dict[str, str]:
        names = file_names(self.graph.nodes)
        modes = ([[str(x) if isinstance(x, Fraction) else x for x in row] for row in X] for X in self.A)
        return self.write_shared(write_lines(modes)) | {
            "norm": json.dumps(self.norm),
            "blocks": json.dumps(self.blocks),
            "cycles": write_lines([(names[a], names[b], i) for a, b, i in cycle] for cycle in self.cycles),
            "gamma": json.dumps(self.gamma),
            "P": write_matrices(self.P),
        }

    def check_size(self) -> None:
        """Refuse a claim that `from_fields` would refuse for its size."""
        modes, n, _ = self.A.shape
        _check_sizes(modes, n, len(self.graph.nodes), len(self.graph.edges), len(self.word))

    def check_edges(self) -> None:
        check_growth(self.A, self.witness, self.rate)

    def check_rate(self) -> None:
        if self.rate.compare(self.lower) < 0 or self.rate.compare(self.upper) > 0:
            raise PcliftError(
                f"lower, upper: the growth rate of the word {show(self.word)} on these matrices is not "
                f"between {self.lower!r} and {self.upper!r}"
            )

    def check_lines(self) -> dict[str, str]:
        return super().check_lines() | {"certificate": VALID}


def word_rate(A: Any, word: Word, max_work: float = MAX_WORK) -> Radius:
    """The growth rate of a word, for an array `A` of doubles and fractions."""
    if not word:
        raise PcliftError("word: it is empty, and an exact value is the rate of a word")
    modes = {i: rational_matrix(A[i - 1]) for i in set(word)}
    return Radius([modes[i] for i in word], len(word), max_work)


def _checked_fractions(A: Any) -> Any:
    """The same array, unless its fractions are too long for exact arithmetic."""
    common = 1
    for number in (x for x in A.flat if isinstance(x, Fraction)):
        common = math.lcm(common, number.denominator)
        if max(common, abs(number.numerator)) >= _TOO_LONG:
            raise PcliftError(f"matrices: a numerator or the common denominator has over {MAX_DIGITS} digits")
    return A


def _check_sizes(modes: int, n: int, nodes: int, edges: int, letters: int) -> None:
    limits.check_sizes(modes=modes, dimension=n, nodes=nodes, edges=edges, letters=letters)
    limits.at_most(
        "the work, (nodes + edges) × dimension³,", (nodes + edges) * n**3, limits.MAX_INTEGER_VOLUME
    )


def _read_modes(modes: Sequence[Any], n: int) -> Any:
    entries: list[float | Fraction] = []
    for k, matrix in enumerate(modes, 1):
        where = f"matrices, matrix {k}"
        if [len(read_list(where, row)) for row in read_list(where, matrix)] != [n] * n:
            raise PcliftError(f"{where}: it must be square, and of the size of P")
        entries += [_read_entry(where, entry) for row in matrix for entry in row]
    if not entries:
        raise PcliftError("matrices: there is no matrix")
    return _checked_fractions(np.array(entries, dtype=object).reshape(-1, n, n))


def _read_entry(key: str, value: Any) -> float | Fraction:
    if not isinstance(value, str):
        return read_number(key, value)
    if not _RATIONAL.fullmatch(value) or abs(number := Fraction(value)) >= 2**1023:
        raise PcliftError(f'{key}: {show(value)} is not a fraction such as "-1/3" in the range of doubles')
    return number
