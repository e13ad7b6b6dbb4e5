"""The line under the bracket: why the system is unstable, and what the last move did."""

import math

from pclift._continuous.result import signal_text
from pclift._drawing.labels import node_label
from pclift._graphs.graph import Graph, Node, describe_size
from pclift._refinement.record import Action
from pclift._refinement.results.display import continuous_time_hint
from pclift._refinement.results.result import Result
from pclift._support.rounding import format_lower, format_upper
from pclift.plots._time import AnyResult
from pclift.widgets._advice import why_lift_cannot_help

# A relative fall of the bound below this is within the solver's accuracy.
NOISE = 1e-8
# As many nodes as a line has room to name.
NAMED_NODES = 4
# Likewise the modes of a word and the stays of a signal. A longer one is beside the line, in short.
NAMED_MODES, NAMED_STAYS = 10, 3

CLICK_HINT = "Click a node to lift it. Lifting a violet one may lower the upper bound."
RUNNING = "Running…"
STILL_SOLVING = "Still solving this graph. The bracket is proven, and may yet narrow."


def status_line(result: AnyResult, notice: str, message: str, *, from_earlier_graph: bool) -> str:
    """`message`, after a `notice` on the system and the reason for an unstable verdict."""
    hint = continuous_time_hint(result) if isinstance(result, Result) else ""
    if hint:
        hint = f"{hint.removesuffix('.')}, or Time in the System tab."
    if message == CLICK_HINT and (notice or hint):
        message = ""
    earlier = "The upper bound comes from an earlier graph." * from_earlier_graph
    return " ".join(filter(None, (notice, describe_growth(result), hint, message, earlier)))


def describe_growth(result: AnyResult) -> str:
    """What keeps the system from being stable; empty if nothing is known to."""
    if result.stable is not False:
        return ""
    if isinstance(result, Result):
        word, growth, period = result.word, result.lower - 1, "a step"
        named = "mode " * (len(word) == 1) + ", ".join(map(str, word))
        action = f"Repeating {named if len(word) <= NAMED_MODES else 'the worst word'}"
    else:
        signal, names, period = result.signal, result.system.names, "a second"
        growth = math.expm1(min(result.lower, 1))
        named = signal_text(signal, names) if len(signal) <= NAMED_STAYS else "the worst signal"
        action = f"Repeating {named}" if len(signal) > 1 else f"Staying in {names[signal[0][0] - 1]}"
        if growth >= 1:
            return f"{action} doubles the state every {format_upper(math.log(2) / result.lower, 3)} s."
    if growth == 0:
        return f"{action} keeps some state from decaying."
    if growth >= 1:
        return f"{action} grows by a factor of {format_lower(result.lower, 3)} {period}."
    percent = float(format_lower(100 * growth, 1 if growth < 0.01 else 2))
    return f"{action} grows {percent:g}% {period}."


def describe_missing_node(result: AnyResult, node: Node) -> str:
    """For a click that came too late."""
    return f"Node {_name(result, node)} was gone by the time of that click, so nothing was lifted."


def describe_single_copy(result: AnyResult, drawn: Result, node: Node, kind: str) -> str:
    """For a lift that would give the same graph."""
    reason = _why_not(result, drawn, node, kind)
    done = f"Node {_name(result, node)} would have one copy"
    return f"{done}: {reason}." if reason else f"{done}."


def describe_lift(before: AnyResult, drawn: Result, after: AnyResult, node: Node, kind: str) -> str:
    """What came of lifting `node` of the graph of `drawn`."""
    copies = after.history[-1].nodes - len(drawn.graph.nodes) + 1
    done = f"Lifted node {_name(before, node)} into {copies} copies"
    if fall := _fall(after, before.upper, after.upper):
        return f"{done}: the upper bound {fall}."
    if reason := _why_not(before, drawn, node, kind):
        return f"{done}. That cannot lower the bound: {reason}."
    if not isinstance(after, Result):
        return f"{done}. The bound stays: it may take several lifts, or a shorter step, to lower it."
    return f"{done}. The bound stays, as other tight edges hold it up too. Such plateaus are normal."


def describe_compression(before: Graph, after: Graph) -> str:
    """What came of compressing."""
    if len(after.nodes) == len(before.nodes):
        return "Nothing to compress: the present bound needs every node."
    return (
        f"Compressed to {describe_size(len(after.nodes), len(after.edges))}: the bound did not need the rest."
    )


def describe_last_step(result: AnyResult) -> str:
    """What made the result's graph, and what that did to the bound."""
    *earlier, record = result.history
    if not earlier:
        return "the start graph"
    nodes, done = record.lifted, record.action
    if done == Action.UNFOLDING:
        done = f"unfolded to {record.nodes} nodes"
    elif nodes:
        names = ", ".join(_name(result, node) for node in nodes[:NAMED_NODES])
        names += ", …" * (len(nodes) > NAMED_NODES)
        done = f"lifted node {names}" if len(nodes) == 1 else f"lifted {len(nodes)} nodes ({names})"
    elif done in (Action.COMPRESSION, Action.FINAL_COMPRESSION):
        done = f"compressed {earlier[-1].nodes} nodes to {record.nodes}"
    elif done == Action.NEW_GRAPH:
        done = f"moved to a new graph of {describe_size(record.nodes, record.edges)}"
    elif done.startswith("step of"):
        done = f"began again with a time {done}"
    return f"{done}; the upper bound {_fall(result, earlier[-1].upper, record.upper) or 'did not fall'}"


def _name(result: AnyResult, node: Node) -> str:
    """As on the canvas."""
    automaton = result.system.automaton
    return str(node_label(node, automaton.nodes if automaton else ()))


def _why_not(result: AnyResult, drawn: Result, node: Node, kind: str) -> str | None:
    if result.status == "converged":
        return "the bracket is closed to the tolerance"
    if drawn.status == "converged":
        return "the graph is as good as its time step allows, and Step shortens that"
    return why_lift_cannot_help(drawn, node, kind)


def _fall(result: AnyResult, before: float, after: float) -> str | None:
    if not after < before - NOISE * abs(before):
        return None
    return (
        f"fell by {100 * (1 - after / before):.2g}%"
        if isinstance(result, Result)
        else f"fell by {before - after:.2g}"
    )
