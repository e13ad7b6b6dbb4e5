"""How large a system may be."""

from pclift._errors import PcliftError

# One quadratic form of this order has half a million unknowns, far past what any solver reaches.
MAX_DIMENSION = 1000
# Code-capacity problems, the source of the largest sets, have up to tens of thousands of modes.
MAX_MODES = 100_000
# All the matrices together then take at most 80 MB, or twice that if they are complex.
MAX_ENTRIES = 10_000_000


def check_size(modes: int, dimension: int) -> None:
    """Refuse a system past the limits; call this before making room for it."""
    if dimension > MAX_DIMENSION:
        raise PcliftError(
            f"a matrix with {dimension:,} rows or columns is past the limit of {MAX_DIMENSION:,}"
        )
    if modes > MAX_MODES:
        raise PcliftError(f"there are more matrices than the limit of {MAX_MODES:,}")
    if modes * dimension**2 > MAX_ENTRIES:
        raise PcliftError(
            f"{modes:,} matrices of size {dimension}x{dimension} pass the limit of {MAX_ENTRIES:,} entries"
        )
