"""What a refinement for the joint spectral radius starts from."""

from typing import Any

import numpy as np

from pclift._certificate.certificate import Certificate, claim_of
from pclift._errors import PcliftError
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Word
from pclift._refinement.question import StartOptions
from pclift._refinement.result import Result
from pclift._refinement.run import Run
from pclift._solution.graph_checks import checked_graph, checked_path_complete, restricted_graph
from pclift._support.arrays import Floats
from pclift._support.wording import describe_size
from pclift._system import SwitchedSystem, as_system
from pclift._system.input_output import InputOutputSystem
from pclift._system.plant import refuse_design
from pclift._system.random import RandomSystem
from pclift._templates.base import Template
from pclift._templates.table import choose_template, template_for

# With more modes than this, the M² edges of De Bruijn's order 1 are too many, and one node is the start.
MANY_MODES = 50
# With fewer modes than this, order 1 is the start in any dimension.
SEVERAL_MODES = 4
# If M² n³ is over this, the solve of order 1 would take seconds, and one node is the start.
SLOW_START = 5e7
# A first bracket takes as long as this many proofs.
START_PROOFS = 2.5
# A first bracket is made even if it passes the time limit by this many seconds.
GRACE_SECONDS = 10.0


def starting_point(source: Any, options: StartOptions) -> tuple[Template, Floats | None, Word]:
    """Problem 1 on the start graph, with the functions and the word that an earlier run has left."""
    refuse_design(source)
    source = worst_case_of(source)
    earlier = source if isinstance(source, Result | Certificate) else None
    system = as_system(source if earlier is None else earlier.system, options.automaton)
    kind, graph = choose_template(options.template, system), options.graph
    if graph is not None:
        # This comes before the test of path-completeness, which is slow on a huge graph.
        kind(system, graph := checked_graph(graph, system)).check_size()
    if earlier is None or graph is not None or options.automaton is not None:
        return kind(system, _start_graph(system, graph, options.max_nodes)), None, ()
    # A certificate may have been built by hand, so its graph is checked like any other.
    graph = _start_graph(system, earlier.graph, None)
    if isinstance(earlier, Result) or options.template not in (
        "auto",
        (own := template_for(claim_of(earlier))).name,
    ):
        return kind(system, graph), None, getattr(earlier, "word", ())
    nodes: Any = graph.nodes
    functions = [earlier.functions[node if graph is earlier.graph else node[0]] for node in nodes]
    return own(system, graph), np.array(functions), earlier.word


def worst_case_of(source: Any) -> Any:
    """Of a system with probabilities or outputs, or of an answer about one, the modes alone."""
    system = getattr(source, "system", source)
    return SwitchedSystem(system) if isinstance(system, RandomSystem | InputOutputSystem) else source


def check_start(template: Template, run: Run) -> None:
    """Refuse a start graph on which not even a first bracket would fit the memory or the time."""
    template.check_memory(run.solver)
    seconds = START_PROOFS * template.proving_seconds()
    if seconds > max(run.deadline.remaining, 0) + GRACE_SECONDS:
        size = describe_size(len(template.graph.nodes), len(template.table))
        raise PcliftError(
            f"even a first bound on the start graph ({size}) takes about {seconds:.0f} "
            "seconds: raise the time limit, or start from a smaller graph"
        )


def _start_graph(system: SwitchedSystem, graph: Graph | None, max_nodes: int | None) -> Graph:
    if graph is not None:
        return restricted_graph(checked_path_complete(graph, system, "the start graph"), system)
    return default_graph(system, max_nodes) if system.automaton is None else system.automaton


def default_graph(system: SwitchedSystem, max_nodes: int | None) -> Graph:
    """The start graph for a system with no automaton."""
    fits = system.modes <= min(MANY_MODES, max_nodes or MANY_MODES)
    slow = system.modes >= SEVERAL_MODES and system.modes**2 * system.dimension**3 > SLOW_START
    return de_bruijn(system.modes, int(fits and not slow), dual=True)
