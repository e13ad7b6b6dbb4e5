"""The text beside the graph: the card of the node or edge under the pointer, and the key to the marks."""

from pclift._drawing import palette
from pclift._drawing.labels import node_label
from pclift._graphs.graph import Edge, Node, state_meaning
from pclift._solution.solution import details
from pclift._support.arrays import Floats
from pclift._support.rounding import format_probability
from pclift._system import SwitchedSystem
from pclift._system.random import RandomSystem
from pclift.widgets._advice import Drawn, why_lift_cannot_help
from pclift.widgets._markup import mode_chip, text

# As much as fits a card beside the graph.
SHOWN_ROWS = 4
SHOWN_EDGES = 5
SHOWN_GAINS = 3
# As many modes as there are colours; past that only the labels tell them apart.
SHOWN_MODES = len(palette.MODE_COLOURS)

_EDGE_MARKS = (
    ("tight", "tight", "", "An edge whose inequality holds with no room to spare: it holds the bound up"),
    ("slack", "slack", "", "An edge whose inequality has room to spare"),
    ("cycle", "critical cycle", f"box-shadow:0 0 0 3px {palette.CYCLE}99", "The fastest growing tight cycle"),
)
_RANDOM_MARKS = (("tight", "edge, with its probability", "", "The probability that this edge is taken next"),)
_NODE_MARKS = (
    (
        "node",
        "candidate",
        f"border-color:{palette.CANDIDATE};background:{palette.CANDIDATE_FILL}",
        "A lift of this node separates two tight edges, and may lower the bound",
    ),
    (
        "node",
        "next pick",
        f"border-color:{palette.CANDIDATE};background:{palette.CANDIDATE}",
        "A node that Step would lift. It is grey if a click on it alone cannot lower the bound",
    ),
    ("node", "new", "border:1px dashed;background:none;padding:1px", "A copy that the last lift made"),
)


def node_card(drawn: Drawn, node: Node, kind: str, *, is_next: bool = False) -> str:
    """Whether a lift can help, what the node stands for, its function, and its outgoing edges."""
    solution = drawn.solution
    reason = why_lift_cannot_help(drawn, node, kind)
    if not drawn.is_solved:
        verdict = "This graph is not solved yet. Step or Run goes on with it."
    elif reason is None:
        verdict = "<b>A lift may lower the bound.</b>"
    elif is_next:
        verdict = (
            f"<b>Step would split this node in its own way.</b> A click makes a {kind} lift, and {reason}."
        )
    else:
        verdict = f"A lift cannot help: {reason}."
    chances = details(solution).probabilities
    edges = sorted(
        drawn.graph.out_edges(node), key=(lambda edge: -chances[edge]) if chances else solution.slack
    )
    rows = "".join(
        f"<span>{mode_chip(drawn.system, edge[2])} to {_name(drawn, edge[1])}</span>"
        f"<span>{format_probability(chances[edge]) if chances else _slack(drawn, edge, 'slack ')}</span>"
        for edge in edges[:SHOWN_EDGES]
    )
    if len(edges) > SHOWN_EDGES:
        rows += f"<span>and {len(edges) - SHOWN_EDGES} more</span>"
    name = _name(drawn, node)
    in_python = f"<small>{text(repr(node))} in Python</small>" * (name != text(node))
    share = sum(solution.weights[edge] for edge in edges)
    weight = _long_run(share, "start here") if chances else f"These edges carry {share:.0%} of the bound."
    problem = details(solution).problem
    past = ("" if chances else _meaning(drawn, node)) + (
        _last_modes(drawn, node) if problem.follows_node else ""
    )
    return (
        f"<h4>Node {name}{in_python}</h4><p>{verdict}</p>"
        f"{_gains(drawn, node)}{past}<p>{_descent(drawn, node)}</p>"
        f'{_function(drawn, node, "")}<div class="pclift-rows">{rows}</div>'
        f"<p>{weight}</p>"
    )


def edge_card(drawn: Drawn, edge: Edge) -> str:
    """An edge's inequality, its growth factor, slack and dual weight, and the functions at its two ends."""
    a, b, mode = edge
    solution = drawn.solution
    facts = {
        details(solution).problem.gain_meaning: f"{solution.gains[edge]:.7g}",
        "slack (room to spare)": _slack(drawn, edge, ""),
        "share of the bound": f"{solution.weights[edge]:.0%}",
    }
    aside = (
        "The share is the dual weight: the larger it is, the more the bound would fall if this inequality "
        "were eased."
    )
    if chances := details(solution).probabilities:
        facts = {"probability p": format_probability(chances[edge])}
        aside = _long_run(solution.weights[edge], "take this edge")
    rows = "".join(f"<span>{name}</span><span>{value}</span>" for name, value in facts.items())
    tail, head, A = f"({_name(drawn, a)})", f"({_name(drawn, b)})", f"A<sub>{mode}</sub>"
    pattern = text(details(solution).problem.inequality).replace("ᵀ", "<sup>T</sup>")
    inequality = pattern.format(a=tail, b=head, A=A)
    return (
        f"<h4>Edge {_name(drawn, a)} → {_name(drawn, b)}</h4>"
        f"<p>{mode_chip(drawn.system, mode)} {text(drawn.system.names[mode - 1])}"
        f"{', on the critical cycle' * (edge in solution.critical_cycle)}</p>"
        f'<p>{inequality}</p><div class="pclift-rows">{rows}</div>'
        f'<p class="pclift-aside">{aside}</p>'
        f"{_function(drawn, a, tail)}{_function(drawn, b, head) * (a != b)}"
    )


