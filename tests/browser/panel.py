"""One explorer on a page, seen and worked as a user would."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any

from tests.browser.lab import Notebook

CY = "root.querySelector('.custom-widget')?._cyreg?.cy"
_IN_STEP = f"""(root) => {{
    const size = root.querySelector('.pclift-size')?.textContent, cy = {CY};
    if (!size || !cy || root.classList.contains('pclift-busy') || root.querySelector('.pclift-moving'))
        return false;
    const part = root.querySelector('.pclift-note').textContent.match(/of (\\d+) edges/);
    return parseInt(size.split(',')[1]) === (part ? +part[1] : cy.edges().length);
}}"""


class Panel:
    """The `index`-th component on the page that has the CSS class `kind`."""

    def __init__(self, notebook: Notebook, index: int = 0, kind: str = "pclift-explorer") -> None:
        self.notebook, self.page = notebook, notebook.page
        self.root = self.page.locator(f".{kind}").nth(index)

    def until(self, condition: str) -> Panel:
        """Wait for a JavaScript condition on `root` and its Cytoscape instance `cy`."""
        test = f"(root) => {{ const cy = {CY}; return cy && ({condition}); }}"
        self.page.wait_for_function(test, arg=self.root.element_handle())
        return self

    def cy(self, expression: str) -> Any:
        """The value of a JavaScript expression in `root` and `cy`."""
        return self.root.evaluate(f"(root) => {{ const cy = {CY}; return {expression}; }}")

    def settled(self, nodes: int | None = None) -> Panel:
        """Wait until nothing is being solved, and the headline and the canvas tell of the same graph."""
        count = f"parseInt(root.querySelector('.pclift-size').textContent) === {nodes}" if nodes else "true"
        return self.until(f"({_IN_STEP})(root) && {count}")

    def says(self, words: str, part: str = "message") -> Panel:
        """Wait until the part with the class "pclift-`part`" has `words` in it."""
        self.root.locator(f".pclift-{part}").filter(has_text=words).first.wait_for()
        return self

    def text(self, part: str) -> str:
        return self.root.locator(f".pclift-{part}").first.text_content()

    @property
    def bracket(self) -> tuple[float, float]:
        """The headline's bracket. An exact value is cut off after its last digit, if it ends in dots."""
        if (text := self.text("bracket")).startswith("JSR = "):
            value = text.rpartition(" = ")[2]
            lower = Fraction(value.removesuffix("…"))
            last = Fraction(10, 10 ** len(value.partition(".")[2])) * value.endswith("…")
            return float(lower), float(lower + last)
        lower, upper = re.split(" ≤ (?:JSR|exponent|almost-sure rate|best rate|ℓ₂ gain) ≤ ", text)
        return float(lower), float(upper)

    def labels(self, selector: str = "") -> list[str]:
        """The names in Python of the nodes on the canvas that match a Cytoscape selector."""
        return sorted(self.cy(f"cy.nodes('node{selector}').map((node) => node.data('label'))"))

    def places(self) -> dict[str, list[float]]:
        """Where each node is, in pixels from the canvas's corner."""
        pair = "[node.data('label'), [node.renderedPosition().x, node.renderedPosition().y]]"
        return dict(self.cy(f"cy.nodes().map((node) => {pair})"))

    def on_page(self, x: float, y: float) -> tuple[float, float]:
        """Scroll the canvas into view, and turn a point of it into a point of the page."""
        canvas = self.root.locator(".custom-widget")
        canvas.scroll_into_view_if_needed()
        box = canvas.bounding_box()
        return box["x"] + x, box["y"] + y

    def spot(self, label: str) -> tuple[float, float]:
        return self.on_page(*self.places()[label])

    def click(self, label: str) -> Panel:
        """Click a node with the mouse."""
        self.page.mouse.click(*self.spot(label))
        return self

    def drag(self, label: str, right: float, down: float) -> Panel:
        """Drag a node by so many pixels."""
        mouse, (x, y) = self.page.mouse, self.spot(label)
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + right, y + down, steps=3)
        mouse.up()
        return self

    def press(self, label: str) -> Panel:
        """Press a button."""
        self.root.locator("button").filter(has_text=re.compile(rf"^\s*{re.escape(label)}\s*$")).click()
        return self

    def tab(self, title: str) -> Panel:
        self.root.locator(".lm-TabBar-tab").filter(has_text=title).click()
        return self

    def choose(self, description: str, label: str) -> Panel:
        """Choose from a menu; ipywidgets writes its options with non-breaking spaces."""
        menu = self.root.locator(".widget-dropdown").filter(
            has=self.page.locator(f"label:text-is('{description}')")
        )
        menu.locator("select").select_option(label=label.replace(" ", "\xa0"))
        return self

    def chart(self, condition: str = "true") -> list[dict[str, Any]]:
        """Wait until the visible chart is up to date and its traces `data` meet a condition; return them."""
        find = (
            "[...root.querySelectorAll('.pclift-pane:not(.pclift-stale) .js-plotly-plot')]"
            ".find((plot) => plot.clientWidth)?.data"
        )
        test = f"(root) => {{ const data = {find}; return data && ({condition}) && data; }}"
        return self.page.wait_for_function(test, arg=self.root.element_handle()).json_value()
