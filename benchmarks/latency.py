"""Time the explorer in a real JupyterLab: a click, Stop, and drawing a large graph.

Run it from the repository's root, on a quiet machine:

    python -m benchmarks.latency
    python -m benchmarks.latency --against ../another-checkout

Times are taken in the page, from the mouse button's release to the first frame after the canvas has been
redrawn and the headline has changed. Chromium renders in software, so a desktop browser is faster.
Nodes that move to a new layout go on gliding after that frame.
"""

import argparse
import statistics
from collections.abc import Callable
from pathlib import Path

from tests.browser.lab import Lab, Notebook, running_lab
from tests.browser.panel import CY, Panel

# Random systems with n = 2 and M = 6 that need many lifts.
SEEDS = (6, 36, 133, 160, 198, 217, 326)
MAX_NODES = 40
# Milliseconds into a solve at which Stop is pressed, so as to meet its different phases.
STOP_AFTER = (300, 700, 1100, 1900, 3100)
REPEATS = 3
# Milliseconds between actions, as a person would leave; the chart catches up meanwhile.
PAUSE = 600

PRELUDE = """
import numpy as np, pclift
def random(seed, *shape):
    return np.random.default_rng(seed).standard_normal(shape)
"""


def timed(panel: Panel, action: Callable[[], object], done: str) -> float:
    """Milliseconds from the click that `action` makes until the JavaScript condition `done` is on screen."""
    panel.root.evaluate(
        f"""(root) => {{
            const cy = {CY}, frame = () => new Promise(requestAnimationFrame);
            window.timing = new Promise((resolve) => addEventListener("mouseup", async ({{timeStamp}}) => {{
                while (!({done})) await frame();
                await frame();
                await frame();
                resolve(performance.now() - timeStamp);
            }}, {{once: true, capture: true}}));
        }}"""
    )
    action()
    elapsed = panel.page.evaluate("window.timing")
    panel.page.wait_for_timeout(PAUSE)
    return elapsed


def show(notebook: Notebook, arguments: str) -> Panel:
    """Open an explorer in place of the last one, and let its chart load."""
    notebook.execute("if 'e' in globals(): e.close()")
    panel = Panel(notebook.replace_cells(f"e = pclift.explore({arguments})\ne")).settled()
    panel.chart()
    return panel


def lift(panel: Panel, label: str) -> float:
    """Time a click on a node."""
    size = panel.text("size")
    gone = f"cy.nodes().every((node) => node.data('label') !== '{label}')"
    spot = panel.spot(label)
    done = f"{gone} && root.querySelector('.pclift-size').textContent !== '{size}'"
    return timed(panel, lambda: panel.page.mouse.click(*spot), done)


def clicks(notebook: Notebook, seed: int) -> list[float]:
    """Lift candidates for as long as the graph stays within `MAX_NODES`."""
    panel, times = show(notebook, f"random({seed}, 6, 2, 2)"), []
    while candidates := notebook.value("sorted(e.result.solution.candidates)"):
        elapsed = lift(panel.settled(), candidates[0])
        if notebook.value("len(e.result.graph.nodes)") > MAX_NODES:
            break
        times.append(elapsed)
    notebook.execute("e.close()")
    return times


def stops(notebook: Notebook) -> list[float]:
    """Press Stop while one graph of 243 nodes is being solved in dimension 10, by Newton's method."""
    strategy = "lambda state: pclift.de_bruijn(3, 5, dual=True)"
    panel = show(notebook, f"random(0, 3, 10, 10), solver='newton', strategy={strategy}")
    times = []
    for delay in STOP_AFTER:
        panel.press("Step").until("root.classList.contains('pclift-busy')").page.wait_for_timeout(delay)
        times.append(timed(panel, lambda: panel.press("Stop"), "!root.classList.contains('pclift-busy')"))
        notebook.execute("e.reset(); e.wait()")
        panel.settled(3)
    return times


def large(notebook: Notebook) -> dict[str, list[float]]:
    """Draw a graph of 512 nodes and 1024 edges in both views, and lift one of its nodes."""
    panel = show(notebook, "pclift.gallery.long_smp_41, graph=pclift.de_bruijn(2, 9, dual=True)")
    everything, tight, lifts = [], [], []
    for _ in range(REPEATS):
        everything.append(timed(panel, lambda: panel.press("Tight only"), "cy.edges().length >= 1024"))
        tight.append(timed(panel, lambda: panel.press("Tight only"), "cy.edges().length < 1024"))
    for _ in range(REPEATS):
        panel.press("Tidy").page.wait_for_timeout(PAUSE)
        lifts.append(lift(panel.settled(), panel.labels(".candidate")[0]))
    return {
        "512 nodes: draw all 1024 edges": everything,
        "512 nodes: draw the tight subgraph": tight,
        "512 nodes: click to new graph and bound": lifts,
    }


def compare(lab: Lab, other: Path) -> dict[str, list[float]]:
    """Make the same clicks in this version and in the checkout `other`, taking turns."""
    paths = {"Click, this version": Path(__file__).parents[1], "Click, the other version": other.resolve()}
    notebooks = {
        name: lab.open([f"import sys\nsys.path.insert(0, {str(path)!r}){PRELUDE}"]).run_all()
        for name, path in paths.items()
    }
    rows: dict[str, list[float]] = {name: [] for name in paths}
    for turn, seed in enumerate(SEEDS):
        for name in sorted(paths, reverse=bool(turn % 2)):
            rows[name] += clicks(notebooks[name], seed)
    return rows


def survey(lab: Lab) -> dict[str, list[float]]:
    """Time every action."""
    notebook = lab.open([PRELUDE]).run_all()
    times = [elapsed for seed in SEEDS for elapsed in clicks(notebook, seed)]
    return {
        f"Click to new graph and bound, M = 6, up to {MAX_NODES} nodes": times,
        "Stop in a long solve": stops(notebook),
        **large(notebook),
    }


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout of another version, to compare clicks with")
    other = parser.parse_args().against
    with running_lab() as lab:
        rows = compare(lab, other) if other else survey(lab)
    print("| Action | Trials | Median, ms | Worst, ms |\n|---|---|---|---|")
    for action, times in rows.items():
        print(f"| {action} | {len(times)} | {statistics.median(times):.0f} | {max(times):.0f} |")
    if other:
        ours, theirs = map(statistics.median, rows.values())
        print(f"\nRatio of the medians: {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
