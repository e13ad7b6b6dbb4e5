"""Forms along the cycle of the best word, in which that cycle grows at exactly its rate.

Let u and v be the leading left and right eigenvectors of the word's product at a node of the cycle, with
uᵀv = 1 and Π = I − v uᵀ. The aligned form there is c (m Πᵀ P Π + u uᵀ). Any walk that goes on round the cycle
tends to a multiple of u uᵀ, so this form covers it once c is large enough. The walks that leave an aligned
form are covered soonest if c is no larger than that, and if m is small.
"""

import numpy as np

from pclift._support.arrays import Floats, Integers
from pclift._support.products import rescaled_product
from pclift._templates.quadratic.unfolding.tree import Base

# Eigenvalues count as leading if their rate is within this fraction of the best.
LEADING = 1e-4


class AlignedCycle:
    """Raises `numpy.linalg.LinAlgError` if the product has no usable eigenvectors."""

    def __init__(self, base: Base, rows: Integers) -> None:
        """`rows` are the edges of a closed walk, in order."""
        self.places, A = base.table[rows, 0], base.A[base.table[rows, 2]]
        product, exponent = rescaled_product(A)
        values, right = np.linalg.eig(product)
        radius = np.abs(values).max()
        leading = np.abs(values) >= radius * (1 - LEADING) ** len(rows)
        rate = radius ** (1 / len(rows)) * 2 ** (exponent / len(rows))
        left_values, left = np.linalg.eig(product.T)
        V = right[:, leading]
        U = left[:, np.argsort(-np.abs(left_values))[: leading.sum()]].T
        V = V / np.linalg.norm(base.factors[self.places[0]] @ V, axis=0)
        U = np.linalg.solve(U @ V, U)
        steps = (np.abs(values[leading]) / radius) ** (1 / len(rows)) * rate
        rights, lefts = [V], [U]
        for k in range(1, len(rows)):
            rights.append(A[k - 1] @ rights[-1] / steps)
            lefts.append(lefts[-1] @ A[-k] / steps[:, None])
        self.V, U = np.array(rights), np.array([U, *lefts[:0:-1]])
        self.U = np.linalg.solve(U @ self.V, U)
        self.rest = base.factors[self.places] @ (np.eye(len(V)) - (self.V @ self.U).real)
        self.classes = base.classes[self.places]
        # The least c that covers the limits of the old forms.
        self.least_scale = self.limit_scale(base.factors, base.classes)

    def factors(self, scale: float, rest: float) -> Floats:
        """Square factors of the aligned forms, with c = `scale` and m = `rest`."""
        rows = np.concatenate([np.sqrt(rest) * self.rest, self.U.real, self.U.imag], axis=1)
        return np.sqrt(scale) * np.linalg.qr(rows).R

    def limit_scale(self, factors: Floats, classes: Integers) -> float:
        """The least c with which the aligned forms cover what these forms tend to along the cycle."""
        count, n, leading = self.V.shape
        vectors = self.V.transpose(1, 0, 2).reshape(n, -1)
        Y = factors.reshape(-1, n)
        images = (
            (Y @ vectors.real + 1j * (Y @ vectors.imag)).reshape(-1, n, count, leading).transpose(0, 2, 1, 3)
        )
        images = images[classes[:, None] == self.classes]
        return float(np.linalg.eigvalsh(images.conj().mT @ images).max(initial=0.0))
