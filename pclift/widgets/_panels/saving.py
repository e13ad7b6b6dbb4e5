"""Buttons that download the certificate, the graph and the charts, and one that writes replay code."""

import json
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets
import traitlets

from pclift._drawing.picture import Picture
from pclift._drawing.svg import figure_svg
from pclift._drawing.tikz import figure_tikz
from pclift._errors import PcliftError
from pclift._graphs.graph import Graph
from pclift._refinement.result import Result, question_of, stage_of
from pclift.plots._figure import Spec
from pclift.widgets._canvas.graph_view import ExplorerGraph
from pclift.widgets._component import Component, Script, describe_failure, static

# Each file's label and tooltip.
CERTIFICATES = {
    "certificate.json": ("Certificate", "The proof of both bounds, which pclift verify checks"),
    "certificate.mat": ("MATLAB", "The matrices, the graph and the nodes' functions"),
    "exact.json": ("Exact value", "The proof of the exact value, which pclift verify checks"),
}
GRAPHS = {
    "graph.svg": ("SVG", "The picture on the canvas, as it is arranged there"),
    "graph.tex": ("TikZ", "The picture on the canvas, as it is arranged there, for LaTeX"),
    "graph.dot": ("DOT", "The whole graph, for Graphviz"),
    "graph.graphml": ("GraphML", "The whole graph, for other graph tools"),
}

_FIGURES: dict[str, Callable[[Picture], str]] = {"graph.svg": figure_svg, "graph.tex": figure_tikz}
_EXPORTS = {"graph.dot": Graph.to_dot, "graph.graphml": Graph.to_graphml}


class _Downloads(Script):
    _esm = static("downloads.js")
    # Rows of a heading and its files.
    groups: traitlets.List[Any] = traitlets.List().tag(sync=True)


class Saving(Component):
    """Saves what `latest()` returns, and shows the code that `replay()` returns."""

    def __init__(self, latest: Callable[[], Result | None], replay: Callable[[], str]) -> None:
        self._latest, self._replay = latest, replay
        self._charts: dict[str, Callable[[], Spec | str]] = {}
        self._downloads = _Downloads()
        self._downloads.on_msg(self._send)
        self._code = ipywidgets.Textarea(placeholder="Code that repeats the lifts so far appears here.")
        button = ipywidgets.Button(
            description="Python code", icon="code", tooltip="Write code that repeats the lifts"
        )
        button.on_click(self._write)
        super().__init__([self._downloads, button, self._code], "pclift-saving")

    def offer_figures(self, graph: ExplorerGraph, charts: Mapping[str, Callable[[], Spec | str]]) -> None:
        """Say where the figures come from: the canvas, and for each chart's title what its pane draws."""
        names = {f"{title.lower().replace(' ', '_')}.svg": title for title in charts}
        self._graph, self._charts = graph, {name: charts[title] for name, title in names.items()}
        offers = {
            name: (title, "This chart as SVG, with its present options") for name, title in names.items()
        }
        proofs = {name: offer for name, offer in CERTIFICATES.items() if name != "exact.json"}
        self._downloads.groups = [("Proof", proofs), ("Graph", GRAPHS), ("Charts", offers)]

    def offer_proofs(self, result: Result) -> None:
        """Offer only the files that this result has. The certificate of an "exact" one is its proof."""
        is_bracket = result.status != "exact"
        has = {
            "certificate.mat": is_bracket and question_of(result).has_mat_file,
            "exact.json": is_bracket and getattr(result, "exact", None) is not None,
        }
        proofs = {name: offer for name, offer in CERTIFICATES.items() if has.get(name, True)}
        self._downloads.groups = [("Proof", proofs), *self._downloads.groups[1:]]

    def file_bytes(self, name: str) -> bytes:
        """The content of a file on offer; for a chart, the JSON from which the page draws it."""
        result = self._latest()
        if result is None:
            raise PcliftError("there is no result to save yet")
        if name in _FIGURES:
            return _FIGURES[name](self._graph.picture).encode(errors="replace")
        if name in _EXPORTS:
            return _EXPORTS[name](self._graph.graph).encode()
        if name in self._charts:
            figure = self._charts[name]()
            if isinstance(figure, str):
                raise PcliftError(figure)
            return json.dumps(figure, allow_nan=False).encode()
        if name == "exact.json":
            if getattr(result, "exact", None) is None:
                raise PcliftError("no exact value is proven")
            return stage_of(result).proof.to_json().encode()
        if name not in CERTIFICATES:
            raise PcliftError(f"there is no export called {name!r}")
        with TemporaryDirectory() as folder:
            path = Path(folder, name)
            (result.certificate.save if path.suffix == ".json" else result.certificate.export)(path)
            return path.read_bytes()

    def clear_code(self) -> None:
        """Clear code that no longer leads to the result on show."""
        self._code.value = ""

    def _write(self, _button: object) -> None:
        self._code.value = self._replay()

    def _send(self, _widget: object, request: dict[str, Any], _buffers: object) -> None:
        try:
            buffers, is_chart = [self.file_bytes(request["name"])], request["name"] in self._charts
            if is_chart and not request.get("has_library"):
                buffers.append((files("plotly") / "package_data" / "plotly.min.js").read_bytes())
            self._downloads.send({**request, "chart": is_chart}, buffers)
        except Exception as failure:
            self._downloads.send({**request, "error": describe_failure(failure)})
