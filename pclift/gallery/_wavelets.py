"""The pair of matrices whose joint spectral radius measures a wavelet's smoothness."""

from collections.abc import Sequence


def transition_matrices(mask: Sequence[float]) -> list[list[list[float]]]:
    """Give T_k[i][j] = mask[2i - j + k] for k = 0, 1, where `mask` is the filter less its zeros at -1."""
    taps = dict(enumerate(mask))
    indices = range(len(mask) - 1)
    return [[[taps.get(2 * i - j + k, 0.0) for j in indices] for i in indices] for k in (0, 1)]
