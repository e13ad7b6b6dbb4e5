"""Starts refinements with the options that the explorer was given."""

from dataclasses import dataclass
from typing import Any

from pclift._certificate.certificate import Certificate
from pclift._graphs.graph import Graph
from pclift._questions.table import question_for
from pclift._refinement.driver import Driver
from pclift._refinement.question import Question
from pclift._refinement.result import Result
from pclift._system.continuous import AnySystem
from pclift.plots._parameters import Point
from pclift.widgets._control.changes import describe_origin
from pclift.widgets._control.controller import Controller
from pclift.widgets._control.family import Family
from pclift.widgets._control.frame import Frame, Provenance
from pclift.widgets._control.timeline import Entry

# A slider goes on from the graph in hand up to this many edges. A larger one would make it lag.
CARRIED_EDGES = 200


@dataclass(frozen=True)
class Launcher:
    """The options that hold for every system of one explorer."""

    max_nodes: int | None
    solver: str
    template: str
    # The question that the explorer was opened with. It is asked of every system that it suits.
    question: type[Question]

    def refinement(self, source: Any, **options: Any) -> Driver:
        """A refinement of a system, or one that goes on from a result or a certificate."""
        question = question_for(source, self.question)
        return Driver(
            question, source, max_nodes=self.max_nodes, tries_exact=True, **self._choices, **options
        )

    def open_first(self, source: Any, family: Family | None, graph: Any, automaton: Any) -> Entry:
        """The entry for the arguments of `explore`."""
        if family is not None:
            point, system = family.first_system()
            return self.open(system, Provenance(family.describe(point), "", family, point), graph)
        origin = describe_origin(getattr(source, "system", source))
        return self.open(source, Provenance(origin), graph, automaton)

    def open(self, source: Any, provenance: Provenance, graph: Any = None, automaton: Any = None) -> Entry:
        """An entry whose arguments have been checked."""
        entry = Entry(provenance, lambda: self._controller(source, provenance, graph, automaton))
        entry.open()
        return entry

    def open_point(self, family: Family, point: Point, in_hand: Frame | None, notice: str = "") -> Entry:
        """An entry for one system of a family, to be made on the worker's thread."""
        provenance = Provenance(family.describe(point), notice, family, point)
        # Only these two are kept, or each entry would keep all earlier ones alive.
        before, graph = (in_hand.result.system, in_hand.drawn.graph) if in_hand else (None, None)

        def make() -> Controller:
            system = family.system_at(point)
            fits = before and graph and switch_alike(before, system) and len(graph.edges) <= CARRIED_EDGES
            return self._controller(system, provenance, graph if fits else None, None)

        return Entry(provenance, make)

    @property
    def _choices(self) -> dict[str, Any]:
        return {"solver": self.solver, "template": self.template}

    def _controller(self, source: Any, provenance: Provenance, graph: Any, automaton: Any) -> Controller:
        question = question_for(source, self.question)
        refinement = self.refinement(source, graph=graph, automaton=automaton)
        resumed = isinstance(source, Result | Certificate) and graph is None and automaton is None
        given = graph if isinstance(graph, Graph | None) else Graph(graph)
        start = source.graph if resumed and question.takes_graph else given
        return Controller(question, refinement, provenance, start, self._choices, resumed=resumed)


def switch_alike(first: AnySystem, second: AnySystem) -> bool:
    """Whether a start graph that suits one system suits the other."""
    both_take_one = question_for(first).takes_graph and question_for(second).takes_graph
    return both_take_one and (first.modes, first.automaton) == (second.modes, second.automaton)
