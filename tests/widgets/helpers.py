"""What the widget tests share: ways to act as the page does, and strategies under the test's control."""

import threading
import time

import ipywidgets
import numpy as np

from pclift import de_bruijn, forward_lift
from pclift.widgets._advice import Drawn
from pclift.widgets._canvas import cards

MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE = 60


def six_modes(seed=160):
    return np.random.default_rng(seed).standard_normal((6, 2, 2))


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def control(root, description):
    (found,) = [w for w in walk(root) if getattr(w, "description", None) == description]
    return found


def html(root):
    return "".join(w.value for w in walk(root) if isinstance(w, ipywidgets.HTML))


def drawn(view):
    """Label -> (id, position, classes) for each node of a graph view's scene."""
    rows = view._canvas.scene["nodes"]
    return {label: (id, complex(x, y), classes.split()) for id, label, _, x, y, classes in rows}


def node_card(result, node, kind):
    return cards.node_card(Drawn(result, result.solution), node, kind)


def edge_card(result, edge):
    return cards.edge_card(Drawn(result, result.solution), edge)


def click(explorer, label):
    view = explorer._page.graph
    view._handle({"event": "pick", "id": drawn(view)[label][0]})


def paste(root, text):
    (box,) = [w for w in walk(root) if getattr(w, "placeholder", "").startswith("Paste")]
    box.value = text
    control(root, "Read").click()


def live_widgets():
    return len(ipywidgets.widgets.widget._instances)


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "pclift-worker"]


class Gate:
    """A strategy that holds the worker until it is opened, then lifts the first node."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def __call__(self, state):
        self.reached.set()
        assert self.opened.wait(PATIENCE)
        return forward_lift(state.graph, state.graph.nodes[0])


class Endless:
    """A strategy that goes to and fro between two graphs that both have the node "2"."""

    def __init__(self):
        self.under_way = threading.Event()

    def __call__(self, state):
        if len(state.history) > 2:
            self.under_way.set()
        time.sleep(0.01)  # keeps the history short, however long a test takes
        start = de_bruijn(2, 1, dual=True)
        return forward_lift(start, "1") if state.graph == start else start
