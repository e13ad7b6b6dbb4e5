"""The certificate with a quadratic form xᵀ P x at each node. docs/jsr-proofs.md has the proof."""

from typing import Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.exact.inequalities import Inequalities, squared
from pclift._certificate.exact.rate import MAX_WORK, Rate
from pclift._certificate.fields import Fields, check_keys, read_list, read_matrices, show, write_matrices
from pclift._certificate.floating.eigenvalue import RateEnclosure, is_worth_enclosing
from pclift._certificate.floating.screen import Screen, is_worth_screening
from pclift._certificate.kinds.discrete import KEYS, DiscreteClaim
from pclift._certificate.limits import MAX_POLYNOMIAL_WORK
from pclift._errors import PcliftError
from pclift._graphs.graph import edge_table
from pclift._support.work_limit import WorkLimit
from pclift._system import SwitchedSystem


class QuadraticClaim(DiscreteClaim):
    """`A` has shape (M, n, n) and `P` shape (V, n, n). An edge (a, b, i) asks upper² P_a ⪰ A_iᵀ P_b A_i."""

    kind = "quadratic"
    version = 1
    functions_key = "P"

    @classmethod
    def function_shape(cls, system: SwitchedSystem) -> tuple[int, ...]:
        return system.real_matrices.shape[1:]

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, (*KEYS, "P"), ("names",))
        A = read_matrices("matrices", fields["matrices"], None)
        modes, n, _ = A.shape
        nodes, edges, letters = (len(read_list(key, fields[key])) for key in ("nodes", "edges", "word"))
        limits.check_sizes(modes=modes, dimension=n, nodes=nodes, edges=edges, letters=letters)
        shared = cls.read_shared(fields, modes)
        P = read_matrices("P", fields["P"], n)
        if len(P) != nodes:
            raise PcliftError(f"P: there are {len(P)} matrices for {nodes} nodes")
        return cls(A=A, P=P, **shared)

    def to_fields(self) -> dict[str, str]:
        modes, n, _ = self.A.shape
        nodes, edges = len(self.graph.nodes), len(self.graph.edges)
        limits.check_sizes(modes=modes, dimension=n, nodes=nodes, edges=edges, letters=len(self.word))
        return self.write_shared(write_matrices(self.A)) | {"P": write_matrices(self.P)}

    def check_edges(self) -> None:
        graph = self.graph
        for node, symmetric in zip(graph.nodes, (self.P.mT == self.P).all(axis=(1, 2)), strict=True):
            if not symmetric:
                raise PcliftError(f"P of node {show(node)} is not symmetric")
        nodes, table, n = np.arange(len(self.P)), edge_table(graph), self.P.shape[1]
        if is_worth_screening(len(table), n):
            screen = Screen(self.A, self.P)
            nodes, table = screen.open_nodes(), screen.open_edges(table, self.upper)
        complaint = "P: deciding the inequalities is past the limit on work"
        volume = WorkLimit(limits.MAX_INTEGER_VOLUME, complaint)
        inequalities = Inequalities(self.A, self.P, WorkLimit(MAX_POLYNOMIAL_WORK, complaint))
        for k in nodes.tolist():
            volume.spend(n**3)
            if not inequalities.is_definite(k):
                raise PcliftError(f"P of node {show(graph.nodes[k])} is not positive definite")
        square = squared(self.upper)
        for a, b, i in table.tolist():
            volume.spend(n**3)
            if not inequalities.holds(square, a, inequalities.image(b, i)):
                edge = graph.nodes[a], graph.nodes[b], i + 1
                raise PcliftError(
                    f"upper: {self.upper!r} is not proved by these matrices and P; on the edge {show(edge)}, "
                    "upper^2 P_from - A^T P_to A is not positive semidefinite"
                )

    def check_rate(self) -> None:
        word, lower = self.word, self.lower
        if is_worth_enclosing(len(word), self.A.shape[1]) and RateEnclosure(self.A, word).proves(lower):
            return
        verdict = Rate(self.A, word, MAX_WORK).reaches(lower)
        if verdict is None:
            raise PcliftError(f"lower: deciding whether the word proves {lower!r} is past the limit on work")
        if not verdict:
            raise PcliftError(
                f"lower: {lower!r} is above the growth rate of the word {show(word)} on these matrices"
            )
