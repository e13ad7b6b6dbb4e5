"""The default strategy."""

from pclift._graphs.graph import Graph
from pclift._graphs.lifts import split_nodes
from pclift._refinement.compression import compress
from pclift._refinement.lifting import tight_parts, inherited_forms
from pclift._refinement.state import NoMove, State
K = dict(comp=0, share=1.0, wmin=0.0, slack=0.0)

def automatic(state: State) -> Graph:
    s = state.solution
    graph = s.graph
    h = state.history
    gap = s.gamma / state.lower - 1 if state.lower else 1
    thr = max(1e-6, K['slack'] * gap)
    tight = {e for e, g in s.gains.items() if g >= s.gamma * (1 - thr)}
    if K['comp']:
        k = max((j for j, r in enumerate(h) if 'compress' in r.action), default=0)
        if h[-1].nodes >= K['comp'] * h[k].nodes and h[-1].upper - state.lower < K.get('prog', .9) * (h[k].upper - state.lower):
            small = compress(s, s.gamma, state._budget)
            if small is not None:
                return small
    parts = {}
    for v in graph.nodes:
        p = tight_parts(s, graph.out_edges(v), tight)
        if len(p) > 1:
            parts[v] = p
    if not parts:
        raise NoMove("stalled", "No node is left to split.")
    score = {v: sum(s.weights[g[0]] for g in p[1:]) for v, p in parts.items()}
    order = sorted(parts, key=lambda v: -score[v]); tot = sum(score.values()); acc = 0; chosen = {}
    for v in order:
        chosen[v] = parts[v]; acc += score[v]
        if acc >= K['share'] * tot and K['share'] < 1: break
    return split_nodes(graph, chosen)
