"""The templates by name, and the choice between them."""

from typing import Any

import numpy as np

from pclift._certificate.kinds.discrete import DiscreteClaim
from pclift._errors import PcliftError
from pclift._system import SwitchedSystem
from pclift._system.limits import MAX_DIMENSION, MAX_ENTRIES, is_large
from pclift._system.signs import describe_negative_entry
from pclift._templates.base import Template
from pclift._templates.copositive.growth import block_labels
from pclift._templates.copositive.template import Copositive, TransposedCopositive
from pclift._templates.quadratic.template import Quadratic

TEMPLATES: dict[str, type[Template]] = {template.name: template for template in (Quadratic, Copositive)}
# Past this size of an irreducible block, quadratic forms leave gaps of several percent at best.
LARGEST_QUADRATIC_BLOCK = 200


def checked_template(name: Any) -> str:
    if not isinstance(name, str) or name not in ("auto", *TEMPLATES):
        raise PcliftError(
            f"unknown template {name!r}: use one of {', '.join(map(repr, ('auto', *TEMPLATES)))}"
        )
    return name


def template_for(claim: DiscreteClaim) -> type[Template]:
    """The template whose functions the claim holds."""
    if getattr(claim, "transposed", False):
        return TransposedCopositive
    return next(template for template in TEMPLATES.values() if isinstance(claim, template.claim))


def choose_template(name: str, system: SwitchedSystem) -> type[Template]:
    """The template of this name. "auto" is quadratic, except for large nonnegative matrices."""
    n, name = system.dimension, checked_template(name)
    if is_large(system.modes, n):
        if name == Quadratic.name:
            raise PcliftError(
                f"{system.modes:,} matrices of size {n}x{n} are past the limit of the template 'quadratic' "
                f"({MAX_DIMENSION:,} rows, {MAX_ENTRIES:,} entries in all): use 'copositive'"
            )
        return Copositive
    if name != "auto":
        return TEMPLATES[name]
    if n <= LARGEST_QUADRATIC_BLOCK or describe_negative_entry(system.matrices):
        return Quadratic
    return (
        Copositive
        if np.bincount(block_labels(system.matrices)).max() > LARGEST_QUADRATIC_BLOCK
        else Quadratic
    )
