"""Plants, the two textbook LMIs, and a simulation that uses only `K` and `next_node`."""

import warnings

import numpy as np

import pclift

# The first three are from the examples of the repository zhemingwang/DataDrivenSwitchControl.
WANG_A = [[[0.9223, 0.2282], [-1.2757, 4.5807]], [[-2.557, 0.5024], [2.8555, 0.7018]]], [-3.0504, 2.6078]
WANG_B = [[[-2.4863, 4.9076], [1.558, -3.2878]], [[-0.2529, -1.0603], [2.3881, 4.9242]]], [1.1435, 1.9476]
WANG_F = (
    [
        [[-0.19602867727143058, 0.9066579411992075], [-1.191682425218234, -0.8165764607928059]],
        [[-1.4500928127989938, 0.4987795138241713], [-1.4907935439044315, 0.13680174640346343]],
    ],
    [0.5051340748481175, 0.35155906853515373],
)
# Ninite, Banse, Berger and Jungers, arXiv:2607.15055. With Q = I and R = 1 they bound the cost from (3, −2).
NINITE = [[[0, 1], [-1, 0]], [[-0.1, 0], [0, -0.95]]], [1, 0]
# An unstable plant that gets no input when a packet is lost.
LOSSY = [[1, 0.1], [0.5, 1]], {"hit": [0, 0.1], "miss": [0, 0]}


def gaussian_plant(n, m, modes, seed, scale=1.0):
    rng = np.random.default_rng(seed)
    return scale * rng.standard_normal((modes, n, n)) / n**0.5, rng.standard_normal((modes, n, m))


def textbook_rate(A, B, *, mode_known, form_per_mode, tol=1e-5):
    """The least rate of the common quadratic LMI, or of that with a form for each mode and a slack matrix."""
    import cvxpy as cp

    modes, n, m = B.shape
    rate, margin, gains = cp.Parameter(), cp.Variable(), modes if mode_known else 1
    S = [cp.Variable((n, n), symmetric=True) for _ in range(modes if form_per_mode else 1)]
    G = [cp.Variable((n, n))] if form_per_mode and not mode_known else S * gains
    Y = [cp.Variable((m, n)) for _ in range(gains)]
    constraints = [sum(map(cp.trace, S)) == n * len(S)]
    for i in range(modes):
        slack = G[i % gains]
        image, source = A[i] @ slack - B[i] @ Y[i % gains], slack + slack.T - S[i % len(S)]
        blocks = (cp.bmat([[rate * source, image.T], [image, rate * target]]) for target in S)
        constraints += [block >> margin * np.eye(2 * n) for block in blocks]
    problem, low, high = cp.Problem(cp.Maximize(margin), constraints), 0, np.linalg.norm(A, 2, (1, 2)).max()
    while high - low > tol * max(high, 0.1):
        rate.value = (low + high) / 2
        with warnings.catch_warnings(action="ignore"):
            # With its default scaling, Clarabel fails on some of the large programs.
            is_feasible = problem.solve(solver="CLARABEL", equilibrate_enable=False) > 1e-7
        low, high = (low, rate.value) if is_feasible else (rate.value, high)
    return high


def random_word(system, length, rng):
    """An allowed word, from a random state of the automaton."""
    automaton = system.automaton or pclift.de_bruijn(system.modes, 0)
    state, word = automaton.nodes[rng.integers(len(automaton.nodes))], []
    for _ in range(length):
        edges = automaton.out_edges(state)
        _, state, mode = edges[rng.integers(len(edges))]
        word.append(mode)
    return word


def simulate(design, word, x):
    """The states and the inputs, as a user's own loop would compute them."""
    A, B, K, next_node = design.system.matrices, design.system.B, design.K, design.next_node
    node, states, inputs = 0, [x], []
    for i in np.array(word) - 1:
        gain = K if next_node is None else K[node]
        inputs.append(-(gain[i] if gain.ndim == 3 else gain) @ states[-1])
        states.append(A[i] @ states[-1] + B[i] @ inputs[-1])
        node = 0 if next_node is None else next_node[node, i]
        assert node >= 0
    return np.array(states), np.array(inputs)
