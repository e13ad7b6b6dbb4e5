import os
from pathlib import Path

import pytest

from tests.browser.lab import CHROMIUM_FLAGS, Lab, find_chromium
from tests.browser.panel import Panel

PRELUDE = f"""
import sys, threading, time
sys.path.insert(0, {str(Path(__file__).parents[2])!r})
import ipywidgets, numpy as np, pclift
from pclift import explore, gallery, widgets
from tests.widgets.helpers import MARKUP, Endless, Gate, live_widgets, six_modes, workers

def close_all():
    for widget in list(globals().values()):
        if isinstance(widget, ipywidgets.Widget):
            widget.close()
"""


def unavailable(reason):
    if os.environ.get("CI"):
        pytest.fail(f"{reason} Browser tests may not be skipped in CI.", pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    """One JupyterLab server and one Chromium for all browser tests."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Browser tests need Playwright: pip install playwright.")
    with sync_playwright() as playwright:
        chromium = find_chromium(playwright)
        if chromium is None:
            unavailable(
                "Browser tests need Chromium: put it on PATH, set PCLIFT_CHROMIUM to its path, "
                "or run `playwright install chromium`."
            )
        browser = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        server = Lab(tmp_path_factory.mktemp("lab"), browser)
        yield server
        browser.close()
        server.close()


@pytest.fixture
def run_notebook(lab):
    """Open a notebook file (or a list of cells) with a kernel of its own, run all cells, and return it."""
    opened = []

    def run(source):
        opened.append(lab.open(source))
        return opened[-1].run_all()

    yield run
    for notebook in opened:
        notebook.close()


@pytest.fixture(scope="package")
def shared_notebook(lab):
    """One page and one kernel for most tests: a new pair takes several seconds."""
    notebook = lab.open([PRELUDE]).run_all()
    yield notebook
    notebook.close()


@pytest.fixture
def show(shared_notebook):
    """Run cells in the shared notebook and return the first explorer. No test may use the network."""

    def run(*cells):
        return Panel(shared_notebook.replace_cells(*cells))

    shared_notebook.page.mouse.move(0, 0)
    shared_notebook.script_errors.clear()
    yield run
    shared_notebook.execute("close_all()")
    assert shared_notebook.outside_requests == []
    assert shared_notebook.script_errors == []
