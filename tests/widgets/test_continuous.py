"""The explorer and the plots in continuous time."""

import json
import math

import numpy as np
import pytest
from scipy.linalg import expm

import pclift
from pclift import ContinuousSystem, PcliftError, plots
from pclift.plots._trajectory import trajectory_spec
from tests.widgets.helpers import click, control, drawn, html, paste

# After Geromel and Colaneri: unstable under any switching, stable with a dwell time of 2.71 s or more.
PAIR = [[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]]


@pytest.fixture(scope="module")
def dwelling():
    return pclift.lyapunov_exponent(PAIR, dwell_time=2, tol=0.01, progress=False)


def test_the_explorer_lifts_changes_the_dwell_time_and_stays_in_continuous_time(opened):
    explorer = opened(ContinuousSystem(PAIR, dwell_time=2), tol=1e-4)
    headline = html(explorer._page.headline)
    assert "≤ exponent ≤" in headline and "continuous time" in headline and "dwell time 2 s" in headline
    assert explorer.result.stable is False and "Repeating A" in explorer.message
    assert "stay in A1" in html(explorer._page.graph)
    click(explorer, next(iter(drawn(explorer._page.graph))))
    assert len(explorer.wait().history) == 2 and "Lifted node" in explorer.message
    assert "backward" not in dict(control(explorer, "Lift").options).values()
    control(explorer, "Dwell time, s").value = "4"
    assert explorer.wait().stable
    assert "Stable in continuous time" in explorer._repr_mimebundle_()["image/svg+xml"]
    paste(explorer, "A1 = [-3]; A2 = [-2];")
    explorer._page.editor._edit(1, 0, 0, "-1.5")
    assert explorer.wait().system == ContinuousSystem([-3, -1.5], dwell_time=4)
    exec(explorer.replay_code(), replayed := {})
    assert (replayed["result"].system, replayed["result"].tol) == (explorer.system, 1e-4)
    explorer.system = [-1]
    assert explorer.wait().system == ContinuousSystem([-1])


def test_longest_stays_and_switches_are_typed_shown_and_kept(opened):
    explorer = opened(ContinuousSystem([2, 1, -6], dwell_time=1))
    control(explorer, "Longest stay, s").value = "1 2 inf"
    assert explorer.wait().stable is False
    control(explorer, "Switches").value = "A1 > 2 > 3 > 1"
    assert explorer.wait().stable and "switches 1→2, 2→3, 3→1" in html(explorer._page.headline)
    ring = explorer.system
    explorer._page.editor._edit(2, 0, 0, "-7")
    assert explorer.wait().lower == pytest.approx(-0.75)
    control(explorer, "Longest stay, s").value = "0.5"
    explorer.wait()
    assert "under its dwell_time" in html(explorer)
    control(explorer, "Longest stay, s").value = ""
    assert explorer.wait().system.max_dwell_time == (math.inf,) * 3
    explorer.system = ring
    explorer.wait()
    boxes = [control(explorer, label).value for label in ("Longest stay, s", "Switches")]
    assert boxes == ["1 2 inf", "1>2, 2>3, 3>1"]
    paste(explorer, "A1 = [-3]; A2 = [-2];")
    assert explorer.wait().system == ContinuousSystem([-3, -2]) and "was dropped" in explorer.message


def test_the_explorer_says_when_a_polynomial_gives_the_bound(opened):
    result = pclift.lyapunov_exponent([[[0, 1], [-2, -1]], [[0, 1], [-8, -1]]], tol=0.05, progress=False)
    explorer = opened(result)
    assert explorer.result.upper == result.upper and "a polynomial of degree" in explorer.message
    click(explorer, next(iter(drawn(explorer._page.graph))))
    assert explorer.wait().upper == result.upper and "the best bound of a graph is" in explorer.message
    for _ in result.history:
        explorer.undo()
    explorer.wait()
    assert "polynomial" not in explorer.message and explorer.result.upper > result.upper


def test_matrices_that_were_meant_in_continuous_time_can_be_read_so_and_back(opened):
    explorer = opened([-1.5, -2])
    assert "Every mode is Hurwitz" in explorer.message
    control(explorer, "Time").label = "continuous"
    assert (explorer.wait().stable, explorer.tol) == (True, 1e-3)
    explorer.undo()
    assert (explorer.wait().stable, explorer.tol) == (False, 1e-6)


def test_a_result_and_a_certificate_open(opened, dwelling):
    assert opened(dwelling).result.upper <= dwelling.upper
    assert opened(dwelling.certificate).system == dwelling.system


@pytest.mark.parametrize(
    "option", [{"graph": pclift.de_bruijn(2, 1)}, {"automaton": [(0, 0, 1)]}, {"template": "copositive"}]
)
def test_options_of_discrete_time_are_refused(option):
    with pytest.raises(PcliftError, match="discrete time"):
        pclift.explore(ContinuousSystem(PAIR), **option)


def test_the_plots_show_exponents_and_seconds(opened, dwelling):
    bounds, trajectory = plots.bounds(dwelling), plots.trajectory(dwelling)
    assert list(bounds.data[2].y) == [record.upper - record.lower for record in dwelling.history]
    end = max((t, y) for trace in trajectory.data[:2] for t, y in zip(trace.x, trace.y, strict=True) if t)
    assert trajectory.layout.xaxis.title.text == "seconds"
    assert end[0] == pytest.approx(3 * sum(seconds for _, seconds in dwelling.signal))
    assert math.log(end[1]) / end[0] == pytest.approx(dwelling.lower)
    json.dumps(plots.level_sets(opened(dwelling).result).to_dict(), allow_nan=False)
    for call in (lambda: plots.bounds(dwelling, de_bruijn=True), lambda: plots.trajectory(dwelling, steps=3)):
        with pytest.raises(PcliftError, match="time"):
            call()


@pytest.mark.parametrize(
    ("signal", "forbidden"),
    [
        (((1, 2.0), (2, 3.0)), False),
        (((1, 1.9), (2, 3.0)), True),
        (((1, 1.0), (2, 1.0), (2, 1.0), (1, 1.0)), False),
        (((2, 0.1),), False),
    ],
)
def test_a_signal_of_ones_own_has_its_exponent_and_is_held_against_the_dwell_time(
    dwelling, signal, forbidden
):
    product = np.linalg.multi_dot([np.eye(2), *(expm(np.multiply(PAIR[i - 1], t)) for i, t in signal[::-1])])
    exponent = math.log(np.abs(np.linalg.eigvals(product)).max()) / sum(t for _, t in signal)
    figure = trajectory_spec(dwelling, None, None, ", ".join(f"{mode} for {stay}" for mode, stay in signal))
    assert figure["data"][-1]["name"] == f"exp({exponent:.5g} t)"
    assert ("forbids" in figure["layout"]["xaxis"]["title"]["text"]) == forbidden
