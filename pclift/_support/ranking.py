"""An order by weight that is the same on every machine."""

import numpy as np
from numpy.typing import ArrayLike

from pclift._support.arrays import Integers

# The edges of a cycle have equal weights but for the solver's error, which is far under this many digits.
DIGITS = 4


def heaviest_first(weights: ArrayLike) -> Integers:
    """The positions of the weights from the largest down. Nearly equal ones keep their order.

    >>> heaviest_first([0.0, 0.3, 0.3 + 1e-10, 0.4]).tolist()
    [3, 1, 2, 0]
    """
    return np.argsort(-np.log(np.maximum(weights, np.finfo(float).tiny)).round(DIGITS), kind="stable")
