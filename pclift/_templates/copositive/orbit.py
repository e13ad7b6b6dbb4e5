"""The graph of the orbit of the best word's eigenvector, for integer matrices whose products tie.

Divide the modes by a number just over the word's rate. Then the images of its eigenvector under all products
are often covered by a few of them. Each image that no earlier one covers becomes a node.

Reference: N. Guglielmi and V. Protasov, Exact computation of joint spectral characteristics of linear
operators, Foundations of Computational Mathematics 13, 2013. They also cover by means of several vectors,
which a graph cannot express.
"""

import numpy as np

from pclift._support.arrays import Floats
from pclift._support.deadline import Deadline

# Each vector is raised by this fraction of a positive one. It then also covers its near copies.
MARGIN = 1e-9


@np.errstate(all="ignore")
def orbit_of(
    X: Floats, seed: Floats, positive: Floats, max_nodes: int, deadline: Deadline
) -> tuple[list[tuple[int, int, int]], Floats] | None:
    """Edges (a, b, i) into each node for each mode, and vectors with X_i v_b ≤ v_a; None if too many."""
    margin = MARGIN * (seed / positive).max() * positive
    v, size, edges, b = np.empty((max_nodes, len(seed))), 1, [], 0
    v[0] = seed + margin
    while b < size:
        deadline.check()
        images = X @ v[b]
        # The largest come first, since they may cover the others.
        for i in np.argsort(-images.sum(axis=1), kind="stable").tolist():
            covers = (v[:size] >= images[i]).all(axis=1)
            if not covers[a := int(covers.argmax())]:
                if size == max_nodes:
                    return None
                a, size = size, size + 1
                v[a] = images[i] + margin
            edges.append((a, b, i + 1))
        b += 1
    return edges, v[:size]
