import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace
from xml.etree import ElementTree

import nbclient
import nbformat
import pytest

import pclift
from pclift import Refinement, gallery
from pclift._refinement.result import wording_of
from pclift._refinement.wording import word_text
from tests.widgets.helpers import MARKUP


def test_the_explorer_has_a_fixed_text_and_a_picture(closing):
    first, second = (closing(pclift.explore())._repr_mimebundle_() for _ in range(2))
    assert (first["text/plain"], first["image/svg+xml"]) == (second["text/plain"], second["image/svg+xml"])
    assert "Unstable in discrete time: 3.91738 ≤ JSR ≤ 3.92236" in "".join(
        ElementTree.fromstring(first["image/svg+xml"]).itertext()
    )


def test_a_cell_that_shows_the_explorer_passes_strict_nbval(tmp_path):
    cells = ["import pclift\ne = pclift.explore()\ne", "e.lift('2')\ne.wait()", "e.result.graph"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.execute(notebook, kernel_name="python3", store_widget_state=False)
    assert any("image/svg+xml" in output.data for output in notebook.cells[0].outputs)
    assert len(nbformat.writes(notebook)) < 20_000
    nbformat.write(notebook, tmp_path / "saved.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q", "saved.ipynb"]
    check = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "3 passed" in check.stdout, check.stdout


def with_bracket(lower, upper, **changes):
    stage = SimpleNamespace(lower=SimpleNamespace(value=lower), upper=upper, witness=None)
    return replace(Refinement(gallery.ajpr14_ex5_4).start(), _stages=(stage,), **changes)


def test_a_result_is_shown_rounded_outwards_and_its_reason_stays_text():
    shown = with_bracket(2 / 3, 0.9999999, reason=MARKUP)._repr_html_()
    assert "Stable in discrete time: 0.66666666 ≤ JSR ≤ 0.99999991" in shown
    assert "<img" not in shown


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(1, 1.00121, "gap 0.13%"), (1, 1.0000121, "gap 1.3e-05"), (1, 3.5, "gap 250%"), (0, 1, "gap unbounded")],
)
def test_the_gap_is_rounded_up(lower, upper, expected):
    assert wording_of(with_bracket(lower, upper)).gap() == expected


def test_a_word_that_is_cut_says_so():
    assert word_text((1, 2) * 50).endswith("… (100 modes)")
