"""The tutorials' explorers in JupyterLab. All their other cells are checked by nbval."""

import ast

import nbformat
import pytest

from tests.browser.panel import Panel
from tests.notebooks.tutorials import TUTORIALS, WIDGET_VIEW

PICTURES = ("image/png", "image/svg+xml")
CELL_COUNT = "jupyterapp.shell.currentWidget.content.widgets.length"
SCROLL_TO = """async (k) => {
    const notebook = jupyterapp.shell.currentWidget.content;
    await notebook.scrollToItem(k, "start");
    return notebook.widgets[k].model.toJSON().outputs ?? [];
}"""
CELL_NODE = "(k) => jupyterapp.shell.currentWidget.content.widgets[k].node"
LOADED_PICTURES = """([cell, count]) =>
    [...cell.querySelectorAll('.jp-OutputArea img')].filter((image) => image.naturalWidth).length >= count"""


def live_explorer(notebook, cell):
    """The explorer in a cell, once its graph and its chart are drawn."""
    element = cell.wait_for_selector(".pclift-explorer")
    index = element.evaluate("(root) => [...document.querySelectorAll('.pclift-explorer')].indexOf(root)")
    panel = Panel(notebook, index).settled()
    assert panel.labels() and panel.chart()
    return panel


def click_a_candidate(panel):
    lower, upper = panel.bracket
    panel.click(panel.labels(".candidate")[0]).settled(3)
    assert lower <= panel.bracket[0] <= panel.bracket[1] < upper


def lower_the_sliders(panel):
    """Tutorial 4 promises that lower gains make its loop stable."""
    panel.says("Unstable", "verdict")
    for number, value in zip(
        panel.root.locator(".pclift-sliders .widget-readout").all(), (22, 7), strict=True
    ):
        number.fill(str(value))
        number.press("Enter")
    panel.says("angle_gain = 22.0, speed_gain = 7.0", "scope").settled()
    assert panel.text("verdict") == "Stable"


def explorer_cells(path):
    """The cells of a tutorial that open an explorer, with the earlier cells that define what they use."""
    cells, needed = [], set()
    for cell in reversed(nbformat.read(path, as_version=4).cells):
        tree = ast.parse(cell.source if cell.cell_type == "code" else "")
        names = [node for node in ast.walk(tree) if isinstance(node, ast.Name)]
        defined = {node.id for node in names if isinstance(node.ctx, ast.Store)}
        defined |= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef | ast.alias)}
        if (tree.body and "pclift.explore(" in cell.source) or defined & needed:
            cells.insert(0, cell.source)
            needed = (needed | {node.id for node in names}) - defined
    return cells


@pytest.mark.parametrize("path", list(filter(explorer_cells, TUTORIALS[1:])), ids=lambda path: path.stem)
def test_the_explorer_of_a_tutorial_does_what_the_text_says(show, path):
    panel = show(*explorer_cells(path)).settled()
    assert panel.labels() and panel.chart()
    if panel.root.locator(".pclift-sliders .noUi-base").count():
        lower_the_sliders(panel)
    else:
        click_a_candidate(panel)


def test_the_first_tutorial_runs_as_a_whole_with_no_error_and_no_blank_output(run_notebook):
    notebook = run_notebook(TUTORIALS[0])
    page, seen = notebook.page, 0
    # JupyterLab draws only the cells that are in view.
    for k in range(page.evaluate(CELL_COUNT)):
        outputs = page.evaluate(SCROLL_TO, k)
        assert all(output.get("name") != "stderr" for output in outputs)
        bundles = [output["data"] for output in outputs if "data" in output]
        cell = page.evaluate_handle(CELL_NODE, k).as_element()
        if any(WIDGET_VIEW in bundle for bundle in bundles):
            click_a_candidate(live_explorer(notebook, cell))
            seen += 1
        elif pictures := sum(any(kind in bundle for kind in PICTURES) for bundle in bundles):
            page.wait_for_function(LOADED_PICTURES, arg=[cell, pictures])
            seen += pictures
    assert seen >= 3
    assert notebook.script_errors == [] and notebook.outside_requests == []
