"""Where a system is chosen, pasted, uploaded or edited."""

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets
import traitlets

from pclift import gallery
from pclift._formats import VariableChoiceError, parse, read_bytes
from pclift._support.warn import recorded_warnings
from pclift._support.wording import warnings_html
from pclift._system import SwitchedSystem
from pclift._system.continuous import AnySystem, as_any_system, warnings_of
from pclift._system.display import summary
from pclift.widgets._component import Component, Quiet, describe_failure
from pclift.widgets._constraints import Constraint
from pclift.widgets._control.changes import (
    Change,
    amend_origin,
    carry_over,
    describe_loss,
    describe_origin,
    is_example,
    time_of,
)
from pclift.widgets._markup import alert, text
from pclift.widgets._panels.entries import Entries, edit_entry
from pclift.widgets._panels.readings import OtherReadings, VariableChoice, name_buttons
from pclift.widgets._panels.switching import SwitchingChoice
from pclift.widgets._panels.upload import Upload

# The menu's value for a system that is not from the gallery.
_OWN = ""
_PASTE = "the pasted text"


class SystemEditor(Component):
    """Pick a gallery example, paste matrices, upload a file, edit an entry or choose the switching.

    A mistake is shown in place, and leaves both the system and what was typed as they were. New matrices
    keep the constraint on switching if it fits them. The menu's first item brings back your own system
    after a look at an example.

    Attributes
    ----------
    system
        The `SwitchedSystem` or `ContinuousSystem`. Observe it, or assign matrices or a system.

    Examples
    --------
    >>> editor = SystemEditor([[[0.5]], [[2.0]]])
    >>> editor.system.modes
    2
    >>> editor.close()
    """

    system = traitlets.Any()

    def __init__(self, matrices: Any = None) -> None:
        system = gallery.get(gallery.names()[0]) if matrices is None else as_any_system(matrices)
        self._present, self._quiet = Change(system, describe_origin(system)), Quiet()
        self._own: Change | None = None
        titles = [(gallery.get(name).title, name) for name in gallery.names()]
        self._menu = ipywidgets.Dropdown(options=[("Your own system", _OWN), *titles], description="Example")
        self._switching, self._variables = SwitchingChoice(self._constrain), VariableChoice()
        self._readings = OtherReadings()
        self._about = ipywidgets.HTML(_dom_classes=["pclift-about"])
        self._entries = Entries(self._edit)
        self._paste = ipywidgets.Textarea(
            placeholder="Paste matrices: MATLAB, Python, Julia, R, LaTeX, CSV, JSON"
        )
        self._upload = Upload(self._read_file, lambda reason: self._refuse("The file was not read", reason))
        self._mistake = ipywidgets.HTML(_dom_classes=["pclift-mistake"])
        read = ipywidgets.Button(description="Read", icon="check", tooltip="Use the pasted matrices")
        self._menu.observe(self._pick, "value")
        read.on_click(lambda _: self._read(partial(parse, self._paste.value), _PASTE, "pasted matrices"))
        parts = [self._variables, self._menu, self._switching, self._entries, self._about]
        upper = ipywidgets.VBox(parts, _dom_classes=["pclift-scroll"])
        inputs = ipywidgets.HBox(
            [self._paste, ipywidgets.VBox([read, self._upload])], _dom_classes=["pclift-paste"]
        )
        self._cancel = ipywidgets.Button(description="Cancel", tooltip="Keep the earlier system")
        self._cancel.on_click(lambda _: self._accept(self._present))
        refusal = ipywidgets.HBox([self._mistake, self._cancel], _dom_classes=["pclift-refusal"])
        super().__init__([upper, refusal, self._readings, inputs], "pclift-editor")
        self.system = system

    @traitlets.validate("system")
    def _check(self, proposal: Any) -> AnySystem:
        return as_any_system(proposal.value)

    @traitlets.observe("system")
    def _follow(self, change: Any) -> None:
        if change.new is not self._present.system or change.old is None:
            self._show(Change(change.new, describe_origin(change.new)))

    def _accept(self, change: Change) -> None:
        """Act on what the user did. It may raise, to refuse the system."""
        self._show(change)

    def _report(self, what: str) -> None:
        """The system is not what the user last asked for."""

    def _warnings_html(self, system: AnySystem) -> str:
        return warnings_html(warnings_of(system))

    def _show(self, change: Change) -> None:
        self._present, system = change, change.system
        self._entries.show(system)
        self._switching.show(system)
        self._variables.hide()
        self._readings.clear()
        self._mistake.value, self._cancel.layout.display = "", "none"
        size = summary(system)
        if is_example(system):
            name, about = system.name, [system.note, f"{size}. {system.source}"]
        else:
            self._own = change
            name, about = _OWN, [f"{size}. {change.notice}", name_buttons(system.reading)]
        with self._quiet:
            self._menu.value = name
        self._about.value = f'<div>{text(about[0])}</div><div class="pclift-aside">{text(about[1])}</div>'
        self._about.value += self._warnings_html(system)
        self.system = system

    def _attempt(self, what: str, make: Callable[[], Change]) -> bool:
        try:
            with recorded_warnings(silent=True):
                change = make()
            self._accept(change)
        except Exception as failure:
            self._refuse(what, describe_failure(failure))
            return False
        return True

    def _refuse(self, what: str, reason: str) -> None:
        self._readings.clear()
        self._mistake.value, self._cancel.layout.display = alert(reason), None
        self._report(what)

    def _pick(self, change: Any) -> None:
        def picked() -> Change:
            system = own.system if change.new == _OWN else gallery.get(change.new)
            origin = own.origin if change.new == _OWN else describe_origin(system)
            return Change(system, origin, describe_loss(self.system, system))

        own = self._own or self._present
        if not self._quiet:
            self._attempt("The example was not opened", picked)

    def _read_file(self, name: str, content: bytes) -> None:
        self._read(partial(read_bytes, content, name), name, f"{name}, uploaded")

    def _read(self, reader: Callable[..., SwitchedSystem], source: str, origin: str, **options: Any) -> None:
        """Read with `reader`. Where it cannot tell what is meant, ask, and read again with the answer."""
        what = "The pasted text was not read" if source is _PASTE else "The file was not read"
        again = partial(self._read, reader, source, origin, **options)
        if "variable" not in options:
            self._variables.hide()
        try:
            with recorded_warnings(silent=True):
                system, notice = carry_over(self.system, reader(**options))
        except VariableChoiceError as error:
            self._variables.ask(error, source, lambda names: again(variable=names))
            self._refuse(f"{what} yet", "")
        except Exception as failure:
            self._refuse(what, name_buttons(describe_failure(failure)))
            self._readings.offer(str(failure), again)
        else:
            if self._attempt(what, lambda: Change(system, origin, notice)):
                self._readings.offer(system.reading, again)

    def _edit(self, mode: int, row: int, column: int, typed: str) -> None:
        def edited() -> Change:
            system = edit_entry(self.system, mode, row, column, typed)
            if system == self.system:
                return self._present
            return Change(system, amend_origin(self._present.origin, "edited"))

        if not self._attempt("The entry was not changed", edited):
            self._entries.mistake = [mode, row, column]

    def _constrain(self, read: Callable[[], Constraint]) -> None:
        def constrained() -> Change:
            system = (constraint := read()).apply(self.system)
            if system == self.system:
                return self._present
            what = "switching" if time_of(system) == time_of(self.system) else "time"
            notice = describe_loss(self.system, system) * (what == "time")
            return Change(system, amend_origin(self._present.origin, f"{what} changed"), notice, constraint)

        self._attempt("The switching was not changed", constrained)


class ExplorerEditor(SystemEditor):
    """The editor inside the explorer, which decides on each change and then has it shown.

    Parameters
    ----------
    on_change
        Called with each `Change`. It may raise, to refuse it.
    on_mistake
        Called with what did not happen, or with "" once that no longer holds.
    """

    def __init__(
        self, system: AnySystem, on_change: Callable[[Change], object], on_mistake: Callable[[str], object]
    ) -> None:
        self._on_change, self._on_mistake = on_change, on_mistake
        super().__init__(system)
        # The button that gives a family its own switching back. It is hidden until that has been replaced.
        self.own_switching = self._switching.own

    def show(self, system: AnySystem, origin: str) -> None:
        """Show the explorer's system."""
        self._show(Change(system, origin))

    def _accept(self, change: Change) -> None:
        if change is self._present:
            self._show(change)
            self._on_mistake("")
        else:
            self._on_change(change)

    def _report(self, what: str) -> None:
        self._on_mistake(what)

    def _warnings_html(self, system: AnySystem) -> str:
        """The explorer has a row of its own for them."""
        return ""
