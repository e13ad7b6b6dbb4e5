"""The derivatives of the barrier, against differences of its values."""

from dataclasses import replace

import numpy as np
import pytest

from pclift._questions.feedback.barrier import Barrier, Point
from pclift._questions.feedback.cost import MeanCost
from pclift._questions.feedback.newton import _Model
from pclift._support.deadline import UNLIMITED


@pytest.mark.parametrize("is_convex", [False, True])
def test_the_model_has_the_derivatives_of_the_barrier(is_convex):
    rng, table = np.random.default_rng(0), np.array([(0, 0, 0), (0, 1, 1), (1, 0, 0), (1, 1, 1)])
    A, B, cost = (
        rng.normal(size=(4, 5, 3)),
        rng.normal(size=(4, 5, 2)),
        MeanCost(np.arange(2), rng.normal(size=(3, 9))),
    )
    weights = {"volume_weight": 0.7, "cost_weight": 2.0, "cost": cost}
    barrier = Barrier(A, B, table, table[:, 0 if is_convex else 2], is_convex, rng.random((2, 3)), **weights)
    point = Point(np.eye(3) + 0.1 * rng.normal(size=(2, 3, 3)), 0.3 * rng.normal(size=(2, 2, 3)), rate=5.5)
    model, h = _Model(barrier, point, UNLIMITED), 1e-4
    step = rng.normal(size=len(model.gradient))
    before, here, after = (barrier.value(barrier.move(point, k * h * step)) for k in (-1, 0, 1))
    assert (after - before) / (2 * h) == pytest.approx(model.gradient @ step, rel=1e-4)
    assert (after - 2 * here + before) / h**2 == pytest.approx(
        step @ (model.convex - model.concave) @ step, rel=1e-4
    )
    higher = _Model(barrier, replace(point, rate=point.rate * np.exp(1e-7)), UNLIMITED)
    np.testing.assert_allclose((higher.gradient - model.gradient) / 1e-7, model.by_rate, atol=1e-4, rtol=1e-4)
