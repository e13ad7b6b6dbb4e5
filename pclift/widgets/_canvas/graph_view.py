"""The graph that can be clicked."""

from __future__ import annotations

import threading
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import count
from typing import Any

import ipywidgets
import traitlets

from pclift._drawing.picture import HAZY_EDGES, Picture, describe_part, draw
from pclift._drawing.svg import solution_svg
from pclift._graphs.graph import Graph, Node
from pclift._refinement.result import Result, stage_of, wording_of
from pclift._solution.solution import marked_graph
from pclift.plots._figure import checked_result
from pclift.widgets._advice import Drawn, ringed_nodes
from pclift.widgets._canvas import scene
from pclift.widgets._canvas.cards import edge_card, legend_html, node_card
from pclift.widgets._canvas.cytoscape import Canvas
from pclift.widgets._canvas.placement import MEMORY, Placement
from pclift.widgets._component import Component


class GraphView(Component):
    """A result's graph, with its tight edges, candidates and critical cycle marked.

    When `result` changes, the nodes that remain stay where they are, unless the picture would tangle.
    Those that the user has dragged always stay.

    Attributes
    ----------
    result
        The `Result` on show, or None.
    edges
        "all", "tight", or "auto" for all of a small graph and the tight ones of a large graph.

    Examples
    --------
    >>> import pclift
    >>> refinement = pclift.Refinement(pclift.gallery.ajpr14_ex5_4)
    >>> view = GraphView(refinement.start())
    >>> view.on_pick(lambda node: view.show(refinement.lift(node)))
    >>> view.close()
    """

    result = traitlets.Any(None)
    edges = traitlets.Enum(["auto", "all", "tight"], "auto")

    def __init__(self, result: Result | None = None) -> None:
        checked_result(result, optional=True)
        self._lock = threading.RLock()
        self._pickers: list[Callable[[Node], object]] = []
        self._serials, self._layout_count = count(), 0
        self._notes: dict[str, Any] = {}
        self._shown: Drawn | None = None
        self._next: Collection[Node] = ()
        self._lift_kind = "forward"
        self._placement, self._graph = Placement(), Graph(())
        self._forget()
        self._canvas, self._legend = Canvas(self._handle), ipywidgets.HTML()
        super().__init__([self._canvas, self._legend], "pclift-graph")
        self.result = result

    def on_pick(self, callback: Callable[[Node], object]) -> None:
        """Call `callback(node)` whenever a node is clicked, or chosen from the keyboard."""
        self._pickers.append(callback)

    def show(self, result: Result | None, *, next_nodes: Collection[Node] = ()) -> None:
        """Set `result`, and mark `next_nodes` as the next pick."""
        self._show(_best_graph(checked_result(result, optional=True)), next_nodes)
        self.result = result

    def tidy(self) -> None:
        """Lay the graph out again, and bring all of it into view."""
        self._draw(tidy=True)

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        bundle = {**(super()._repr_mimebundle_(**kwargs) or {})}
        if (drawn := self._shown) is not None:
            wording = wording_of(drawn.result)
            caption = [wording.headline(), wording.facts()]
            bundle["image/svg+xml"] = solution_svg(marked_graph(drawn.solution), caption)
        return bundle

    @traitlets.validate("result")
    def _check(self, proposal: Any) -> Result | None:
        return checked_result(proposal.value, optional=True)

    @traitlets.observe("result")
    def _follow(self, change: Any) -> None:
        if change.new is not (self._shown and self._shown.result):
            self._show(_best_graph(change.new), ())

    @traitlets.observe("edges")
    def _redraw(self, _change: Any) -> None:
        self._draw()

    def _forget(self) -> None:
        # Ids are never used twice, so a click on an outdated picture finds no node.
        self._ids: dict[Node, str] = {}
        self._nodes: dict[str, Node] = {}
        self._new: Collection[Node] = ()
        self._picture = Picture({}, {})

    def _show(self, drawn: Drawn | None, next_nodes: Collection[Node]) -> None:
        with self._lock:
            old, self._shown, self._next = self._shown, drawn, set(next_nodes)
            if drawn is None or old is None or old.system != drawn.system or len(self._ids) > MEMORY:
                self._forget()
                # Another system on the same graph, as when an entry is edited, keeps the layout.
                if drawn is not None and drawn.graph.edges != self._graph.edges:
                    self._placement = Placement()
            elif drawn.graph is not old.graph:
                history = drawn.result.history
                by_one_lift = len(history[-1].lifted) == 1 and len(history) > len(old.result.history)
                self._new = set(drawn.graph.nodes) - set(old.graph.nodes) if by_one_lift else ()
            if drawn is None or old is None or old.system is not drawn.system:
                self._legend.value = legend_html(drawn.system) if drawn else ""
            self._draw()

    def _idle(self) -> None:
        """The user has changed the picture, and then left it alone for a moment."""

    def _draw(self, *, tidy: bool = False) -> None:
        with self._lock:
            drawn, placement = self._shown, self._placement
            if drawn is None:
                self._canvas.scene = {}
                return
            self._graph = drawn.graph
            graph = replace(marked_graph(drawn.solution), candidates=ringed_nodes(drawn, self._lift_kind))
            if not drawn.is_solved:
                graph = replace(graph, tight=frozenset(), cycle=())
            tight_only = self.edges == "tight" or (self.edges == "auto" and len(graph.edges) > HAZY_EDGES)
            part = scene.visible_part(graph, tight_only)
            origins = ((node, drawn.graph.origin(node)) for node in part.nodes)
            parents = {node: origin.parent for node, origin in origins if origin}
            before = dict(placement.at)
            if tidy:
                placement.tidy(part)
            else:
                placement.follow(part, parents)
            stayed = [before[node] == point for node, point in placement.at.items() if node in before]
            if tidy or not before or not all(stayed) or len(stayed) < len(before) // 2:
                self._layout_count += 1
            for node in part.nodes:
                if node not in self._ids:
                    self._ids[node] = f"n{next(self._serials)}"
                    self._nodes[self._ids[node]] = node
            self._picture = draw(part, placement.at)
            self._notes = {
                "view": self._layout_count,
                "parents": {
                    self._ids[n]: self._ids[p] for n, p in parents.items() if n not in before and p in before
                },
                "tight_only": tight_only,
                "note": describe_part(part, graph),
            }
            self._send()

    def _send(self) -> None:
        # Violet invites a click, so a node that only Step can split to advantage is marked in grey.
        ringed = ringed_nodes(self._shown, self._lift_kind) if self._shown else ()
        marks = {"next": self._next, "unringed": set(self._next).difference(ringed), "new": self._new}
        self._canvas.scene = scene.elements(self._picture, self._ids, marks) | self._notes

    def _handle(self, message: dict[str, Any]) -> None:
        event, element = message.get("event"), str(message.get("id"))
        nodes = self._nodes
        if event == "toggle":
            self.edges = "all" if self._canvas.scene.get("tight_only") else "tight"
        elif event == "tidy":
            self.tidy()
        elif event == "idle":
            self._idle()
        elif event == "inspect":
            self._inspect(element)
        elif event == "pick" and element in nodes:
            for callback in self._pickers:
                callback(nodes[element])
        elif event == "move" and element in nodes:
            with self._lock:
                self._placement.drag(nodes[element], complex(message["x"], message["y"]))
                self._draw()

    def _inspect(self, element: str) -> None:
        with self._lock:
            drawn, ids = self._shown, element.split("-")
            ends = [self._nodes[end] for end in ids[:2] if end in self._nodes]
        if drawn is None:
            return
        if len(ids) == len(ends) == 1 and ends[0] in drawn.solution.functions:
            self._canvas.show_card(
                element, node_card(drawn, ends[0], self._lift_kind, is_next=ends[0] in self._next)
            )
        elif len(ends) == 2 and (edge := (ends[0], ends[1], int(ids[2]))) in drawn.solution.gains:
            self._canvas.show_card(element, edge_card(drawn, edge))


