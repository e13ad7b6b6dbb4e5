import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pclift import jsr
from tests.awkward import KINDS, rotation, similar, well_conditioned
from tests.published import BY_NAME

AJPR = BY_NAME["ajpr14_ex5_4"]
DENSE_NILPOTENT = np.array([[2, 2, -2], [5, 1, -3], [1, 5, -3]])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(2))
def test_awkward_sets_close(kind, seed, sound):
    assert sound(jsr(KINDS[kind](np.random.default_rng(seed)))).status == "converged"


@pytest.mark.parametrize(
    ("A", "value", "stable"),
    [
        ([[[0, 1e9], [0, 0]], [[0, 0], [1e-9, 0]]], 1, False),
        ([np.eye(3)[[1, 2, 0]], np.eye(3)[[1, 0, 2]]], 1, False),
        ([[[0.5, 0.5], [0.25, 0.75]], [[0.125, 0.875], [1, 0]]], 1, False),
        ([np.eye(12) + np.eye(12, k=1)], 1, False),
        ([[[2, 1], [-1, 0]], [[3, 2], [-2, -1]]], 1, False),
        ([0.9 * rotation(1), 0.9 * rotation(2**0.5)], 0.9, True),
        ([[[1 - 1e-8, 1], [0, 0.5]]], 1 - 1e-8, True),
        ([[[0, 1e100], [0, 0]]], 0, True),
        ([[[1, 1], [-1, -1]], [[2, 2], [-2, -2]]], 0, True),
        ([1 - 2**-52, 1, 1 - 2**-53], 1, False),
        ([np.full((3, 3), 1 / 3), np.eye(3)[[1, 2, 0]]], 1, False),
        ([1j, 0.5 + 0.5j], 1, False),
        ([np.roll(np.diag([2.0**30] + [1] * 18 + [2.0**-30]), 1, axis=0)], 1, False),
    ],
)
def test_known_values_get_the_honest_verdict(A, value, stable, sound):
    result = sound(jsr(A), value)
    assert (result.status, result.stable) == ("converged", stable)


def test_a_long_cycle_of_nilpotent_modes_in_bad_units_is_not_taken_for_zero(sound):
    A = np.zeros((8, 8, 8))
    for k, weight in enumerate([2.0**40, 1, 1, 1, 2.0**-40, 1, 1, 1]):
        A[k, (k + 1) % 8, k] = weight
    assert sound(jsr(A), 1).lower == 1


def test_a_defective_product_does_not_inflate_the_lower_bound(sound):
    A = np.eye(3) + DENSE_NILPOTENT
    assert np.abs(np.linalg.eigvals(A)).max() > 1 + 1e-7
    result = sound(jsr([A]), 1)
    assert result.lower == 1
    assert result.status == "stalled"
    assert "precision" in result.reason


@pytest.mark.parametrize("exponent", [-900, -333, 333, 900])
def test_both_bounds_scale_exactly_with_the_input(exponent):
    plain, scaled = jsr(AJPR.matrices), jsr(np.ldexp(AJPR.matrices, exponent))
    assert (scaled.lower, scaled.upper) == (np.ldexp(plain.lower, exponent), np.ldexp(plain.upper, exponent))


def test_p_is_in_the_users_units(sound):
    result = sound(jsr(similar(AJPR.matrices, np.diag([2.0**-130, 2.0**130]))), AJPR.jsr)
    assert all(P[0, 0] > 1e150 * P[1, 1] for P in result.P.values())


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(1, 3))
def test_the_brackets_of_equivalent_sets_overlap(seed, n, modes):
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((modes, n, n))
    sets = [A, A.mT, A[rng.permutation(modes)], similar(A, well_conditioned(rng, n))]
    results = [jsr(each, max_nodes=30) for each in sets]
    # The similar set is rounded to doubles, which moves its JSR a little.
    assert max(r.lower for r in results) <= min(r.upper for r in results) * (1 + 1e-12)
