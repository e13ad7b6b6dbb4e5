"""A toy template, written against the seam alone: weighted 1-norms, for matrices with entries of any sign.

Node a has the norm Σ_j w_aj |x_j|, and an edge (a, b, i) asks |A_i|ᵀ w_b ≤ γ w_a entrywise. The weights are
held as a column, a shape that neither of pclift's own templates has.
"""

import json
import math
from fractions import Fraction

import numpy as np

from pclift import PcliftError
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._graphs.graph import edge_table
from pclift._solvers.base import Answer
from pclift._templates.base import Template

exact = np.vectorize(Fraction, otypes=[object])


def gains(A, table, w):
    source, target, mode = table.T
    return (abs(A).transpose(0, 2, 1)[mode] @ w[target] / w[source]).max(axis=(1, 2))


class OneNormClaim(DiscreteClaim):
    kind = "one-norm"
    check_rate = QuadraticClaim.check_rate

    @classmethod
    def function_shape(cls, system):
        return system.dimension, 1

    @classmethod
    def from_fields(cls, fields):
        A = np.array(fields["matrices"], dtype=float)
        return cls(A=A, P=np.array(fields["functions"], dtype=float), **cls.read_shared(fields, len(A)))

    def to_fields(self):
        return self.write_shared(json.dumps(self.A.tolist())) | {"functions": json.dumps(self.P.tolist())}

    def check_edges(self):
        if (
            self.P.min() <= 0
            or gains(exact(self.A), edge_table(self.graph), exact(self.P)).max() > self.upper
        ):
            raise PcliftError("upper: it is not proved by these weights")


class OneNorm(Template):
    name, symbol, inequality = "one-norm", "w", "γ w{a} ≥ |{A}|ᵀ w{b}"
    claim = OneNormClaim

    def gains(self, functions):
        return gains(self.system.real_matrices, self.table, functions)

    def start(self, deadline):
        answer = Answer.unsolved(self, np.ones((len(self.graph.nodes), self.system.dimension, 1)))
        return answer, answer.gamma

    def solve(self, start, goal, solver, deadline):
        """The power method, averaged so that it also converges on a cycle."""
        w = self.start(deadline)[0].functions if start is None else start
        source, target, mode = self.table.T
        for _ in range(300):
            needed = np.zeros_like(w)
            np.maximum.at(needed, source, abs(self.system.real_matrices).mT[mode] @ w[target])
            w = w + needed / (needed / w).max()
        answer = Answer.unsolved(self, w / w.max())
        return Answer(answer.functions, answer.gamma, answer.weights, converged=True)

    def prove_upper(self, answer):
        gamma = gains(exact(self.system.real_matrices), self.table, exact(answer.functions)).max()
        return math.nextafter(float(gamma), math.inf)

    def values(self, functions, basis, points):
        return functions[:, :, 0] @ abs(basis @ points)
