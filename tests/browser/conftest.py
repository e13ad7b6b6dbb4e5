import os

import pytest

from tests.browser.lab import CHROMIUM_FLAGS, Lab, find_chromium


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
