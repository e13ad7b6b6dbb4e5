"""The tree of the products A_w B. A branch is cut where the forms bound all that can follow it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pclift._certificate import limits
from pclift._certificate.floating.balls import ROUND_UP, TINY, UNIT, Ball, difference, is_definite, product
from pclift._errors import PcliftError
from pclift._support.arrays import Floats, Integers
from pclift._support.batched import CHUNK_ENTRIES
from pclift._support.work_limit import WorkLimit
from pclift._system.input_output import InputOutputSystem, varies

# The limit on the work of one tree, in the units of `Tree.work`. It takes a few minutes.
MAX_WORK = 2 * 10**11
# The products that wait for their turn have at most this many numbers.
MAX_NUMBERS = 3 * 10**7
# The work for one product of small matrices, and for one pass of Python over a batch.
PRODUCT_COST, BATCH_COST = 1000, 300_000


@dataclass(frozen=True)
class Products:
    """K products in floating point. Each has its own word."""

    Y: Floats  # (K, n, m)
    ends: Any  # (K, V): whether a path that reads the word can end at this node
    errors: Floats  # (K,): a bound on the rounding error of Y, in every form of each such node
    parents: Integers  # (K,): where the product without the last mode is, in the batch before
    modes: Integers  # (K,): the last mode, from 0. At a root it is the mode of B

    def __getitem__(self, rows: Any) -> "Products":
        return Products(*(part[rows] for part in vars(self).values()))

    def __len__(self) -> int:
        return len(self.Y)


class Tree:
    """`families` has the shape (F, V, n, n). It must pass `check_families` on the graph of `table`."""

    def __init__(self, system: InputOutputSystem, table: Integers, families: Floats) -> None:
        self.system, self.families, self._C_varies = system, families, varies(system.C)
        self._nodes, self._edge_count = families.shape[1], len(table)
        self._edges = {i: table[table[:, 2] == i].T[:2] for i in np.unique(table[:, 2]).tolist()}
        # An entry of the size 1 in row j has at most this norm in every form.
        self._row_norms = np.sqrt(families.diagonal(axis1=2, axis2=3).max(axis=(0, 1))) * ROUND_UP + TINY

    def roots(self) -> Products:
        """B itself. If it differs by mode, its mode is the first that the path reads."""
        everywhere = np.ones((1, self._nodes), dtype=bool)
        modes = list(self._edges) if varies(self.system.B) else [0]
        ends = np.vstack([self._after(everywhere, i) for i in modes]) if varies(self.system.B) else everywhere
        return Products(self.system.B[modes], ends, np.zeros(len(modes)), np.array(modes), np.array(modes))

    def children(self, batch: Products) -> Products:
        """Each product times each mode that can follow its word."""
        parts = []
        for i in self._edges:
            rows = np.flatnonzero((ends := self._after(batch.ends, i)).any(axis=1))
            Y = product(Ball(self.system.matrices[i]), Ball(batch.Y[rows]))
            errors = (batch.errors[rows] + Y.radius.sum(axis=2) @ self._row_norms) * ROUND_UP + TINY
            parts.append((Y.middle, ends[rows], errors, rows, np.full(len(rows), i)))
        return Products(*map(np.concatenate, zip(*parts, strict=True)))

    def readings(self, batch: Products) -> Iterator[tuple[int, Integers]]:
        """Each mode whose C gives an output, with the products that it can follow."""
        if not self._C_varies:
            yield 0, np.arange(len(batch))
        for i, (sources, _) in self._edges.items() if self._C_varies else ():
            yield i, np.flatnonzero(batch.ends[:, sources].any(axis=1))

    def work(self, products: int) -> int:
        """About the nanoseconds that it takes to test so many products in one form, or to extend them."""
        (_, n, m), p = self.system.B.shape, self.system.outputs
        return BATCH_COST + products * (PRODUCT_COST + 5 * (n + m + p) * (n + m) * m)

    def work_of_children(self, batch: Products) -> int:
        """The work of a batch beside that of its cuts."""
        return len(self._edges) * self.work(len(batch)) + len(batch) * self._edge_count

    @property
    def batch_size(self) -> int:
        """So many products can be handled at once in little memory."""
        (modes, n, m), p = self.system.B.shape, self.system.outputs
        return max(CHUNK_ENTRIES // ((self._nodes + modes) * (n + m + p) ** 2), 1)

    def check(self, upper: float) -> None:
        """Refuse unless every ‖C A_w B‖ is shown to be at most `upper`."""
        (modes, n, m), size = self.system.B.shape, self.batch_size
        numbers = n * m + self._nodes // 8 + 4
        limits.at_most("the size of one product's children", modes * numbers, MAX_NUMBERS)
        limit = WorkLimit(MAX_WORK, "upper: the tree of products is past the limit on work")
        pending = [self.roots()]
        while pending:
            limit.spend(100 * len(pending))
            limits.at_most("the memory for the tree", numbers * sum(map(len, pending)), MAX_NUMBERS)
            if len(batch := pending.pop()) > size:
                pending += [batch[np.arange(size, len(batch))], batch[:size]]
                limit.spend(numbers * len(batch))
                continue
            with np.errstate(all="ignore"):
                for P in self.families[::-1]:
                    rows, nodes = np.nonzero(batch.ends)
                    limit.spend(self.work(len(rows)))
                    Y = Ball(batch.Y[rows])
                    is_under = _is_under(Y, product(Ball(P[nodes]), Y), upper, batch.errors[rows])
                    batch = batch[np.unique(rows[~is_under])]
                    if not len(batch):
                        break
                limit.spend(self.work_of_children(batch))
                for i, rows in self.readings(batch):
                    output = product(Ball(self.system.C[i]), Ball(batch.Y[rows]))
                    if not _is_under(output, output, upper, batch.errors[rows]).all():
                        raise PcliftError(
                            f"upper: {upper!r} is not proved, since a product's output may pass it"
                        )
                pending += [self.children(batch)] if len(batch) else []

    def _after(self, ends: Any, mode: int) -> Any:
        """For each set of nodes, the set to which the mode leads."""
        (sources, targets), reached = self._edges[mode], np.zeros_like(ends)
        rows, edges = np.nonzero(ends[:, sources])
        reached[rows, targets[edges]] = True
        return reached


def _is_under(left: Ball, right: Ball, upper: float, errors: Floats) -> Any:
    """Whether the symmetric matrices leftᵀ right are shown to have eigenvalues under (upper − errors)²."""
    room = (upper - errors) * (1 - 4 * UNIT)
    ceiling = (room * room * (1 - 4 * UNIT))[:, None, None] * np.eye(left.middle.shape[-1])
    slack = difference(Ball(ceiling), product(left.transposed(), right))
    # A proof is tried only where it can succeed.
    is_under = (room > TINY) & (np.linalg.eigvalsh(np.nan_to_num(slack.middle, posinf=0, neginf=0))[:, 0] > 0)
    is_under[is_under] = is_definite(Ball(slack.middle[is_under], slack.radius[is_under]))
    return is_under