def _name(drawn: Drawn, node: Node) -> str:
    automaton = drawn.system.automaton
    name, subscript = node_label(node, automaton.nodes if automaton is not None else ())
    return text(name) + f"<sub>{subscript}</sub>" * bool(subscript)


def _meaning(drawn: Drawn, node: Node) -> str:
    """What the automaton's state that the node descends from stands for."""
    automaton, origin = drawn.system.automaton, drawn.graph.origin(node)
    state = origin.root if origin else node
    if automaton is None or state not in automaton.nodes:
        return ""
    allowed = sorted({mode for _, _, mode in automaton.out_edges(state)})
    chips = " ".join(mode_chip(drawn.system, mode) for mode in allowed[: 2 * SHOWN_EDGES])
    chips += " …" * (len(allowed) > 2 * SHOWN_EDGES)
    meaning = state_meaning(automaton, state)
    about = (
        f"<b>Automaton node {text(state)}</b>: {text(meaning)}"
        if meaning
        else f"Node {text(state)} of the automaton"
    )
    return f"<p>{about}. It allows {chips or 'no mode'} next.</p>"


def _last_modes(drawn: Drawn, node: Node) -> str:
    """The modes that every path to the node ends with."""
    nodes, chips = {node}, list[str]()
    while len(chips) < 2 * SHOWN_EDGES:
        edges = [edge for each in nodes for edge in drawn.graph.in_edges(each)]
        if len({mode for _, _, mode in edges}) != 1:
            break
        nodes, chips = {a for a, _, _ in edges}, [mode_chip(drawn.system, edges[0][2]), *chips]
    subject = "modes were" if len(chips) > 1 else "mode was"
    return f"<p>The last {subject} {' '.join(chips)}.</p>" if chips else ""


def _long_run(share: float, action: str) -> str:
    """Shares are known only in the class of the chain that holds the bound up."""
    return f"In the long run, {100 * share:.3g}% of the steps {action}." if share else ""


def _descent(drawn: Drawn, node: Node) -> str:
    origin = drawn.graph.origin(node)
    if origin is None:
        return "From the start graph." if len(drawn.result.history) == 1 else "Not a copy: no lift made it."
    kept = ", ".join(_name(drawn, other) for other in origin.neighbours[:SHOWN_EDGES])
    kept += "…" * (len(origin.neighbours) > SHOWN_EDGES)
    way = "to" if origin.direction == "forward" else "from"
    return f"Copy of {_name(drawn, origin.parent)}" + f" that kept the edges {way} {kept}" * bool(kept) + "."


def _slack(drawn: Drawn, edge: Edge, prefix: str) -> str:
    solution = drawn.solution
    return "<b>tight</b>" if edge in solution.tight_edges else f"{prefix}{100 * solution.slack(edge):.3g}%"


def _function(drawn: Drawn, node: Node, suffix: str) -> str:
    """The data of a node's function, or their first entries."""
    problem = details(drawn.solution).problem
    entries, remark = problem.first_entries(drawn.solution.functions[node], SHOWN_ROWS)
    digits = 4 if entries.shape[1] < SHOWN_ROWS else 2
    return _matrix(text(problem.symbol) + suffix, entries, digits, remark)


def _gains(drawn: Drawn, node: Node) -> str:
    """The feedback gains that act at a node, or their first entries."""
    gains, parts = details(drawn.solution).problem.node_gains(node), []
    for name, K in list(gains.items())[:SHOWN_GAINS]:
        remark = f"The top left of {len(K)}×{K.shape[1]}." * (max(K.shape) > SHOWN_ROWS)
        parts.append(
            _matrix(text(name), K[:SHOWN_ROWS, :SHOWN_ROWS], 4 if K.shape[1] < SHOWN_ROWS else 3, remark)
        )
    return "".join(parts) + f"<p>and {len(gains) - SHOWN_GAINS} more gains</p>" * (len(gains) > SHOWN_GAINS)


def _matrix(name: str, entries: Floats, digits: int, remark: str) -> str:
    columns = entries.shape[1]
    cells = "".join(f"<span>{entry + 0.0:.{digits}g}</span>" for entry in entries.flat)
    return (
        f'<div class="pclift-equation"><span>{name}&nbsp;=</span><div class="pclift-matrix" '
        f'style="grid-template-columns:repeat({columns},auto)">{cells}</div></div>'
    ) + f"<p>{text(remark)}</p>" * bool(remark)


def legend_html(system: SwitchedSystem) -> str:
    """The modes by colour and name, then the marks."""
    modes = "".join(
        f'<span title="{text(name)}">{mode_chip(system, mode)} {text(name)}</span>'
        for mode, name in enumerate(system.names[:SHOWN_MODES], start=1)
    )
    if system.modes > SHOWN_MODES:
        modes += f"<span>and {system.modes - SHOWN_MODES} more</span>"
    edge_marks = _RANDOM_MARKS if isinstance(system, RandomSystem) else _EDGE_MARKS
    marks = "".join(
        f'<span title="{meaning}"><i class="pclift-mark-{shape}" style="{style}"></i>{name}</span>'
        for shape, name, style, meaning in (*edge_marks, *_NODE_MARKS)
    )
    return f'<div class="pclift-legend"><div>{modes}</div><div>{marks}</div></div>'
