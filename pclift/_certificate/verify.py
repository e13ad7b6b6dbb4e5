"""The check of a certificate, from scratch and without a solver. docs/proofs.md has the proofs."""

import os
from typing import Any, Self

from pclift._certificate.claim import parse_any_claim, read_file
from pclift._certificate.exact.value import ExactValue


class Verified(tuple[float, float]):
    """The pair (lower, upper) that `pclift.verify` returns. It also says what the pair is about.

    Attributes
    ----------
    kind
        The certificate's kind. With "quadratic", "copositive" and "exact" the pair bounds the joint
        spectral radius. With "continuous" it bounds the Lyapunov exponent, which is negative for a stable
        system. With "mean_square" and "almost_sure" it bounds that rate of a random system. With "feedback"
        it bounds the best rate that any controller gives a plant, and the file's own gains reach `upper`.
        With "overshoot" and "l2_gain" it bounds that quantity, and `upper` may be infinite.
    stable
        True if the file proves stability, False if it proves the opposite, and otherwise None.
    exact
        The exact value that the file proves, as in `Result.exact`; None if it proves only a bracket.
    """

    kind: str
    stable: bool | None
    exact: ExactValue | None

    def __new__(
        cls, lower: float, upper: float, kind: str, stable: bool | None, exact: ExactValue | None = None
    ) -> Self:
        pair = super().__new__(cls, (lower, upper))
        pair.kind, pair.stable, pair.exact = kind, stable, exact
        return pair

    def __getnewargs__(self) -> tuple[Any, ...]:
        return *self, self.kind, self.stable


def verify(path: str | os.PathLike[str]) -> Verified:
    """Check a certificate file, with no solver, and return the bracket that it proves.

    Parameters
    ----------
    path
        A file written by `Certificate.save`, or by any program that follows the format.

    Returns
    -------
    lower, upper
        A pair that also has the attributes `kind`, `stable` and `exact`. What it bounds depends on `kind`:
        the joint spectral radius of the system in the file, its Lyapunov exponent, a rate under random
        switching, the best rate under feedback, an overshoot or an ℓ₂ gain. So read the verdict from
        `stable`, and not from the numbers.

    Raises
    ------
    PcliftError
        If the file is malformed, past a limit, or does not prove its bounds. The message names the item.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> proof = '''{"format": "pclift-certificate", "version": 1, "matrices": [[[0.5]], [[-0.75]]],
    ...     "automaton": null, "nodes": ["a"], "edges": [["a", "a", 1], ["a", "a", 2]], "P": [[[1]]],
    ...     "upper": 0.75, "word": [2], "lower": 0.75}'''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "proof.json").write_text(proof)
    ...     verified = verify(pathlib.Path(folder, "proof.json"))
    >>> verified, verified.kind, verified.stable
    ((0.75, 0.75), 'quadratic', True)
    """
    claim = parse_any_claim(read_file(path))
    claim.check()
    return Verified(claim.lower, claim.upper, claim.kind, claim.stable, claim.exact)
