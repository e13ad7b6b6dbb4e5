"""The questions that the editor asks if a file can be read in several ways: which variables, and how."""

import re
from collections.abc import Callable
from typing import Any

import ipywidgets

from pclift._formats import VariableChoiceError
from pclift.widgets._component import Component, close_tree
from pclift.widgets._markup import text

# How `pclift._formats.request.option` spells an option.
_OPTION = re.compile(
    r'\b(decimal|mode_axis|header|index|sheet)=(?:"(.*?)" \(--[a-z-]+ "\2"\)|(True|False) \(--[a-z-]+\))'
)
_LABELS: dict[tuple[str, Any], str] = {
    ("decimal", "."): "Decimal point",
    ("decimal", ","): "Decimal comma",
    ("mode_axis", "first"): "Mode on the first axis",
    ("mode_axis", "last"): "Mode on the last axis",
    ("header", True): "First row is labels",
    ("header", False): "First row is entries",
    ("index", True): "First column is labels",
    ("index", False): "First column is entries",
}
# More boxes than this would take seconds to appear.
MAX_BOXES = 100


class OtherReadings(Component):
    """Empty until a message names an option."""

    children: tuple[ipywidgets.Widget, ...]

    def __init__(self) -> None:
        super().__init__([], "pclift-readings")

    def offer(self, message: str, on_choice: Callable[..., object]) -> None:
        """A button for each option in `message`, which calls `on_choice` with that option."""
        self.clear()
        for name, value in dict.fromkeys(map(_option, _OPTION.finditer(message))):
            button = ipywidgets.Button(description=_label(name, value), tooltip="Read it again in this way")
            button.on_click(lambda _, name=name, value=value: on_choice(**{name: value}))
            self.children = (*self.children, button)

    def clear(self) -> None:
        """Take the buttons away."""
        buttons, self.children = self.children, ()
        for button in buttons:
            close_tree(button)


def name_buttons(message: str) -> str:
    """`message`, with each option called as its button is."""
    return _OPTION.sub(lambda match: f"“{_label(*_option(match))}”", message)


def _option(match: re.Match[str]) -> tuple[str, Any]:
    return match[1], match[2] if match[3] is None else match[3] == "True"


def _label(name: str, value: Any) -> str:
    return _LABELS.get((name, value), f"{name.capitalize()} {value}")


class VariableChoice(Component):
    """Hidden until there is something to choose."""

    def __init__(self) -> None:
        self._on_choice: Callable[[list[str]], object] = lambda names: None
        self._boxes: dict[str, ipywidgets.Checkbox] = {}
        self._question = ipywidgets.HTML()
        self._list = ipywidgets.HBox(_dom_classes=["pclift-boxes"])
        self._use = ipywidgets.Button(description="Use these", icon="check", _dom_classes=["pclift-primary"])
        self._use.on_click(lambda _: self._on_choice(self._ticked))
        super().__init__([self._question, self._list, self._use], "pclift-variables")
        self.hide()

    def ask(self, error: VariableChoiceError, source: str, on_choice: Callable[[list[str]], object]) -> None:
        """Offer the candidates of `error`, those that belong together side by side."""
        self.hide()
        names = list(dict.fromkeys([*(name for group in error.groups for name in group), *error.candidates]))
        for name in names[:MAX_BOXES]:
            label = f"{name} ({error.candidates.get(name, 'a matrix')})"
            self._boxes[name] = ipywidgets.Checkbox(description=label, tooltip=label, indent=False)
            self._boxes[name].observe(self._enable, "value")
        cut = f" These are the first {MAX_BOXES} of {len(names)}." * (len(names) > MAX_BOXES)
        self._question.value = f"<b>Which variables of {text(source)} are the modes?</b>{cut}"
        self._list.children, self._on_choice = list(self._boxes.values()), on_choice
        self._enable(None)
        self.layout.display = None

    def hide(self) -> None:
        """Take the question back."""
        self.layout.display, self._list.children = "none", []
        for box in self._boxes.values():
            close_tree(box)
        self._boxes, self._on_choice = {}, lambda names: None

    @property
    def _ticked(self) -> list[str]:
        return [name for name, box in self._boxes.items() if box.value]

    def _enable(self, _change: object) -> None:
        self._use.disabled = not self._ticked
