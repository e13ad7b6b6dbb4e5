"""Which nodes are enough to read every allowed word backwards."""

import numpy as np

from pclift._support.arrays import Booleans, Integers


class Cover:
    """The largest relation "node b represents state q" that is closed under reading backwards.

    A node may represent q only if, for each transition (p, q, i) among the `rules`, a node that represents
    p has a `usable` edge of mode i to it. Sets of nodes are held as the bits of integers.
    """

    def __init__(self, usable: Booleans, rules: Integers, represents: Booleans) -> None:
        """`usable` is indexed (mode, from, to). The relation to start from is indexed (state, node)."""
        self._nodes = represents.shape[1]
        self._sources, self._targets = _bit_sets(usable.mT), _bit_sets(usable)
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in represents]
        self._sets, self._essential = _bit_sets(represents), 0
        lost = []
        for p, q, i in rules.tolist():
            self._leaving[p].append((q, i))
            sources = self._sources[i * self._nodes : (i + 1) * self._nodes]
            lost += [(q, b) for b, ways in enumerate(sources) if not ways & self._sets[p]]
        self.complete = self._remove(lost)

    @property
    def represents(self) -> Booleans:
        """The relation, indexed (state, node); empty if some state is left without a node."""
        rows = [[self.complete and bits >> b & 1 for b in range(self._nodes)] for bits in self._sets]
        return np.array(rows, dtype=bool)

    def try_dropping(self, node: int) -> None:
        if not self._remove([(q, node) for q, bits in enumerate(self._sets) if bits >> node & 1]):
            self._essential |= 1 << node

    def _remove(self, lost: list[tuple[int, int]]) -> bool:
        """Remove these pairs (state, node) and all that depend on them, unless that empties a state."""
        sets = list(self._sets)
        while lost:
            p, a = lost.pop()
            if not sets[p] >> a & 1:
                continue
            sets[p] ^= 1 << a
            # If a node could not be dropped by itself, it cannot be lost with others either.
            if not sets[p] or (self._essential >> a & 1 and not any(bits >> a & 1 for bits in sets)):
                return False
            for q, i in self._leaving[p]:
                served = self._targets[i * self._nodes + a] & sets[q]
                while served:
                    b = served.bit_length() - 1
                    served ^= 1 << b
                    if not self._sources[i * self._nodes + b] & sets[p]:
                        lost.append((q, b))
        self._sets = sets
        return all(sets)


def _bit_sets(flags: Booleans) -> list[int]:
    """Each row along the last axis as an integer."""
    packed = np.packbits(flags, axis=-1, bitorder="little")
    data, width = packed.tobytes(), packed.shape[-1]
    return [int.from_bytes(data[k : k + width], "little") for k in range(0, len(data), width)]
