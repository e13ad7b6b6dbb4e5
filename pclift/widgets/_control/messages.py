"""The line under the bracket: why the system is unstable, and what the last move did."""

from pclift._drawing.labels import node_label
from pclift._graphs.graph import Graph, Node, describe_size
from pclift._refinement.record import Action
from pclift._refinement.result import Result, is_closed, question_of, wording_of
from pclift.widgets._advice import Drawn, why_lift_cannot_help

# A relative fall of the bound below this is within the solver's accuracy.
NOISE = 1e-8
# As many nodes as a line has room to name.
NAMED_NODES = 4
# The two lines under the bracket hold about this many characters on a small laptop.
LINE_LETTERS = 190

CLICK_HINT = "Click a node to lift it. Lifting a violet one may lower the upper bound."
RUNNING = "Running…"
STILL_SOLVING = "Still solving this graph. The bracket is proven, and may yet narrow."


def status_line(result: Result, notice: str, message: str, *, from_earlier_graph: bool) -> str:
    """`message`, after a `notice` on the system and the reason for an unstable verdict."""
    wording = wording_of(result)
    hint, growth = wording.hint("explorer"), wording.growth() if result.stable is False else ""
    # A new system has more to say than that it can be clicked, or that its bracket is closed.
    if (message == CLICK_HINT and (notice or hint)) or (notice and growth and is_closed(result)):
        message = ""
    earlier = wording.upper_source(is_earlier_graph=from_earlier_graph)
    # What just happened matters more than the growth, which the headline shows too.
    has_room = sum(map(len, (notice, growth, hint, message, earlier))) <= LINE_LETTERS
    line = " ".join(filter(None, (notice, growth * has_room, hint, message, earlier)))
    nodes = wording.after_closing() if is_closed(result) and message != RUNNING else ()
    # Where many nodes have two tight edges, many products tie, and lifts will not end that.
    if 0 < len(nodes) <= NAMED_NODES:
        advice = f" Lifting node {_name(result, nodes[0])} may prove the exact value."
        line += advice * (len(line + advice) <= LINE_LETTERS)
    return line


def describe_missing_node(result: Result, node: Node) -> str:
    """For a click that came too late."""
    return f"Node {_name(result, node)} was gone by the time of that click, so nothing was lifted."


def describe_single_copy(drawn: Drawn, node: Node, kind: str) -> str:
    """For a lift that would give the same graph."""
    reason = _why_not(drawn, node, kind)
    done = f"Node {_name(drawn.result, node)} would have one copy"
    return f"{done}: {reason}." if reason else f"{done}."


def describe_lift(before: Drawn, after: Result, node: Node, kind: str) -> str:
    """What came of lifting `node`."""
    copies = after.history[-1].nodes - len(before.graph.nodes) + 1
    done = f"Lifted node {_name(after, node)} into {copies} copies"
    if progress := wording_of(after).other_progress():
        return f"{done}: {progress}."
    if fall := _fall(after, before.result.upper, after.upper):
        return f"{done}: the upper bound {fall}."
    if reason := _why_not(before, node, kind):
        return f"{done}. That cannot lower the bound: {reason}."
    return f"{done}. {wording_of(after).plateau()}"


def describe_compression(before: Graph, after: Graph) -> str:
    """What came of compressing."""
    if len(after.nodes) == len(before.nodes):
        return "Nothing to compress: the present bound needs every node."
    return (
        f"Compressed to {describe_size(len(after.nodes), len(after.edges))}: the bound did not need the rest."
    )


def describe_last_step(result: Result) -> str:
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
    elif done == Action.TRANSPOSITION:
        done = f"turned to the transposed matrices, which need backward lifts, on {record.nodes} nodes"
    elif done not in list(Action):
        done = wording_of(result).own_move(done)
    fall = _fall(result, earlier[-1].upper, record.upper) or "did not fall"
    return f"{done}; {(nodes and wording_of(result).other_progress()) or f'the upper bound {fall}'}"


def _name(result: Result, node: Node) -> str:
    """As on the canvas."""
    automaton = result.system.automaton
    return str(node_label(node, automaton.nodes if automaton else ()))


def _why_not(drawn: Drawn, node: Node, kind: str) -> str | None:
    if is_closed(drawn.result):
        return "the bracket is closed to the tolerance"
    return why_lift_cannot_help(drawn, node, kind)


def _fall(result: Result, before: float, after: float) -> str | None:
    if not after < before - NOISE * abs(before):
        return None
    if question_of(result).quantity.has_relative_gap:
        return f"fell by {100 * (1 - after / before):.2g}%"
    return f"fell by {before - after:.2g}"
