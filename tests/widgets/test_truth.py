"""Off the straight path, the verdict, the marks and the saved code are still about what is shown."""

import random
import re
import threading
from contextlib import suppress

import numpy as np
import pytest

import pclift
from pclift import ContinuousSystem, PcliftError, PcliftWarning, SwitchedSystem
from pclift._questions.jsr.stage import JsrStage
from pclift._refinement.result import wording_of
from pclift._system.sequences import read_signal, read_word
from pclift.widgets._constraints import Constraint, DwellSteps, GivenAutomaton, MaxMisses
from pclift.widgets._panels.entries import Entries
from tests.widgets.helpers import PATIENCE, click, control, drawn, html, paste, six_modes, walk

SPRINGS = [[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]]
TUTORIAL_PAIR = [[[0.9, 0], [0.3, 0.9]], [[0.9, -0.9], [0, -0.3]]]


def with_misses(misses=2):
    return SwitchedSystem([0.5, 1.3], automaton=pclift.max_consecutive_misses(misses))


def choose(explorer, kind):
    control(explorer, "Switching").value = kind
    explorer.wait()


def slide(explorer, name, value):
    control(explorer, name).value = value
    return explorer.wait()


def is_faded(explorer):
    return "pclift-outdated" in html(explorer._page.headline)


def run_code(explorer):
    exec(explorer.replay_code(), space := {})
    return space["result"]


def test_the_given_automaton_is_the_one_that_the_function_gives(opened):
    explorer = opened(with_misses, parameters={"misses": (1, 6)})
    choose(explorer, Constraint)
    assert "no slider changes it" in html(explorer)
    choose(explorer, GivenAutomaton)
    result = slide(explorer, "misses", 5)
    assert result.lower == pytest.approx(1.1086, abs=1e-4) and "no slider changes it" not in html(explorer)


def test_a_typed_dwell_time_says_that_it_disables_the_slider_and_can_be_taken_back(opened):
    explorer = opened(lambda t: ContinuousSystem(SPRINGS, dwell_time=t), parameters={"t": (1.0, 5.0)})
    back = control(explorer, "Use the function's switching")
    assert back.layout.display == "none"
    control(explorer, "Dwell time, s").value = "1"
    assert slide(explorer, "t", 4).system.dwell_time == (1, 1) and "own (dwell time 4 s)" in html(explorer)
    assert back.layout.display is None
    back.click()
    assert explorer.wait().system.dwell_time == (4, 4) and control(explorer, "Dwell time, s").value == "4"


def test_a_switching_that_is_chosen_after_an_edit_holds_at_the_next_slide(opened):
    explorer = opened(lambda k: [0.5, k], parameters={"k": (1.0, 2.0)})
    explorer._page.editor._edit(0, 0, 0, "0.25")
    explorer.wait()
    choose(explorer, DwellSteps)
    assert slide(explorer, "k", 1.25).system.automaton == pclift.dwell_time(2, 2)
    explorer.undo()
    explorer.undo()
    assert explorer.wait().system.automaton is None and slide(explorer, "k", 1.5).system.automaton is None


def test_the_question_about_variables_fades_the_verdict_through_a_run_until_it_is_cancelled(opened):
    explorer = opened()
    paste(explorer, "M = {[1 2; 3 4], [1 0; 0 2]};  N = {[1 2; 3 5], [1 0; 0 3]};")
    explorer.run()
    explorer.wait()
    assert is_faded(explorer)
    control(explorer, "Cancel").click()
    assert not is_faded(explorer) and explorer._page.editor._variables.layout.display == "none"


@pytest.mark.parametrize("value", [0.25, 0.2371])
def test_the_map_forgets_its_points_when_the_function_has_changed(opened, value):
    factor = [1.0]
    explorer = opened(lambda k: [factor[0] * k], parameters={"k": (0.0, 0.5)})
    sweep = explorer._page.sweep
    for k in (0.0, 0.2):
        slide(explorer, "k", k)
    assert [outcome.stable for outcome in sweep._family.outcomes.values()] == [True] * 3
    factor[0], sweep._fill.value = 20.0, False
    assert slide(explorer, "k", value).stable is False
    sweep._draw()
    sweep._worker.join()
    assert not any(outcome.stable for outcome in sweep._family.outcomes.values())


def test_the_mode_that_is_named_miss_is_the_miss(opened):
    explorer = opened({"miss": 1.3, "hit": 0.5})
    choose(explorer, MaxMisses)
    assert explorer.wait().system.automaton == pclift.max_misses(1, 3, hit=2, miss=1)
    assert "Warning" not in html(explorer)
    with pytest.warns(PcliftWarning, match="'hit' as the miss"):
        SwitchedSystem({"miss": 1.3, "hit": 0.5}, automaton=pclift.max_misses(2, 5))


