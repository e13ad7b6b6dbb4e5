"""Long products of matrices, without overflow or underflow."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pclift._support.arrays import Floats


def rescaled_product(factors: Iterable[Floats]) -> tuple[Floats, int]:
    """X and e with X·2^e the product of one or more `factors`, the first applied first.

    The largest entry of X lies between 1/2 and 1, unless X is 0. Scaling by powers of two is exact.

    >>> rescaled_product([np.array([[4.0]])] * 1000)
    (array([[0.5]]), 2001)
    """
    product, exponent = None, 0
    for factor in factors:
        product = factor if product is None else factor @ product
        shift = math.frexp(np.abs(product).max())[1]
        product, exponent = np.ldexp(product, -shift), exponent + shift
    if product is None:
        raise ValueError("a product needs a factor")
    return product, exponent


def leading_state(factors: Sequence[Floats]) -> tuple[Floats, float]:
    """The real part of the product's leading eigenvector, and the growth per factor."""
    product, exponent = rescaled_product(factors)
    values, vectors = np.linalg.eig(product)
    leading = vectors[:, np.abs(values).argmax()]
    rate = np.abs(values).max() ** (1 / len(factors)) * np.exp2(exponent / len(factors))
    return (leading / leading[np.abs(leading).argmax()]).real, float(rate)