class ExplorerGraph(GraphView):
    """The graph view inside the explorer, which also tells it the kind of lift and saves its picture.

    Attributes
    ----------
    on_idle
        Called when the user has changed the picture, and then left it alone for a moment.
    """

    def __init__(self) -> None:
        self.on_idle: Callable[[], object] = lambda: None
        super().__init__()

    @property
    def graph(self) -> Graph:
        """The whole of the graph that was drawn last."""
        return self._graph

    @property
    def picture(self) -> Picture:
        """What the canvas draws, with the nodes where the user sees them."""
        return self._picture

    def show_step(self, drawn: Drawn | None) -> None:
        """Show one step of a refinement, without notifying the observers of `result`."""
        self._show(drawn, ())

    def mark_next(self, next_nodes: Collection[Node]) -> None:
        """Mark the nodes that Step would lift."""
        with self._lock:
            self._next = set(next_nodes)
            if self._shown is not None:
                self._send()

    def set_lift_kind(self, kind: str) -> None:
        """Say which lift a click makes. The rings and the cards depend on it."""
        with self._lock:
            self._lift_kind = kind
            self._draw()

    def _idle(self) -> None:
        self.on_idle()


def _best_graph(result: Result | None) -> Drawn | None:
    """The graph that gives the result's upper bound, if there is one."""
    solution = result and stage_of(result).witness
    return Drawn(result, solution) if result and solution else None
