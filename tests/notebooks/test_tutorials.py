import json
import re
import tomllib

import nbformat
import pytest
from packaging.specifiers import SpecifierSet

from tests.notebooks.tutorials import ROOT, TUTORIALS, WIDGET_VIEW, nbval

# Room for a few figures. Saved widget state or a copy of plotly.js would take megabytes.
MAX_BYTES = 200_000


def test_a_changed_bound_fails_and_a_changed_time_does_not(tmp_path):
    notebook = nbformat.read(TUTORIALS[1], as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    (changed,) = (k for k, cell in enumerate(cells) if "two nodes: γ = 3.92236" in str(cell.outputs))
    cells[changed].outputs[0].text = cells[changed].outputs[0].text.replace("3.92236", "3.92235")
    saved = nbformat.v4.new_output("stream", text="solved in 1.5 s\n")
    notebook.cells.append(
        nbformat.v4.new_code_cell("print('solved in 2.25 s')", outputs=[saved], execution_count=99)
    )
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    report = nbval(tmp_path / "changed.ipynb").stdout
    assert f"1 failed, {len(cells)} passed" in report
    assert f"Cell {changed}: Cell outputs differ" in report and "3.92235" in report


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_is_small_fully_checked_and_reads_without_a_kernel(path):
    notebook, text = nbformat.read(path, as_version=4), path.read_text(encoding="utf-8")
    nbformat.validate(notebook)
    assert path.stat().st_size < MAX_BYTES
    assert "widgets" not in notebook.metadata and WIDGET_VIEW not in text
    assert not re.search("nbval", text, re.IGNORECASE), "no cell may be exempt from the comparison"
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(
        out.output_type == "error" or out.get("name") == "stderr" for c in cells for out in c.outputs
    )
    assert all((path.parent / link).exists() for link in re.findall(r"\]\((\w+\.ipynb)\)", text))


def test_binder_pins_a_supported_python_and_opens_tutorial_1():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    version = (ROOT / "binder/runtime.txt").read_text().strip().removeprefix("python-")
    assert version in SpecifierSet(project["requires-python"])
    settings = json.loads((ROOT / "binder/jupyter_lab_config.json").read_text())
    assert settings["LabApp"]["default_url"] == f"/lab/tree/notebooks/{TUTORIALS[0].name}"
    assert [path.name[0] for path in TUTORIALS] == list("12345678")
