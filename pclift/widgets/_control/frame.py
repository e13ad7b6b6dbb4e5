"""What the worker hands to the page: one state of one system."""

from dataclasses import dataclass

from pclift._refinement.result import Result
from pclift.plots._parameters import Point
from pclift.widgets._advice import Drawn
from pclift.widgets._control.family import Family
from pclift.widgets._control.replay import Move


@dataclass(frozen=True, eq=False)
class Provenance:
    """Where a system came from.

    Attributes
    ----------
    origin
        That, in a few words.
    notice
        What the user should know of the change to it, such as that a constraint was dropped.
    family, point
        The family and the sliders' values, if those gave it.
    next_family
        Otherwise the family that the next move of a slider goes to, with the switching chosen so far.
    """

    origin: str
    notice: str = ""
    family: Family | None = None
    point: Point = ()
    next_family: Family | None = None


@dataclass(frozen=True)
class Frame:
    """All that is shown of one state, so that no two parts of the page can be of different states.

    `drawn` has the graph that the next lift acts on. That is not the graph of `result` if an earlier graph
    gave a better bound, as can happen with a user's strategy.
    """

    provenance: Provenance
    result: Result
    drawn: Drawn
    position: int
    length: int
    message: str
    moves: tuple[Move | None, ...]
