"""When the graph of an orbit takes the place of the present graph."""

from contextlib import suppress
from itertools import count, islice

from pclift._graphs.graph import Graph, node_positions
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.run import Run
from pclift._solution.solution import details
from pclift._solvers.base import Goal
from pclift._support.memory import TooLarge

GROWTH, SPARE_NODES = 0.2, 32
# No orbit has more nodes than this, since each image is compared with all before it.
MOST_NODES = 2000
# An orbit's graph is taken if it cuts the gap to this fraction, and the later half of the rounds did not.
GAP_LEFT = 0.1


def promising_orbit(stage: JsrStage, run: Run) -> Graph | None:
    """The graph of an orbit that is short and gives a far better bound than the present one, if any does."""
    lower, upper, halfway = stage.record.lower, stage.record.upper, stage.history[len(stage.history) // 2]
    # Where splits make good progress, they end in the smaller graph.
    if not lower or upper - lower < GAP_LEFT * (halfway.upper - lower):
        return None
    functions, wanted = details(stage.solution).functions, lower + GAP_LEFT * (upper - lower)
    limit = min(
        int(GROWTH * len(stage.history) * len(functions)) + SPARE_NODES,
        run.max_nodes or MOST_NODES,
        MOST_NODES,
    )
    unused = (name for k in count(1) if (name := f"q{k}") not in node_positions(stage.solution.graph))
    names = list(islice(unused, limit))
    for edges in stage.template.orbits(functions, lower, limit, run.deadline):
        graph = Graph((names[a], names[b], i) for a, b, i in edges)
        with suppress(TooLarge):
            if stage.solve(graph, None, Goal(wanted, cutoff=wanted), run).gamma <= wanted:
                return graph
    return None
