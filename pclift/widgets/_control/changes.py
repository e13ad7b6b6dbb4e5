"""A change of system: where the new one came from, and what becomes of the old one's constraint."""

from dataclasses import dataclass
from typing import Any, TypeGuard

from pclift import gallery
from pclift._errors import PcliftError
from pclift._questions.table import question_for
from pclift._system import SwitchedSystem
from pclift._system.continuous import AnySystem, warnings_of
from pclift._system.input_output import SystemWithInput
from pclift._system.plant import Plant
from pclift._system.system import with_notes
from pclift.widgets._constraints import ANY_SWITCHING, Constraint, describe_constraint, recognise


@dataclass(frozen=True)
class Change:
    """A new system, its origin, and what to tell the user. `constraint` is set if only that changed."""

    system: AnySystem
    origin: str
    notice: str = ""
    constraint: Constraint | None = None


def is_example(system: Any) -> TypeGuard[gallery.Example]:
    """Whether `system` is one of the gallery's."""
    known = isinstance(system, gallery.Example) and system.name in gallery.names()
    return known and system == gallery.get(system.name)


def describe_origin(system: Any, otherwise: str = "given in the cell") -> str:
    """The gallery's title, or else `otherwise`."""
    return f"{system.title}, from the gallery" if is_example(system) else otherwise


def amend_origin(origin: str, change: str) -> str:
    """`origin`, with `change` named once."""
    return origin if f", {change}" in origin else f"{origin}, {change}"


def carry_over(old: AnySystem, new: SwitchedSystem) -> tuple[AnySystem, str]:
    """`new` in the time of `old` and, if that fits, under its constraint; and what to tell the user."""
    if new.automaton is not None:
        return new, describe_loss(old, new)
    constraint, before = recognise(old), describe_constraint(old)
    free = constraint.any_switching()
    if constraint == free:
        return free.apply(new), ""
    try:
        kept = constraint.apply(_in_order(new, old.names))
    except PcliftError as error:
        return free.apply(new), f"The constraint was dropped ({before}): {error}."
    moved = f" The modes keep their order: {', '.join(kept.names)}." * (kept.names != new.names)
    return kept, f"The constraint was kept.{moved}"


def describe_loss(old: AnySystem, new: AnySystem) -> str:
    """What to tell the user if `new` is not in the time, or not under the constraint, of `old`."""
    before = describe_constraint(old)
    lost = before != ANY_SWITCHING and recognise(old) != recognise(new)
    time = f"This system is in {time_of(new)} time." * (time_of(old) != time_of(new))
    return f"{time} {f'The constraint was dropped ({before}).' * lost}".strip()


def describe_lost_input(old: AnySystem, new: AnySystem) -> str:
    """What to tell the user if a system with an input has given way to one that has none."""
    is_lost = isinstance(old, SystemWithInput) and not isinstance(new, SystemWithInput)
    effect = "it is judged without a controller" if isinstance(old, Plant) else "only its stability is judged"
    return f"This system has no B, so {effect}." * is_lost


def time_of(system: AnySystem) -> str:
    """The word "discrete" or "continuous"."""
    return question_for(system).quantity.time


def _in_order(system: SwitchedSystem, names: tuple[str, ...]) -> SwitchedSystem:
    """A constraint is on the modes' numbers, so the same names must get the same numbers."""
    if system.names == names or sorted(system.names) != sorted(set(names)):
        return system
    matrices = [system.matrices[system.names.index(name)] for name in names]
    return with_notes(SwitchedSystem(matrices, names=names), system.reading, warnings_of(system))