def test_a_dwell_time_with_a_decimal_comma_is_refused(opened):
    explorer = opened(ContinuousSystem(SPRINGS))
    control(explorer, "Dwell time, s").value = "2,8"
    assert is_faded(explorer) and "type 2.8, or 2 8" in html(explorer)
    control(explorer, "Dwell time, s").value = "2.5,8"
    assert explorer.wait().system.dwell_time == (2.5, 8) and not is_faded(explorer)


def stop_in_solve(explorer, monkeypatch, nodes):
    """Press Stop when a solve of at least so many nodes begins."""
    solve, stopped = JsrStage.solve, threading.Event()

    def stopping(stage, graph, *arguments):
        if len(graph.nodes) >= nodes and not stopped.is_set():
            explorer.stop()
            stopped.set()
        return solve(stage, graph, *arguments)

    monkeypatch.setattr(JsrStage, "solve", stopping)
    return stopped


def test_stop_shows_the_last_solved_graph_and_what_step_will_lift(opened, monkeypatch):
    explorer = opened(np.random.default_rng(0).standard_normal((2, 8, 8)), tol=1e-9)
    stopped = stop_in_solve(explorer, monkeypatch, 6)
    explorer.run()
    result, graph = explorer.wait(), explorer._queue.frame.drawn.graph
    assert stopped.is_set() and len(graph.nodes) < 6 and "stopped" in explorer.message
    again = run_code(explorer)
    assert (again.lower, again.upper) == (result.lower, result.upper)
    explorer.redo()
    assert len(explorer.wait().history) == len(result.history) + 1
    explorer.undo()
    explorer.wait()
    picks = {label for label, (_, _, classes) in drawn(explorer._page.graph).items() if "next" in classes}
    explorer.step()
    assert picks and picks == set(explorer.wait().history[-1].lifted)


def test_a_start_graph_that_was_not_solved_has_no_marks(opened, monkeypatch):
    explorer = opened()
    stopped = stop_in_solve(explorer, monkeypatch, 1)
    explorer.system = six_modes()
    assert stopped.wait(PATIENCE) and explorer.wait().status == "interrupted"
    scene = explorer._page.graph._canvas.scene
    assert not re.search("tight|candidate|next", " ".join(row[-1] for row in scene["nodes"] + scene["edges"]))


@pytest.mark.parametrize("system", [TUTORIAL_PAIR, ContinuousSystem(SPRINGS, dwell_time=2.71)])
def test_a_click_on_a_violet_node_is_never_called_useless(opened, system):
    explorer = opened(system)
    for _ in range(12):
        marks = {label: classes for label, (_, _, classes) in drawn(explorer._page.graph).items()}
        violet = [n for n, c in marks.items() if "candidate" in c or ("next" in c and "unringed" not in c)]
        is_undecided = explorer.result.stable is None
        assert not (is_undecided and "pclift-closed" in html(explorer._page.headline))
        if not violet:
            assert not is_undecided
            break
        click(explorer, violet[-1])
        explorer.wait()
        assert "cannot" not in explorer.message
    assert len(explorer.result.history) > 2


def test_algorithm_1_goes_on_after_a_useless_lift_by_hand():
    refinement = pclift.Refinement(pclift.gallery.ajpr14_ex5_4, strategy="paper")
    refinement.lift("1")
    assert refinement.run().status == "converged"


@pytest.mark.parametrize("system", [six_modes(2518), ContinuousSystem(SPRINGS, dwell_time=2.71)])
def test_the_code_repeats_a_result_that_its_moves_would_not(opened, system):
    explorer = opened(system, time_limit=0.05, tol=1e-9)
    explorer.run()
    result, again = explorer.wait(), run_code(explorer)
    assert result.status != "converged" and (again.lower, again.upper) == (result.lower, result.upper)


@pytest.mark.parametrize(
    "system", [np.random.default_rng(0).standard_normal((2, 4, 4)), ContinuousSystem(SPRINGS, dwell_time=2.8)]
)
def test_the_code_has_the_last_tolerance_and_the_same_bracket(opened, system):
    explorer = opened(system, tol=0.1)
    for tol in (1e-8, 0.01):
        explorer.tol = tol
        shown, again = explorer.wait(), run_code(explorer)
        assert (again.tol, again.lower, again.upper, again.stable) == (
            tol,
            shown.lower,
            shown.upper,
            shown.stable,
        )
        click(explorer, min(drawn(explorer._page.graph)))


def test_a_run_in_continuous_time_goes_on_from_a_certificate():
    first = pclift.lyapunov_exponent(SPRINGS, dwell_time=2.71, until="verdict")
    second = pclift.lyapunov_exponent(first.certificate, tol=1e-5)
    assert second.history[0].upper <= first.upper and second.status == "converged"
    assert pclift.lyapunov_exponent(first.certificate, dwell_time=2.5).stable is False


