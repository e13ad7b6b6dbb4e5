"""A bracket on the joint spectral radius with the witnesses that prove it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, partial
from numbers import Real
from types import MappingProxyType
from typing import Any

import numpy as np

from pclift._certificate.claim import parse_any_claim, read_file
from pclift._certificate.exact.value import equation
from pclift._certificate.kinds.base import Claim
from pclift._certificate.kinds.copositive import SIDES, CopositiveClaim
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.kinds.exact.claim import ExactClaim
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.matlab import to_mat
from pclift._drawing.exports import to_dot, to_graphml
from pclift._drawing.tikz import to_tikz
from pclift._encoding import fits_output
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph, Node, Word, describe_size
from pclift._support.arrays import Floats
from pclift._support.atomic_files import checked_path, write_atomically
from pclift._support.quantity import JSR
from pclift._support.rounding import DIGITS
from pclift._support.validation import whole_number
from pclift._system import SwitchedSystem, as_system

_DRAWINGS = {".tex": to_tikz, ".dot": to_dot, ".graphml": to_graphml}


@dataclass(frozen=True, eq=False, repr=False)
class Certificate:
    """A bracket `lower` ≤ JSR ≤ `upper` with a witness for each side. It is immutable.

    A result of `pclift.jsr` has one as `Result.certificate`. Building one by hand checks only its form;
    `pclift.verify` and `Certificate.load` check the proof. The certificate of an exact value has more
    witnesses, and its `upper` rests on all of them: see docs/exact-proof.md.

    Attributes
    ----------
    system
        The matrices and the automaton.
    graph
        A graph that reads every allowed word.
    P
        For each node, a positive definite matrix; of size 2n for a complex system. In a copositive
        certificate, a positive vector v.
    upper
        A number γ with γ² P_a ⪰ A_iᵀ P_b A_i, or γ v_a ≥ A_iᵀ v_b, on every edge (a, b, i).
    word
        A periodic switching sequence, first mode first.
    lower
        At most the growth rate of `word`.
    vector, side
        Only a copositive certificate has a vector: an x ≥ 0 with B x ≥ lower^k x, where B is the product of
        the k letters of `word`. If `side` is "left", xᵀ B ≥ lower^k xᵀ.
    transposed
        If it is True, the vectors of a copositive certificate have γ v_b ≥ A_i v_a on every edge (a, b, i).

    Examples
    --------
    >>> import pathlib, tempfile
    >>> graph = Graph([("a", "a", 1), ("a", "a", 2)])
    >>> certificate = Certificate([[[0.5]], [[-0.75]]], graph, {"a": [[1.0]]}, 0.75, (2,), 0.75)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     certificate.save(pathlib.Path(folder, "proof.json"))
    ...     Certificate.load(pathlib.Path(folder, "proof.json"))
    <Certificate: 0.75 ≤ JSR ≤ 0.75; 1 node, 2 edges>
    """

    system: SwitchedSystem
    graph: Graph
    P: Mapping[Node, Floats]
    upper: float
    word: Word
    lower: float
    _: KW_ONLY
    vector: Floats | None = None
    side: str = "right"
    transposed: bool = False

    def __post_init__(self) -> None:
        system = as_system(self.system)
        graph = self.graph if isinstance(self.graph, Graph) else Graph(self.graph)
        if not isinstance(self.word, Iterable):
            raise PcliftError(f"word must be a sequence of modes, not {self.word!r}")
        if self.vector is not None:
            if np.iscomplexobj(system.matrices[0]) or self.side not in SIDES:
                raise PcliftError("with a vector, the matrices must be real, and the side 'right' or 'left'")
            vars(self)["vector"] = _stacked([self.vector], [0], (system.dimension,), "vector must be")[0]
        elif self.transposed:
            raise PcliftError("only a copositive certificate, which has a vector, can be transposed")
        shape = self._kind.function_shape(system)
        forms = _stacked(self.P, graph.nodes, shape, "P must map each node of the graph to")
        vars(self).update(
            system=system,
            graph=graph,
            transposed=bool(self.transposed),
            P=MappingProxyType(dict(zip(graph.nodes, forms, strict=True))),
            upper=_bound("upper", self.upper),
            word=tuple(whole_number("each mode of the word", i, 1) for i in self.word),
            lower=_bound("lower", self.lower),
        )

    @cached_property
    def _kind(self) -> type[DiscreteClaim]:
        """The kind of a certificate that was built by hand. `certificate_of_kind` sets it otherwise."""
        return QuadraticClaim if self.vector is None else CopositiveClaim

    @property
    def functions(self) -> Mapping[Node, Floats]:
        """For each node, the data of its function, as in `Result.functions`. This is `P`."""
        return self.P

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Certificate | Any:
        """Read a file and verify it. Given to `pclift.jsr`, the certificate starts further refinement."""
        claim = parse_any_claim(read_file(path))
        claim.check()
        if not isinstance(claim, DiscreteClaim):
            return claim
        return certificate_of_claim(
            claim, SwitchedSystem(claim.A, automaton=claim.automaton, names=claim.names)
        )

    def to_json(self) -> str:
        """The text of the file, in which every number reads back bit for bit."""
        return claim_of(self).to_json()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the JSON file that `pclift.verify` checks. A failure leaves an earlier file as it was."""
        claim_of(self).save(path)

    def save_mat(self, path: str | os.PathLike[str]) -> None:
        """Write the matrices (n × n × M), the edges, the functions and the bounds for MATLAB."""
        if self._kind is ExactClaim:
            raise PcliftError("the proof of an exact value is saved as JSON, not as .mat")
        write_atomically(path, to_mat(claim_of(self)))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write what the suffix asks for: .json or .mat, or the graph alone as .tex, .dot or .graphml."""
        suffix = checked_path(path).suffix.lower()
        if suffix == ".json":
            self.save(path)
        elif suffix == ".mat":
            self.save_mat(path)
        elif suffix in _DRAWINGS:
            write_atomically(path, _DRAWINGS[suffix](self.graph).encode())
        else:
            raise PcliftError(
                f"cannot export to {os.fspath(path)!r}: use the suffix .json, .mat, .tex, .dot or .graphml"
            )

    def __reduce__(self) -> tuple[Any, ...]:
        extras = {name: getattr(self, name) for name in self._kind.extra_fields}
        build = partial(certificate_of_kind, self._kind, **extras)
        return build, (self.system, self.graph, dict(self.P), self.upper, self.word, self.lower)

    @fits_output
    def __repr__(self) -> str:
        size = describe_size(len(self.graph.nodes), len(self.graph.edges))
        is_exact = self._kind is ExactClaim
        claimed = equation(claim_of(self).exact, DIGITS) if is_exact else JSR.bracket(self.lower, self.upper)
        return f"<Certificate: {claimed}; {size}>"


def certificate_of_kind(kind: type[DiscreteClaim], *arguments: Any, **witnesses: Any) -> Certificate:
    """A certificate of any kind in discrete time, from the arguments of `Certificate`."""
    certificate = Certificate.__new__(Certificate)
    known = {name: witnesses.pop(name) for name in CopositiveClaim.extra_fields if name in witnesses}
    vars(certificate).update(witnesses, _kind=kind)
    Certificate.__init__(certificate, *arguments, **known)
    return certificate


def certificate_of_claim(claim: DiscreteClaim, system: SwitchedSystem) -> Certificate:
    """The public form of a claim about `system`."""
    P = dict(zip(claim.graph.nodes, claim.P, strict=True))
    extras = {name: getattr(claim, name) for name in claim.extra_fields}
    return certificate_of_kind(
        type(claim), system, claim.graph, P, claim.upper, claim.word, claim.lower, **extras
    )


def claim_of(certificate: Certificate | Claim) -> Any:
    """What the certificate's file states. The certificates of other questions are their own claims."""
    if isinstance(certificate, Claim):
        return certificate
    system, graph, kind = certificate.system, certificate.graph, certificate._kind
    return kind(
        A=kind.matrices_of(system),
        names=system.names,
        automaton=system.automaton,
        graph=graph,
        P=np.array(list(certificate.P.values())),
        upper=certificate.upper,
        word=certificate.word,
        lower=certificate.lower,
        **{name: getattr(certificate, name) for name in kind.extra_fields},
    )


def _stacked(P: Any, nodes: Sequence[Node], shape: tuple[int, ...], complaint: str) -> Floats:
    """A read-only copy of the nodes' arrays, each of this `shape`, in their order."""
    try:
        stack = np.array([P[node] for node in nodes]).astype(float, casting="same_kind")
    except (LookupError, TypeError, ValueError):
        stack = np.empty(0)
    if stack.shape != (len(nodes), *shape) or not np.isfinite(stack).all():
        raise PcliftError(f"{complaint} {' × '.join(map(str, shape))} finite real numbers")
    stack.flags.writeable = False
    return stack


def _bound(name: str, value: Any) -> float:
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or not number >= 0:
        raise PcliftError(f"{name} must be a number from 0, not {value!r}")
    return float(number)
