"""The graph of the orbit of one quadratic form, for systems whose products tie.

Many products of integer matrices can share the best rate ρ. Splits then tell words apart only up to some
depth, and γ falls like one over the number of nodes. But the images Aᵀ P A / ρ² of a form soon repeat, or
lie under an earlier image. Each new image becomes a node, and each image gets an edge from the form that
covers it. Then every node is entered under every mode, so the graph is path-complete.
"""

import numpy as np

from pclift._support.arrays import Floats, Integers
from pclift._support.deadline import Deadline

# An image counts as covered if it exceeds a form by at most this fraction of its trace.
OVERHANG = 1e-3


def orbit_edges(A: Floats, rules: Integers, max_nodes: int, deadline: Deadline) -> list[tuple[int, int, int]]:
    """The edges of the orbit of the identity under the modes A (M, n, n); none if it is too long.

    `rules` are the transitions of the automaton.
    """
    states, n = rules[:, :2].max() + 1, A.shape[1]
    if states > max_nodes:
        return []
    entering = [rules[rules[:, 1] == q].tolist() for q in range(states)]
    forms, state = np.zeros((max_nodes, n, n)), np.full(max_nodes, -1)
    forms[:states], state[:states] = np.eye(n), range(states)
    edges, size, b = [], states, 0
    while b < size:
        deadline.check()
        for p, _, i in entering[state[b]]:
            image = A[i].T @ forms[b] @ A[i]
            if not np.isfinite(image).all():
                return []
            peers, allowed = np.flatnonzero(state[:size] == p), -OVERHANG * image.trace()
            peers = peers[(np.einsum("kii->ki", forms[peers]) - image.diagonal()).min(axis=1) >= allowed]
            margins = np.linalg.eigvalsh(forms[peers] - image)[:, 0]
            if len(peers) and margins.max() >= allowed:
                a = peers[margins.argmax()]
            elif size == max_nodes:
                return []
            else:
                a, size = size, size + 1
                forms[a], state[a] = image, p
            edges.append((a, b, i + 1))
        b += 1
    return edges
