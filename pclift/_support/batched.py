"""Linear algebra on stacks of small matrices, in closed form where LAPACK's overhead would dominate."""

import numpy as np
from scipy.linalg.lapack import dtrtri

from pclift._support.arrays import Floats, Integers
from pclift._support.parallel import CHUNK_ENTRIES as PARALLEL_ENTRIES
from pclift._support.parallel import in_chunks, stacked

# A large stack of matrices is formed in chunks of at most this many entries.
CHUNK_ENTRIES = 2**19
# With fewer matrices than this, working out which ones to skip costs more than it saves.
SCREENING_SIZE = 24
# The norm of the power 2^this overstates a spectral radius by a thousandth or so.
SQUARINGS = 10
# From this order on, it is quicker to form half of a symmetric product and to copy it.
SYMMETRIC_ORDER = 56
# From this order on, a call for each triangular matrix is quicker than NumPy's general inverse of a stack.
TRIANGULAR_ORDER = 16


def gram(X: Floats, *, out: Floats | None = None, is_symmetric: bool = False) -> Floats:
    """XᵀX for each of X (K, m, n)."""
    # If a matrix is multiplied by a transposed view of itself, BLAS forms only half of the product.
    is_large = X.shape[-1] >= SYMMETRIC_ORDER
    return np.matmul(X.mT if is_large else X if is_symmetric else X.mT.copy(order="K"), X, out=out)


def products(X: Floats, Y: Floats) -> Floats:
    """X @ Y for two stacks (K, n, n), on several threads if they are large."""
    if X.size <= PARALLEL_ENTRIES:
        return X @ Y
    result = np.empty(X.shape, np.result_type(X, Y))
    in_chunks(lambda k: np.matmul(X[k], Y[k], out=result[k]), *X.shape[:2])
    return result


def triangular_inverses(R: Floats) -> Floats:
    """The inverses of upper triangular R (K, n, n) that have no 0 on the diagonal."""
    if R.shape[-1] < TRIANGULAR_ORDER:
        return np.linalg.inv(R).astype(float, copy=False)
    return np.array([dtrtri(X)[0] for X in R])


def eigh(X: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues (K, n) and eigenvectors as columns (K, n, n) of symmetric X (K, n, n), in any order."""
    if X.shape[-1] != 2:
        values, vectors = np.linalg.eigh(X)
        return values, vectors
    middle, half = (X[:, 0, 0] + X[:, 1, 1]) / 2, (X[:, 0, 0] - X[:, 1, 1]) / 2
    radius, angle = np.hypot(half, X[:, 1, 0]), np.arctan2(X[:, 1, 0], half) / 2
    values, vectors = np.empty(X.shape[:2]), np.empty(X.shape)
    values[:, 0], values[:, 1] = middle + radius, middle - radius
    vectors[:, 0, 0] = vectors[:, 1, 1] = np.cos(angle)
    vectors[:, 1, 0] = np.sin(angle)
    vectors[:, 0, 1] = -vectors[:, 1, 0]
    return values, vectors


def least_eigenvalue(X: Floats, cap: float) -> float:
    """The least eigenvalue of all symmetric X (K, n, n), or the negative `cap` if that is less."""
    if X.shape[-1] == 2:
        a, c = X[:, 0, 0], X[:, 1, 1]
        return min(float((a + c - np.hypot(a - c, 2 * X[:, 1, 0])).min()) / 2, cap)
    if len(X) > SCREENING_SIZE:
        cap = min(cap, float(X.diagonal(axis1=1, axis2=2).min()))
        X = X[~(np.einsum("kij,kij->k", X, X) <= cap * cap)]
    return float(np.linalg.eigvalsh(X).min(initial=cap))


def extreme_eigenvalues(X: Floats) -> tuple[float, float]:
    """The least and the greatest eigenvalue of all symmetric X (K, n, n)."""
    if X.shape[-1] != 2:
        values = np.linalg.eigvalsh(X)
        return float(values.min()), float(values.max())
    a, c = X[:, 0, 0], X[:, 1, 1]
    trace, spread = a + c, np.hypot(a - c, 2 * X[:, 1, 0])
    return float((trace - spread).min()) / 2, float((trace + spread).max()) / 2


def norms(G: Floats) -> Floats:
    """The spectral norms of G (..., m, n)."""
    if G.shape[-2:] == (1, 1):
        return np.abs(G[..., 0, 0])
    if G.shape[-2:] == (2, 2):
        a, b, c, d = G[..., 0, 0], G[..., 0, 1], G[..., 1, 0], G[..., 1, 1]
        return (np.hypot(a + d, b - c) + np.hypot(a - d, b + c)) / 2
    return stacked(lambda k: _norms(G[k]), *G.shape[:2]) if G.ndim == 3 else _norms(G)


def _norms(G: Floats) -> Floats:
    size = np.abs(G).max(axis=(-2, -1), initial=np.finfo(float).tiny)
    unit = (G if G.shape[-2] >= G.shape[-1] else G.mT) / size[..., None, None]
    return size * np.sqrt(np.linalg.eigvalsh(unit.mT @ unit)[..., -1])


def spectral_radii(X: Floats) -> Floats:
    """The spectral radii of X (K, n, n), whose entries are of moderate size."""
    if X.shape[-1] != 2:
        return stacked(lambda k: np.abs(np.linalg.eigvals(X[k])).max(axis=-1), len(X), X.shape[-1])
    a, b, c, d = X[:, 0, 0], X[:, 0, 1], X[:, 1, 0], X[:, 1, 1]
    middle, discriminant = np.abs(a + d) / 2, (a - d) ** 2 / 4 + b * c
    root = np.sqrt(np.abs(discriminant))
    return np.where(discriminant >= 0, middle + root, np.hypot(middle, root))


def may_exceed(X: Floats, log_floors: Floats) -> Integers:
    """The positions of the X (K, n, n) whose spectral radius may be over e to their `log_floors`.

    By Gelfand's formula the norms of the squares rule most of them out, far sooner than eigenvalues would.
    """
    left, log_floors = np.arange(len(X)), log_floors.copy()
    for _ in range(SQUARINGS):
        X = products(X, X)
        size = np.sqrt(np.einsum("kij,kij->k", X, X))
        with np.errstate(divide="ignore", invalid="ignore"):
            log_floors = 2 * log_floors - np.log(size)
        keep = log_floors < 0
        left, log_floors, X = left[keep], log_floors[keep], X[keep] / size[keep, None, None]
        if not len(left):
            break
    return left
