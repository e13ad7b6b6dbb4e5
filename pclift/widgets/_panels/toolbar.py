"""The buttons, and the slider over the history."""

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets

from pclift.widgets._component import Component, Quiet

# The label, icon and tooltip of each command's button.
_BUTTONS = {
    "step": ("Step", "step-forward", "Lift the nodes marked as the next pick"),
    "run": ("Run", "play", "Step until the bracket closes or a limit is met"),
    "stop": ("Stop", "stop", "Stop solving, and keep the best bracket so far"),
    "compress": ("Compress", "compress", "Drop the nodes that the present bound does not need"),
    "undo": ("Undo", "undo", "Go back one graph"),
    "redo": ("Redo", "repeat", "Go forward one graph"),
    "reset": ("Reset", "fast-backward", "Go back to the start graph"),
}


class Toolbar(Component):
    """Calls `actions[command]()` for a button, and `on_slide(index)` when the user moves the slider."""

    def __init__(
        self, actions: Mapping[str, Callable[[], object]], on_slide: Callable[[int], object]
    ) -> None:
        self._buttons = {}
        for command, (label, icon, tooltip) in _BUTTONS.items():
            self._buttons[command] = ipywidgets.Button(description=label, icon=icon, tooltip=tooltip)
            self._buttons[command].on_click(lambda _, action=actions[command]: action())
        self._buttons["run"].add_class("pclift-primary")
        self._buttons["undo"].add_class("pclift-apart")
        self._slider = ipywidgets.IntSlider(max=0, description="History", disabled=True)
        self._slider.observe(self._slid, "value")
        self._on_slide, self._quiet = on_slide, Quiet()
        super().__init__([*self._buttons.values(), self._slider], "pclift-toolbar")
        self.show_position(0, 1, None, None)

    def show_busy(self, busy: bool) -> None:
        """Enable Stop only while there is something to stop."""
        self._buttons["stop"].disabled = not busy

    def offer_compression(self, is_possible: bool) -> None:
        self._buttons["compress"].disabled = not is_possible

    def show_position(self, position: int, length: int, earlier: str | None, later: str | None) -> None:
        """Move the slider. `earlier` and `later` name the systems that Undo and Redo lead to, if they do."""
        self._buttons["reset"].disabled = position == 0
        for command, system, at_end in (
            ("undo", earlier, position == 0),
            ("redo", later, position == length - 1),
        ):
            self._buttons[command].disabled = at_end and not system
            self._buttons[command].tooltip = (
                f"Go to this system: {system}" if system else _BUTTONS[command][2]
            )
        with self._quiet:
            self._slider.max = length - 1
            self._slider.value = position
            self._slider.disabled = length == 1

    def _slid(self, change: Any) -> None:
        if not self._quiet:
            self._on_slide(change.new)
