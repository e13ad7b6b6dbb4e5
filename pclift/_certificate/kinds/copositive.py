"""The certificate of nonnegative matrices, with a function vᵀ|x| at each node.

docs/nonnegative-proofs.md has the format and the proof.
"""

import json
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from pclift._certificate import limits
from pclift._certificate.fields import Fields, check_keys, read_list, show
from pclift._certificate.kinds.discrete import KEYS, DiscreteClaim
from pclift._certificate.nonnegative.inequalities import (
    exact_sides,
    grows,
    open_entries,
    times_power,
    word_factors,
)
from pclift._certificate.nonnegative.products import is_at_most
from pclift._certificate.packed import read_array, read_modes, write_modes, write_vector, write_vectors
from pclift._errors import PcliftError
from pclift._graphs.graph import edge_table
from pclift._support.arrays import Floats
from pclift._support.work_limit import WorkLimit
from pclift._system import SwitchedSystem
from pclift._system.signs import describe_negative_entry

SIDES = ("right", "left")

# (edges + letters) × the numbers in the largest matrix, in floating point: some minutes.
MAX_VOLUME = 10**12

# Products of integers, for each of the two bounds: some minutes. pclift's own files need a tenth at most.
MAX_EXACT_WORK = 5 * 10**8

# A double in base64; an edge with its names, and a transition; the word and the fields written as decimals.
_NUMBER_BYTES, _EDGE_BYTES, _SPARE_BYTES = 32 / 3, 300, 10**7


@dataclass(frozen=True, eq=False)
class CopositiveClaim(DiscreteClaim):
    """`A` holds dense or sparse matrices, and `P` the vectors v, of shape (V, n).

    An edge (a, b, i) asks A_iᵀ v_b ≤ upper v_a. With B the product of the k letters of the word, `vector` is
    an x ≥ 0 with B x ≥ lower^k x, or with xᵀ B ≥ lower^k xᵀ if `side` is "left".

    If `transposed`, an edge asks A_i v_a ≤ upper v_b instead, and a node's function is max_j |x_j| / v_j.
    """

    vector: Floats
    side: str
    transposed: bool = False

    kind = "copositive"
    extra_fields = ("vector", "side", "transposed")

    @staticmethod
    def matrices_of(system: SwitchedSystem) -> Any:
        return system.matrices

    @classmethod
    def function_shape(cls, system: SwitchedSystem) -> tuple[int, ...]:
        return (system.dimension,)

    @classmethod
    def from_fields(cls, fields: Fields) -> Self:
        check_keys(fields, (*KEYS, "functions", "vector", "side"), ("names", "transposed"))
        A = read_modes(fields["matrices"])
        n, functions = A[0].shape[0], read_list("functions", fields["functions"])
        nodes, edges, letters = (len(read_list(key, fields[key])) for key in ("nodes", "edges", "word"))
        _check_sizes(A, edges, letters)
        if len(functions) != nodes:
            raise PcliftError(f"functions: there are {len(functions)} vectors for {nodes} nodes")
        if fields["side"] not in SIDES:
            raise PcliftError(f'side: "right" or "left" is needed, not {show(fields["side"])}')
        if not isinstance(transposed := fields.get("transposed", False), bool):
            raise PcliftError(f"transposed: true or false is needed, not {show(transposed)}")
        return cls(
            A=A,
            P=np.array([read_array("functions", v, n) for v in functions], dtype=float).reshape(nodes, n),
            vector=read_array("vector", fields["vector"], n),
            side=fields["side"],
            transposed=transposed,
            **cls.read_shared(fields, len(A)),
        )

    def to_fields(self) -> dict[str, str]:
        _check_sizes(self.A, len(self.graph.edges), len(self.word))
        return self.write_shared(write_modes(self.A)) | {
            "functions": write_vectors(self.P),
            "vector": write_vector(self.vector),
            "side": json.dumps(self.side),
            **({"transposed": "true"} if self.transposed else {}),
        }

    def check_edges(self) -> None:
        graph, v, table = self.graph, self.P, edge_table(self.graph)
        if fault := describe_negative_entry(self.A):
            raise PcliftError(f"matrices: this kind of certificate needs nonnegative entries, and {fault}")
        for k in np.flatnonzero(~(v > 0).all(axis=1))[:1]:
            raise PcliftError(f"functions: the vector of node {show(graph.nodes[k])} is not positive")
        work_limit = WorkLimit(MAX_EXACT_WORK, "upper: deciding the inequalities is past the limit on work")
        A, sides = self.A, "A^T v_to is above that of upper v_from"
        if self.transposed:
            A, table, sides = [X.T for X in A], table[:, [1, 0, 2]], "A v_from is above that of upper v_to"
        for row, entries in open_entries(A, table, v, self.upper):
            image, bound = exact_sides(A, table[row], v, entries, work_limit)
            for k in entries[~is_at_most(image, times_power(bound, self.upper))][:1]:
                raise PcliftError(
                    f"upper: {self.upper!r} is not proved by these matrices and functions; on the edge "
                    f"{show(graph.edges[row])}, entry {k + 1} of {sides}"
                )

    def check_rate(self) -> None:
        if (self.vector < 0).any() or not self.vector.any():
            raise PcliftError("vector: it must be nonnegative, and not zero")
        work_limit = WorkLimit(MAX_EXACT_WORK, "lower: deciding the inequality is past the limit on work")
        if not grows(word_factors(self.A, self.word, self.side), self.vector, self.lower, work_limit):
            raise PcliftError(
                f"lower: {self.lower!r} is above the growth of the vector under the word {show(self.word)}"
            )


def has_room(A: Any, nodes: int, edges: int) -> bool:
    """Whether a certificate for these matrices on such a graph is sure to be within the limits."""
    sizes, n = [X.size + X.shape[0] for X in A], A[0].shape[0]
    numbers = sum(sizes) * (1 if isinstance(A, np.ndarray) else 1.5) + (nodes + 1) * n
    size = _NUMBER_BYTES * numbers + _EDGE_BYTES * (nodes + edges) + _SPARE_BYTES
    return size <= limits.MAX_BYTES and 2 * edges * max(sizes) <= MAX_VOLUME


def _check_sizes(A: Any, edges: int, letters: int) -> None:
    limits.at_most("the number of modes", len(A), limits.MAX_MODES)
    limits.at_most("the length of the word", letters, limits.MAX_LETTERS)
    numbers = max(X.size + X.shape[0] for X in A)
    limits.at_most("the work, (edges + letters) × entries,", (edges + letters) * numbers, MAX_VOLUME)
