"""A new question and a new template need only their own code and a row in a table."""

import json
import pickle
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import pclift
from pclift import PcliftError, plots
from pclift._certificate.claim import KINDS
from pclift._cli import main
from pclift._refinement.driver import Driver, answer
from pclift._templates.table import TEMPLATES
from tests.seams.toy_question import MeanRise, RiseClaim
from tests.seams.toy_template import OneNorm, OneNormClaim
from tests.widgets.helpers import click, control, drawn, edge_card, html, node_card, paste

RISING = np.array([[[0, 1], [2, 0]], [[7, 0], [0, 1]], [[1, 1], [0, 3]]])
# These are nonnegative once the second state changes its sign, so weighted 1-norms can close the bracket.
SIGNED = [[[1, -1], [-0.01, 1]], [[0.8, -0.01], [-0.8, 0.8]]]


@pytest.fixture(autouse=True)
def registered(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(TEMPLATES, OneNorm.name, OneNorm)
    for claim in (OneNormClaim, RiseClaim):
        monkeypatch.setitem(KINDS, claim.kind, claim)


def worst_mean_rise(A):
    words = (word for length in (1, 2, 3) for word in product(range(len(A)), repeat=length))
    return max(np.mean([max((A[w[k]] - A[w[k - 1]]).max(), 0) for k in range(len(w))]) for w in words)


def test_a_toy_question_runs_in_the_loop_and_shows_its_own_words():
    result = answer(MeanRise, RISING)
    assert isinstance(result, pclift.Result) and result.status == "converged"
    assert result.lower <= worst_mean_rise(RISING) <= result.upper < result.history[0].upper
    assert result.gap == result.upper - result.lower
    assert re.match(
        r"<Result: 4\.499999 ≤ mean rise ≤ 4\.500001; gentle in discrete time; converged", repr(result)
    )
    assert "Gentle in discrete time" in pickle.loads(pickle.dumps(result))._repr_html_()
    assert answer(MeanRise, RISING, max_nodes=3).status == "node_limit"
    assert answer(MeanRise, 10 * RISING, until="verdict").stable is False
    with pytest.raises(AttributeError, match="mean_rise has no attribute 'signal'"):
        result.signal  # noqa: B018


def test_a_toy_question_has_its_certificate_its_plots_and_the_command_line(monkeypatch, capsys):
    monkeypatch.setattr("pclift._questions.table.QUESTIONS", (MeanRise,))
    Path("modes.json").write_text(json.dumps(RISING.tolist()))
    assert main(["jsr", "modes.json", "--certificate", "proof.json"]) == main(["verify", "proof.json"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("≤ mean rise ≤") == printed.count("cycle  ") == 2 and "JSR" not in printed
    assert (pclift.verify("proof.json").kind, pclift.verify("proof.json").stable) == ("mean rise", True)
    result = answer(MeanRise, RISING)
    figure = plots.bounds(result, de_bruijn=True)
    assert figure.layout.yaxis.title.text == "mean rise<br>per step" and figure.data[0].name == "De Bruijn"
    for plot in (plots.level_sets, plots.trajectory):
        with pytest.raises(PcliftError, match="to draw"):
            plot(result)


def test_a_toy_question_opens_in_the_explorer():
    explorer = pclift.explore(Driver(MeanRise, RISING).start())
    try:
        first = explorer.wait()
        assert "≤ mean rise ≤" in html(explorer._page.headline) and "JSR" not in html(explorer)
        assert [kind for _, kind in control(explorer, "Lift").options] == ["backward"]
        assert "φ&nbsp;=" in node_card(first, "1", "backward")
        assert "rise to A<sub>1</sub>" in edge_card(first, ("1", "1", 1))
        click(explorer, "2")
        assert explorer.wait().upper < first.upper and len(drawn(explorer._page.graph)) == 5
        explorer.run()
        assert explorer.wait().status == "converged" and ">Gentle<" in html(explorer._page.headline)
        explorer.reset()
        assert explorer.wait().upper == first.upper
        paste(explorer, "A1 = [0]; A2 = [12];")
        explorer.run()
        assert explorer.wait().upper == pytest.approx(6) and ">Steep<" in html(explorer._page.headline)
    finally:
        explorer.close()


def test_a_toy_template_closes_the_bracket_and_stores_its_functions(monkeypatch):
    result = pclift.jsr(SIGNED, template="one-norm")
    assert result.status == "converged" and len(result.history) > 1
    assert result.lower == pytest.approx(pclift.jsr(SIGNED).lower, rel=1e-12)
    assert {w.shape for w in result.functions.values()} == {(2, 1)} and "≤ JSR ≤" in repr(result)
    with pytest.raises(PcliftError, match="'one-norm', so there is no P"):
        result.P  # noqa: B018
    result.certificate.save("proof.json")
    result.certificate.save_mat("proof.mat")
    assert pclift.verify("proof.json").kind == "one-norm"
    assert (
        pclift.jsr(pclift.Certificate.load("proof.json"), time_limit=0)
        .certificate.to_json()
        .count("one-norm")
    )
    for _ in range(2):
        (stored,) = pclift.jsr_many([SIGNED], template="one-norm", n_jobs=1, checkpoint="study.jsonl")
        assert stored.certificate.to_json() == result.certificate.to_json()
        monkeypatch.setattr("pclift.studies._many.jsr", None)


def test_a_toy_template_is_drawn_and_opens_in_the_explorer():
    explorer = pclift.explore(SIGNED, template="one-norm")
    try:
        first = explorer.wait()
        assert "w&nbsp;=" in node_card(first, "1", "forward")
        assert "|A<sub>1</sub>|<sup>T</sup> w" in edge_card(first, ("1", "1", 1))
        outline = plots.level_sets(first).data[0]
        values = [w[:, 0] @ np.abs([outline.x, outline.y]) for w in first.functions.values()]
        assert min(np.ptp(each) / each.max() for each in values) < 1e-12
        explorer.run()
        assert explorer.wait().upper < first.upper and "template='one-norm'" in explorer.replay_code()
    finally:
        explorer.close()


def test_nothing_outside_its_own_folder_names_a_template_or_a_question():
    """Each is named only where it is defined, registered, or chosen as the default."""
    package = Path(pclift.__file__).parent
    allowed = {
        "Quadratic": {"_templates", "_questions/continuous"},
        "Copositive": {"_templates"},
        "LyapunovExponent": {"_questions"},
        "ExponentStage": {"_questions/continuous"},
        "JsrStage": {"_questions"},
    }
    for path in package.rglob("*.py"):
        place, text = path.relative_to(package).as_posix(), path.read_text(encoding="utf-8")
        for name, homes in allowed.items():
            assert place.startswith(tuple(homes)) or not re.search(rf"import .*\b{name}\b", text), (
                place,
                name,
            )
