"""The choices of lift, strategy, start graph and tolerance."""

from collections.abc import Callable
from typing import Any

import ipywidgets
import traitlets

from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph
from pclift._refinement.lifting import KINDS
from pclift._refinement.question import Question
from pclift._system.continuous import AnySystem
from pclift.widgets._component import Component, Quiet, describe_failure
from pclift.widgets._control.launcher import switch_alike
from pclift.widgets._control.strategies import LIFTS, SELECTORS, STRATEGIES
from pclift.widgets._markup import alert

# Start graphs on offer: up to this order, while they solve in a few seconds.
HIGHEST_ORDER = 4
MAX_START_EDGES = 1300

_DEFAULT, _GIVEN, _OWN = "default", "given", "own"
_HELP = (
    "A lift splits a node into copies. A click uses the lift chosen here. So do Step and Run, except that "
    "pclift's own choice and Algorithm 1 bring theirs. A new start graph begins a new history."
)


class Options(Component):
    """Edits the traits `lift_kind`, `strategy` and `tol` of `owner`, and calls `on_start(graph)`."""

    def __init__(self, owner: traitlets.HasTraits, on_start: Callable[[Graph | None], None]) -> None:
        self._owner: Any = owner
        self._on_start, self._quiet = on_start, Quiet()
        self._given: Graph | None = None
        self._system: AnySystem | None = None
        self._lifts: tuple[str, ...] = KINDS
        self._lift = ipywidgets.Dropdown(options=_menu(LIFTS), description="Lift")
        self._strategy = ipywidgets.Dropdown(
            description="Step lifts", tooltip="How Step and Run choose the nodes to lift"
        )
        self._start = ipywidgets.Dropdown(description="Start graph")
        self._tol = ipywidgets.Text(description="Tolerance", continuous_update=False)
        self._mistake = ipywidgets.HTML(_dom_classes=["pclift-mistake"])
        boxes = [self._lift, self._strategy, self._start, self._tol]
        help_text = ipywidgets.HTML(_HELP, _dom_classes=["pclift-aside"])
        super().__init__([*boxes, self._mistake, help_text], "pclift-options")
        self._show()
        owner.observe(self._show, ["lift_kind", "strategy", "tol"])
        for box in boxes:
            box.observe(self._apply, "value")

    def offer(self, question: type[Question], system: AnySystem, start: Graph | None) -> None:
        """List the lifts and the start graphs that suit the system. Select `start`, or the default."""
        if self._system is None or not switch_alike(self._system, system):
            self._given = None
        self._system, self._lifts = system, question.lifts
        starts: dict[Any, str] = {_DEFAULT: "Default" if system.automaton is None else "The automaton"}
        states = 1 if system.automaton is None else len(system.automaton.nodes)
        chosen: Any = _DEFAULT if start is None else _GIVEN
        for order in range(HIGHEST_ORDER + 1) if question.takes_graph else ():
            if states * system.modes ** (order + 1) <= MAX_START_EDGES:
                for dual in (False, True)[: 1 + bool(order)]:
                    starts[order, dual] = f"{'Dual ' * dual}De Bruijn, order {order}"
                    same_size = start is not None and len(start.nodes) == system.modes**order
                    if same_size and start == de_bruijn(system.modes, order, dual):
                        chosen = order, dual
        self._given = start if chosen == _GIVEN else self._given
        menu = _menu(({_GIVEN: "As given"} if self._given else {}) | starts)
        self._set(self._start, options=menu, value=chosen, disabled=len(menu) == 1)
        self._show()

    def _set(self, box: ipywidgets.Widget, **values: Any) -> None:
        with self._quiet:
            for name, value in values.items():
                # Assigning the same options again would reset the choice.
                if getattr(box, name) != value:
                    setattr(box, name, value)

    def _show(self, _change: object = None) -> None:
        named = isinstance(self._owner.strategy, str)
        strategies = _menu(STRATEGIES | SELECTORS | ({} if named else {_OWN: "Your own function"}))
        self._set(self._strategy, options=strategies, value=self._owner.strategy if named else _OWN)
        kind = self._owner.lift_kind
        lifts = {name: label for name, label in LIFTS.items() if name in (*self._lifts, kind)}
        self._set(self._lift, options=_menu(lifts), value=kind)
        self._set(self._tol, value=repr(self._owner.tol))

    def _apply(self, change: Any) -> None:
        if self._quiet:
            return
        self._mistake.value = ""
        try:
            if change.owner is self._lift:
                self._owner.lift_kind = change.new
            elif change.owner is self._strategy:
                self._owner.strategy = change.new
            elif change.owner is self._tol:
                self._owner.tol = _tolerance(change.new)
            elif change.new in (_DEFAULT, _GIVEN):
                self._on_start(self._given if change.new == _GIVEN else None)
            else:
                self._on_start(de_bruijn(self._owner.system.modes, *change.new))
        except PcliftError as error:
            self._mistake.value = alert(describe_failure(error))


def _menu(labels: dict[Any, str]) -> tuple[tuple[str, Any], ...]:
    return tuple((label, value) for value, label in labels.items())


def _tolerance(typed: str) -> float:
    try:
        return float(typed)
    except ValueError:
        raise PcliftError(f"the tolerance must be a number such as 1e-6, not {typed!r}") from None
