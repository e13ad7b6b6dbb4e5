"""The error that pclift raises on purpose, and its warning."""

from pclift._encoding import fits_output


class PcliftError(Exception):
    """Something pclift was asked to do cannot be done; the message names the cause."""

    @fits_output
    def __str__(self) -> str:
        return super().__str__()

    @fits_output
    def __repr__(self) -> str:
        return super().__repr__()


class PcliftWarning(UserWarning):
    """The system that pclift has read may not be the one that you mean; the message says why.

    The answer is proven for the system as it was read. Its display repeats the warning.
    """
