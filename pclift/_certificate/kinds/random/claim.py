"""A bracket on the mean-square or the almost-sure rate with its witnesses, and its file."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.fields import (
    Fields,
    check_keys,
    read_array,
    read_graph,
    read_list,
    read_matrices,
    read_mode_names,
    read_number,
    show,
    write_edges,
    write_lines,
    write_nodes,
    write_object,
)
from pclift._certificate.kinds.base import VALID, Claim
from pclift._certificate.kinds.random.inequalities import Witness, proves_lower, proves_upper
from pclift._certificate.kinds.random.pieces import Piece, PieceName, find_pieces
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._support.quantity import ALMOST_SURE, MEAN_SQUARE
from pclift._support.wording import describe_size
from pclift._system.continuous import describe_system
from pclift._system.probabilities import ROUNDING
from pclift._system.random import RandomSystem, describe_draws

KEYS = ("lower", "upper", "matrices", "probabilities", "lower_proof", "upper_proof")


@dataclass(frozen=True, eq=False)
class Proof:
    """A graph, and the witnesses on it for some pieces of the system."""

    graph: Graph
    witnesses: Mapping[PieceName, Witness]


@dataclass(frozen=True, eq=False, repr=False)
class RandomCertificate(Claim):
    """A bracket `lower` ≤ rate ≤ `upper` on a system with random switching.

    Attributes
    ----------
    system
        The matrices and the probabilities.
    lower, lower_proof
        One piece of the system has at least this rate. The bound 0 needs no witness.
    upper, upper_proof
        Every piece of the system has at most this rate.
    """

    is_almost_sure: ClassVar[bool]

    system: RandomSystem
    lower: float
    lower_proof: Proof
    upper: float
    upper_proof: Proof

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, KEYS, ("names",))
        A, given = read_matrices("matrices", fields["matrices"], None), fields["probabilities"]
        is_chain = any(isinstance(row, list) for row in read_list("probabilities", given))
        probabilities = read_array("probabilities", given, (len(A),) * (1 + is_chain))
        if np.abs(probabilities).max() > 2 or np.abs(probabilities.sum(axis=-1) - 1).max() > ROUNDING:
            raise PcliftError(f"probabilities: each row must sum to 1, to within {ROUNDING:g}")
        system = RandomSystem(A, probabilities, read_mode_names(fields.get("names"), len(A)))
        lower, upper = (read_number(key, fields[key]) for key in ("lower", "upper"))
        lower_proof, upper_proof = (cls._read_proof(key, fields[key], system) for key in KEYS[-2:])
        return cls(system, lower, lower_proof, upper, upper_proof)

    def to_fields(self) -> dict[str, str]:
        if not math.isfinite(self.upper):
            raise PcliftError("there is no finite bracket to put in a certificate")
        system = self.system
        short = {"lower": self.lower, "upper": self.upper, "names": system.names}
        return {key: json.dumps(value) for key, value in short.items()} | {
            "matrices": write_lines(system.real_matrices.tolist()),
            "probabilities": json.dumps(system.probabilities.tolist()),
            "lower_proof": _write_proof(self.lower_proof),
            "upper_proof": _write_proof(self.upper_proof),
        }

    def check(self) -> None:
        """Every piece has a witness for `upper`, and some piece has one for `lower`."""
        work = limits.exact_work()
        if not 0 <= self.lower <= self.upper:
            raise PcliftError(f"lower: {self.lower!r} must lie between 0 and the upper bound")
        keys = {"P", "scales", "potentials"} if self.is_almost_sure else {"P"}
        for name, piece in self._pieces(self.system, self.upper_proof.graph).items():
            witness = self.upper_proof.witnesses.get(name, {})
            if witness.keys() != keys or not proves_upper(piece, witness, self.upper, work):
                raise PcliftError(f"upper: {self.upper!r} is not proved for {_describe(name)}")
        pieces = self._pieces(self.system, self.lower_proof.graph)
        if self.lower and not any(
            self._suits_lower(pieces[name], witness) and proves_lower(pieces[name], witness, self.lower, work)
            for name, witness in self.lower_proof.witnesses.items()
            if name in pieces
        ):
            raise PcliftError(f"lower: {self.lower!r} is not proved by the witness in lower_proof")

    def witness_lines(self) -> dict[str, str]:
        return {"graph": describe_size(*self.witness_values().values())}

    def witness_values(self) -> dict[str, Any]:
        return {"nodes": len(self.upper_proof.graph.nodes), "edges": len(self.upper_proof.graph.edges)}

    def check_lines(self) -> dict[str, str]:
        return {
            "certificate": VALID,
            "system": f"{describe_system(self.system)}; {describe_draws(self.system.probabilities)}",
        }

    @fits_output
    def __repr__(self) -> str:
        return (
            f"<Certificate: {self.quantity.bracket(self.lower, self.upper)}; {self.witness_lines()['graph']}>"
        )

    def _suits_lower(self, piece: Piece, witness: Witness) -> bool:
        """Forms bound the mean-square rate. That is the almost-sure rate only if the order is fixed."""
        if witness.keys() == {"P"}:
            return not self.is_almost_sure or piece.is_periodic
        return self.is_almost_sure and witness.keys() - {"vectors"} == {"potentials"}

    @classmethod
    def _pieces(cls, system: RandomSystem, graph: Graph) -> dict[PieceName, Piece]:
        return {piece.name: piece for piece in find_pieces(system, graph, almost_sure=cls.is_almost_sure)}

    @classmethod
    def _read_proof(cls, key: str, fields: Any, system: RandomSystem) -> Proof:
        try:
            check_keys(fields, ("nodes", "edges", "pieces"))
            graph, witnesses = read_graph(fields, system.modes), {}
            pieces = cls._pieces(system, graph)
            for listed in read_list("pieces", fields["pieces"]):
                check_keys(listed, ("modes", "states"), ("P", "scales", "potentials", "vectors"))
                name = (
                    _read_numbers("modes", listed.pop("modes")),
                    _read_numbers("states", listed.pop("states")),
                )
                if name not in pieces or name in witnesses:
                    raise PcliftError(f"pieces: {_describe(name)} are no piece, or are listed twice")
                (v, m), k = pieces[name].p.shape, len(name[1])
                shapes = {"P": (v, k, k), "scales": (v, m), "potentials": (v,), "vectors": (v, k)}
                witnesses[name] = {each: read_array(each, listed[each], shapes[each]) for each in listed}
        except PcliftError as error:
            raise PcliftError(f"{key}, {error}") from None
        return Proof(graph, witnesses)


class MeanSquareCertificate(RandomCertificate):
    kind, quantity, is_almost_sure = "mean_square", MEAN_SQUARE, False


class AlmostSureCertificate(RandomCertificate):
    kind, quantity, is_almost_sure = "almost_sure", ALMOST_SURE, True


def _write_proof(proof: Proof) -> str:
    pieces = (
        {"modes": modes, "states": states} | {key: array.tolist() for key, array in witness.items()}
        for (modes, states), witness in proof.witnesses.items()
    )
    graph = proof.graph
    return write_object(
        {"nodes": write_nodes(graph), "edges": write_edges(graph), "pieces": write_lines(pieces)}
    )


def _read_numbers(key: str, value: Any) -> tuple[int, ...]:
    if any(type(number) is not int for number in read_list(key, value)):
        raise PcliftError(f"{key}: a list of whole numbers is needed, not {show(value)}")
    return tuple(value)


def _describe(name: PieceName) -> str:
    return f"the modes {show(list(name[0]))} on the coordinates {show(list(name[1]))}"
