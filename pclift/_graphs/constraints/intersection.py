"""Switching that obeys several automata at once."""

from functools import reduce
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._graphs.automata import check_size
from pclift._graphs.graph import Graph, edge_table, state_meaning, with_meaning
from pclift._support.arrays import Integers

# The product is one array before it is trimmed. At this many transitions it takes 120 MB.
MAX_PRODUCT = 5_000_000
# A round of trimming or merging visits every transition, and long chains of states need many rounds.
# Each of these allows a few seconds.
MAX_TRIMMING_VISITS = 300_000_000
MAX_MERGING_VISITS = 10_000_000


def intersect(first: Any, second: Any, *others: Any) -> Graph:
    """Build the automaton of the switching that all the given automata allow.

    It is their product, made small in two ways that keep every growth rate. Nodes that no sequence can
    be at after a long time, or go on from for ever, are left out. Nodes with the same future are merged,
    by Moore's partition refinement.

    Parameters
    ----------
    first, second, *others
        Each a `Graph`, or triples (from, to, mode). A mode that one of them lacks never occurs.

    Returns
    -------
    Graph
        Its nodes are named "1", "2", ...

    References
    ----------
    D. Lind and B. Marcus, An Introduction to Symbolic Dynamics and Coding (1995), Sections 3.3 and 3.4.

    Examples
    --------
    >>> import pclift
    >>> intersect(pclift.max_misses(2, 5), pclift.max_consecutive_misses(1))
    <Graph: 5 nodes, 7 edges; at most 2 misses in any 5 steps, and at most 1 miss in a row>
    """
    automata = [Graph(automaton) for automaton in (first, second, *others)]
    return reduce(_intersect_pair, automata)


def _intersect_pair(first: Graph, second: Graph) -> Graph:
    table = _trim(_product(first, second))
    if not len(table):
        raise PcliftError("no infinite switching sequence is allowed by all of these automata")
    check_size(len(table))
    transitions = table.tolist()
    block = _equal_futures(transitions)
    members: dict[str, list[int]] = {}
    for pair, name in block.items():
        members.setdefault(name, []).append(pair)

    def describe(pairs: list[int]) -> str:
        p, q = divmod(pairs[0], len(second.nodes))
        text = "; ".join(
            state_meaning(g, g.nodes[k]) or f"node {g.nodes[k]}" for g, k in ((first, p), (second, q))
        )
        return text if len(pairs) == 1 else f"{text} (or a node with the same future)"

    graph = Graph(((block[a], block[b], i + 1) for a, b, i in transitions), nodes=members)
    known = [automaton.meaning for automaton in (first, second) if automaton.meaning]
    meaning = ", and ".join(dict.fromkeys([*known, "what another automaton allows"][:2])) if known else ""
    return with_meaning(graph, meaning, {name: describe(pairs) for name, pairs in members.items()})


def _product(first: Graph, second: Graph) -> Integers:
    """Rows (from, to, mode), where the pair of states at positions p and q is p × len(second.nodes) + q."""
    left, right = edge_table(first), edge_table(second)
    shared = np.intersect1d(left[:, 2], right[:, 2])
    factors = [(left[left[:, 2] == i], right[right[:, 2] == i]) for i in shared]
    size = max(sum(len(a) * len(b) for a, b in factors), len(first.nodes) * len(second.nodes))
    if size > MAX_PRODUCT:
        raise PcliftError(f"these automata are too large: their product is past the limit of {MAX_PRODUCT}")
    scale = [len(second.nodes), len(second.nodes), 0]
    return np.concatenate([left[:0], *(((a * scale)[:, None] + b).reshape(-1, 3) for a, b in factors)])


def _trim(table: Integers) -> Integers:
    """Keep the transitions that lie on a path without beginning or end."""
    visits = 0
    while (visits := visits + len(table)) <= MAX_TRIMMING_VISITS:
        sources, targets = table[:, 0], table[:, 1]
        kept = np.isin(sources, targets, kind="table") & np.isin(targets, sources, kind="table")
        if kept.all():
            return table
        table = table[kept]
    raise PcliftError("these automata are too large: their product has too many long chains of nodes")


def _equal_futures(transitions: list[list[int]]) -> dict[int, str]:
    """Give one name to states that are bisimilar, so that the same words can follow each of them."""
    leaving: dict[int, list[tuple[int, int]]] = {}
    for a, b, i in sorted(transitions):
        leaving.setdefault(a, []).append((b, i))
    block, blocks = dict.fromkeys(leaving, 1), 1
    for _ in range(MAX_MERGING_VISITS // len(transitions)):
        numbers: dict[frozenset[tuple[int, int]], int] = {}
        block = {
            a: numbers.setdefault(frozenset((block[b], i) for b, i in moves), len(numbers) + 1)
            for a, moves in leaving.items()
        }
        if len(numbers) == blocks:
            return {a: str(number) for a, number in block.items()}
        blocks = len(numbers)
    # Blocks that may still split must not be merged. Merging nothing is always right.
    return {a: str(number) for number, a in enumerate(leaving, 1)}
