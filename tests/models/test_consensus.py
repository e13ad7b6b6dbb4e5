from fractions import Fraction as F

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift import PcliftError
from pclift.models import consensus

PATH = np.array([[1, -1, 0], [-1, 2, -1], [0, -1, 1]])
STAR = np.array([[2, -1, -1], [-1, 1, 0], [-1, 0, 1]])


def differences(x):
    return x[:-1] - x[-1]


@pytest.mark.parametrize("seed", range(3))
def test_the_model_follows_the_differences_between_agents(seed):
    rng = np.random.default_rng(seed)
    W = rng.dirichlet(np.ones(4), (3, 4))
    averaging, flow = consensus(W), consensus(np.eye(4) - W)
    x, z = rng.standard_normal((2, 4))
    y, v = differences(x), differences(z)
    for i in rng.integers(3, size=5):
        x, y = W[i] @ x, averaging.matrices[i] @ y
        z, v = expm(W[i] - np.eye(4)) @ z, expm(flow.matrices[i]) @ v
    assert np.allclose(differences(x), y, rtol=1e-9, atol=0) and np.allclose(
        differences(z), v, rtol=1e-9, atol=0
    )


def test_fractions_give_an_exact_rate():
    W = [np.eye(3, dtype=int) - L * F(1, 3) for L in (PATH, STAR)]
    assert pclift.jsr(W, until="exact").exact.polynomial == (1, -1)
    result = pclift.jsr(consensus(W), until="exact")
    assert result.exact.polynomial == (3, -2) and "doubles" not in repr(result)


def test_agents_that_may_never_meet_do_not_agree():
    first, second = [[0.5, 0.5, 0], [0.5, 0.5, 0], [0, 0, 1]], [[1, 0, 0], [0, 0.5, 0.5], [0, 0.5, 0.5]]
    assert pclift.jsr(consensus([first, second])).stable is False
    in_turn = pclift.SwitchedSystem({"left": first, "right": second}, automaton=[(0, 1, 1), (1, 0, 2)])
    model = consensus(in_turn)
    assert model.names == ("left", "right") and "disagreement of 3 agents" in repr(model)
    assert pclift.jsr(model, until="exact").exact.polynomial == (2, -1)


def test_laplacians_agree_at_the_least_algebraic_connectivity():
    model = consensus(pclift.ContinuousSystem({"path": PATH, "star": 2 * STAR}, dwell_time=0.5))
    assert (model.names, model.dwell_time) == (("path", "star"), (0.5, 0.5)) and "−L x" in repr(model)
    result = pclift.lyapunov_exponent(consensus([PATH, 2 * STAR]))
    assert result.lower <= -1 <= result.upper < -0.99


@pytest.mark.parametrize(
    ("matrices", "complaint"),
    [
        ([[[0.5, 0.25], [0.5, 0.75]]], "row 1 of A1 sums to 0.75.*transpose"),
        ([np.full((3, 3), 0.333)], "sums to 0.999.*more digits"),
        ([np.eye(3), np.eye(3), PATH], "row 1 of A3 sums to 0"),
        ([PATH, -STAR], "A2 has a negative trace"),
        ([[[1]]], "two or more agents"),
        (pclift.ContinuousSystem([np.eye(2)]), "row 1 of A1 sums to 1"),
        (pclift.SwitchedSystem([PATH, STAR], automaton=[(0, 1, 1), (1, 0, 2)]), "automaton"),
    ],
)
def test_other_matrices_are_refused(matrices, complaint):
    with pytest.raises(PcliftError, match=complaint):
        consensus(matrices)
