"""Classic switched systems, each with its source and its known joint spectral radius.

An example is a `SwitchedSystem`, so it stands wherever matrices do. Fetch one with `get`, or as an
attribute of this module.

>>> from pclift import gallery
>>> gallery.btv_0_8.jsr, gallery.btv_0_8.word
(1.4472135954999579, (2, 1))
"""

from functools import cache

from pclift._errors import PcliftError
from pclift.gallery._catalogue import CATALOGUE
from pclift.gallery._example import Example

__all__ = ["Example", "get", "names"]


def names() -> tuple[str, ...]:
    """List the examples, with the best one to begin with first.

    >>> names()[:2]
    ('ajpr14_ex5_4', 'gripenberg96')
    """
    return tuple(CATALOGUE)


def get(name: str) -> Example:
    """Fetch the example called `name`; a `PcliftError` lists the names if there is none.

    >>> get("pj08_ex5_4").matrices.shape
    (3, 4, 4)
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise PcliftError(_unknown(name))
    return _built(name)


@cache
def _built(name: str) -> Example:
    return Example(name=name, **CATALOGUE[name])


def _unknown(name: object) -> str:
    return f"the gallery has no example {name!r}; it has {', '.join(CATALOGUE)}"


def __getattr__(name: str) -> Example:
    if name not in CATALOGUE:
        raise AttributeError(_unknown(name))
    return _built(name)


def __dir__() -> list[str]:
    return [*__all__, *CATALOGUE]
