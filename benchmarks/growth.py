"""Time and peak memory of one solve as the dimension and the graph grow, each in a process of its own.

With --extreme, the paper's largest graph instead: De Bruijn order 5 on 6 modes.
"""

import argparse

import pclift
from benchmarks.memory import in_new_process, peak_gigabytes
from benchmarks.report import gaussian, header, row, timed
from pclift._solution.solution import details

# On 3 modes, two more orders give nine times the nodes.
ORDERS = {
    "newton": {2: (3, 5, 7), 5: (1, 3, 5), 10: (1, 3), 20: (1, 3)},
    "gradient": {10: (3, 5, 7), 30: (1, 3, 5), 100: (1, 3)},
}


def measure(solver: str, n: int, modes: int, order: int) -> tuple[float, float, float, str]:
    A, graph = gaussian(n, modes, 0), pclift.de_bruijn(modes, order, dual=True)
    before = peak_gigabytes()
    solution, seconds = timed(pclift.solve, A, graph, solver=solver)
    answer = details(solution).answer
    return seconds, answer.cost, peak_gigabytes() - before, "yes" if answer.converged else "NO"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--extreme", action="store_true")
    shapes = [
        (solver, n, 3, order) for solver in ORDERS for n, orders in ORDERS[solver].items() for order in orders
    ]
    header("solver", "n", "nodes", "edges", "time (s)", "estimate (s)", "memory (GB)", "solved")
    for solver, n, modes, order in [("newton", 2, 6, 5)] if parser.parse_args().extreme else shapes:
        figures = in_new_process(measure, solver, n, modes, order)
        row(solver, n, modes**order, modes ** (order + 1), *figures)


if __name__ == "__main__":
    main()
