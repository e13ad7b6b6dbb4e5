"""The kinds of certificate, and the reading of a file into what it claims. Only the form is checked here."""

import json
import os
from typing import Any

from pclift._certificate import limits
from pclift._certificate.fields import Fields, show
from pclift._certificate.floating.arithmetic import check_arithmetic
from pclift._certificate.kinds.base import FORMAT, Claim
from pclift._certificate.kinds.continuous.claim import ContinuousCertificate, PolynomialCertificate
from pclift._certificate.kinds.copositive import CopositiveClaim
from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._certificate.kinds.exact.claim import ExactClaim
from pclift._certificate.kinds.feedback.claim import FeedbackCertificate
from pclift._certificate.kinds.quadratic import QuadraticClaim
from pclift._certificate.kinds.random.claim import AlmostSureCertificate, MeanSquareCertificate
from pclift._certificate.kinds.response.claim import L2GainCertificate, OvershootCertificate
from pclift._errors import PcliftError

# Each kind, by the name that a file of version 2 gives as its "kind".
KINDS: dict[str, type[Claim]] = {
    QuadraticClaim.kind: QuadraticClaim,
    ContinuousCertificate.kind: ContinuousCertificate,
    PolynomialCertificate.kind: PolynomialCertificate,
    CopositiveClaim.kind: CopositiveClaim,
    ExactClaim.kind: ExactClaim,
    MeanSquareCertificate.kind: MeanSquareCertificate,
    AlmostSureCertificate.kind: AlmostSureCertificate,
    FeedbackCertificate.kind: FeedbackCertificate,
    OvershootCertificate.kind: OvershootCertificate,
    L2GainCertificate.kind: L2GainCertificate,
}


def read_file(path: str | os.PathLike[str]) -> bytes:
    """The bytes of the file at `path`, up to one past the limit."""
    if not isinstance(path, str | os.PathLike):
        raise PcliftError(f"the path of a certificate file is needed, not {type(path).__name__}")
    try:
        with open(path, "rb") as file:
            return file.read(limits.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise PcliftError(f"cannot read the certificate {os.fspath(path)!r}: {reason}") from None


def parse_any_claim(data: bytes) -> Claim:
    """Read the bytes of a file of any kind."""
    check_arithmetic()
    limits.check_text(data)
    try:
        fields = json.loads(data.decode("utf-8-sig"), object_pairs_hook=_without_repeats)
    except ValueError as error:
        raise PcliftError(f"the certificate is truncated, or is not JSON in UTF-8: {error}") from None
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise PcliftError(f'format: this is not a pclift certificate, which has "format": "{FORMAT}"')
    return _pop_kind(fields).from_fields(fields)


def parse_claim(data: bytes) -> DiscreteClaim:
    """Read the bytes of a file about the joint spectral radius."""
    claim = parse_any_claim(data)
    if not isinstance(claim, DiscreteClaim):
        raise PcliftError(f"kind: a certificate for the joint spectral radius is needed, not {claim.kind!r}")
    return claim


def _pop_kind(fields: Fields) -> type[Claim]:
    version = fields.pop("version", None)
    if type(version) is not int or version not in (1, 2):
        raise PcliftError(f"version: {show(version)} is unknown; this pclift reads versions 1 and 2")
    if version == 1:
        return QuadraticClaim
    kind = fields.pop("kind", None)
    if not isinstance(kind, str) or kind not in KINDS:
        known = ", ".join(map(repr, KINDS))
        raise PcliftError(f"kind: {show(kind)} is unknown; a file of version 2 has one of the kinds {known}")
    return KINDS[kind]


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise PcliftError(f"the certificate has the key {show(key)} twice")
        fields[key] = value
    return fields
