"""The worst cost as one number: its geometric mean over a fixed sample of first states.

The worst cost from x is the largest of many quadratic forms, one for each word. A single form that covers
them all can be much too high, and would lead to the wrong gain. So each first mode
gets a form of its own, and the largest of these is minimised.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import logsumexp, softmax

from pclift._support.arrays import Floats, Integers

# The sample has this many states for each dimension.
STATES_PER_DIMENSION = 40
# The largest form is replaced by a smooth mean with this power.
POWER = 50


def state_weights(plant: Any) -> Floats:
    """The diagonal of Q, with its largest entry in place of each 0."""
    diagonal = plant.Q.diagonal()
    return np.where(diagonal > 0, diagonal, diagonal.max() or 1)


def sample_states(plant: Any) -> Floats:
    """Seeded columns (n, J). A state with a large weight is small in proportion, as in Bryson's rule."""
    states = np.random.default_rng(0).standard_normal(
        (plant.dimension, STATES_PER_DIMENSION * plant.dimension)
    )
    return states / np.linalg.norm(states, axis=0) / np.sqrt(state_weights(plant))[:, None]


@dataclass(frozen=True)
class MeanCost:
    """The mean over `states` of the logarithm of the largest form among the nodes `roots`, made smooth."""

    roots: Integers
    states: Floats

    def value(self, R: Floats) -> float:
        logs = np.log(np.square(R[self.roots] @ self.states).sum(axis=1))
        return float(logsumexp(POWER * logs, axis=0).mean()) / POWER

    def derivatives(self, R: Floats) -> tuple[Floats, Floats, Floats]:
        """For steps of the roots: the gradient, a part of the Hessian, and the L of the rest, tr L X²."""
        y, (p, q) = R[self.roots] @ self.states, np.triu_indices(R.shape[1])
        squares = np.square(y).sum(axis=1, keepdims=True)
        u, shares, count = y / np.sqrt(squares), softmax(POWER * np.log(squares), axis=0), y.shape[2]
        slopes = 2 * u[:, p] * u[:, q]
        flat = (shares * slopes).reshape(-1, count)
        hessian = block_diag(*((POWER - 1) * (shares * slopes) @ slopes.mT)) - POWER * flat @ flat.T
        return flat.mean(axis=1), hessian / count, shares * u @ u.mT / count