def test_matlab_is_offered_only_in_discrete_time(opened):
    explorer = opened(SPRINGS)
    for time, offered in (("continuous", False), ("discrete", True)):
        control(explorer, "Time").value = time
        explorer.wait()
        assert ("certificate.mat" in explorer._page.saving._downloads.groups[0][1]) == offered


def test_a_function_that_fails_at_the_middle_and_both_ends_opens(opened):
    explorer = opened(lambda k: [1 / (k * (k - 1) * (k - 2))], parameters={"k": (0.0, 2.0)})
    assert explorer.parameters["k"] not in (0, 1, 2)


@pytest.mark.parametrize(
    ("typed", "word"),
    [
        ("(1 2)^3", (1, 2) * 3),
        ("((1 2)^2 delay 1)^2", (1, 2, 1, 2, 2) * 2),
        ("worst word 1 2²", (1, 2, 2)),
        ("Repeating mode 2", (2,)),
        ("1^5 2 (length 6, first mode first)", (1,) * 5 + (2,)),
        ("delay 0, delay 1^2", (1, 2, 2)),
    ],
)
def test_repeat_takes_what_the_explorer_prints(typed, word):
    assert read_word(typed, ["delay 0", "delay 1"]) == word


def test_repeat_takes_the_worst_signal_as_it_is_printed():
    result = pclift.lyapunov_exponent(
        dict(zip(["stiff spring", "soft"], SPRINGS, strict=True)), until="verdict"
    )
    signal = read_signal(wording_of(result).witness(), result.system.names)
    assert np.allclose(signal, result.signal, rtol=0.01)
    with pytest.raises(PcliftError, match="at most"):
        read_word("((1 2)^999)^999999999", "ab")


def test_a_factor_of_1_2_grows_by_20_per_cent(opened):
    assert "grows 20% a step" in opened([1.2]).message


def shown_system(explorer):
    """The system as the System tab shows it."""
    (entries,) = [widget for widget in walk(explorer) if isinstance(widget, Entries)]
    matrices = [[list(map(float, row)) for row in mode["rows"]] for mode in entries.modes]
    system = SwitchedSystem(matrices, names=[mode["name"] for mode in entries.modes])
    return explorer._page.editor._switching._read().apply(system)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore::pclift.PcliftWarning")
def test_an_unfaded_verdict_is_always_that_of_what_the_controls_show(opened, seed):
    def family(k, misses):
        return SwitchedSystem(k * np.array(TUTORIAL_PAIR), automaton=pclift.max_consecutive_misses(misses))

    rng, explorer = random.Random(seed), opened(family, parameters={"k": (0.5, 2.0), "misses": (1, 4)})
    kinds, editor = control(explorer, "Switching"), explorer._page.editor
    texts = [
        "{[0.5 1; 0 0.5], [0.5 0; 1 0.5]}",
        "[0.5]\n[1.5]\n",
        "[1 2; 3]",
        "M = {[1], [2]}; N = {[3], [4]}",
    ]
    actions = [
        lambda: click(explorer, rng.choice(sorted(drawn(explorer._page.graph)))),
        lambda: setattr(control(explorer, "k"), "value", rng.choice([0.5, 0.9, 1.3, 2.0])),
        lambda: setattr(control(explorer, "misses"), "value", rng.randint(1, 4)),
        lambda: setattr(kinds, "value", rng.choice(kinds.options)[1]),
        lambda: paste(explorer, rng.choice(texts)),
        lambda: editor._edit(0, 0, 0, rng.choice(["0.25", "1.5", "oops"])),
        *(
            control(explorer, name).click
            for name in ("Step", "Run", "Stop", "Undo", "Undo", "Redo", "Cancel")
        ),
    ]
    checked = 0
    for _ in range(25):
        for action in rng.choices(actions, k=rng.randint(1, 3)):
            with suppress(KeyError):  # There is no node to click on while a new system is being solved.
                action()
        result = explorer.wait()
        if not is_faded(explorer):
            system, checked = shown_system(explorer), checked + 1
            if "pclift-outdated" not in explorer._page.sliders._dom_classes:
                slid = family(control(explorer, "k").value, control(explorer, "misses").value)
                assert np.array_equal(system.matrices, slid.matrices)
                assert system.automaton == slid.automaton or "no slider changes it" in html(explorer)
            is_random = isinstance(system, pclift.RandomSystem)
            fresh = pclift.mean_square_rate(system) if is_random else pclift.jsr(system, until="verdict")
            assert result.system == system and fresh.lower <= result.upper and result.lower <= fresh.upper
            assert result.stable in (None, fresh.stable) and f">{wording_of(result).verdict()}<" in html(
                explorer
            )
    assert checked >= 8
