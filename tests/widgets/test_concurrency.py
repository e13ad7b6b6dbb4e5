import threading

import pytest

import pclift
from pclift import PcliftError, gallery
from pclift.widgets import explore
from tests.widgets.helpers import PATIENCE, Endless, Gate, click, control, drawn, html, live_widgets, workers


def test_a_failure_is_shown_raised_once_and_survived(opened):
    def broken(state):
        raise ZeroDivisionError("no luck")

    explorer = opened(strategy=broken)
    explorer.step()
    with pytest.raises(ZeroDivisionError, match="no luck"):
        explorer.wait()
    assert explorer.error == "ZeroDivisionError: no luck"
    assert explorer.error in html(explorer)
    explorer.lift("2")
    assert explorer.wait().status == "converged"
    assert "no luck" not in html(explorer)


def test_a_failure_of_the_first_solve_is_raised_by_result(closing, monkeypatch):
    def fail(*args, **options):
        raise MemoryError("too large")

    monkeypatch.setattr("pclift._refinement.driver.Driver._perform", fail)
    explorer = closing(explore())
    with pytest.raises(PcliftError, match="no result: MemoryError: too large"):
        _ = explorer.result
    monkeypatch.undo()
    explorer.step()
    assert len(explorer.result.history) == 2


def test_stop_ends_a_run_and_drops_the_commands_behind_it(opened):
    explorer = opened(gallery.gripenberg96, strategy=(strategy := Endless()), time_limit=None)
    explorer.run()
    explorer.reset()
    assert strategy.under_way.wait(PATIENCE)
    assert explorer.busy
    control(explorer, "Stop").click()
    result = explorer.wait()
    assert (result.status, explorer.busy) == ("interrupted", False)
    assert len(result.history) > 2
    assert "stopped" in explorer.message


def test_a_run_ends_at_its_time_limit(opened):
    explorer = opened(gallery.gripenberg96, strategy=Endless(), time_limit=0.05)
    explorer.run()
    assert explorer.wait().status == "time_limit"


def test_a_click_during_a_run_ends_the_run_and_lifts(opened):
    explorer = opened(gallery.gripenberg96, strategy=(strategy := Endless()), time_limit=None)
    explorer.run()
    assert strategy.under_way.wait(PATIENCE)
    click(explorer, "2")
    explorer.wait(timeout=PATIENCE)
    assert "Lifted node 2 " in explorer.message
    assert "2.1" in drawn(explorer._page.graph)


def test_a_second_click_on_a_node_that_is_being_split_does_nothing(opened):
    explorer = opened(gallery.gripenberg96, strategy=(gate := Gate()))
    explorer.step()
    click(explorer, "2")
    click(explorer, "2")
    gate.opened.set()
    assert [record.lifted for record in explorer.wait().history] == [(), ("1",), ("2",)]
    assert explorer.message.count("Lifted node 2") == 1


def test_nothing_of_the_old_system_is_shown_after_a_change_in_mid_solve(opened):
    explorer, seen = opened(gallery.gripenberg96, strategy=(gate := Gate())), []
    view = explorer._page.graph
    old_id = drawn(view)["2"][0]
    explorer.observe(lambda change: seen.append(change.new.system), "result")
    explorer.step()
    assert gate.reached.wait(PATIENCE)
    explorer.system = gallery.btv_0_8
    assert "Solving" in html(explorer)
    assert "JSR ≤" not in html(explorer._page.headline)
    gate.opened.set()
    explorer.wait()
    view._handle({"event": "pick", "id": old_id})
    assert len(explorer.wait().history) == 1
    assert seen == [gallery.btv_0_8]
    assert control(explorer, "Example").value == "btv_0_8"


def test_wait_gives_up_after_its_timeout(opened):
    explorer = opened(strategy=(gate := Gate()))
    explorer.step()
    with pytest.raises(PcliftError, match="still busy"):
        explorer.wait(timeout=0)
    gate.opened.set()
    assert len(explorer.wait().history) == 2


def test_lifts_and_undos_leave_no_widgets_or_threads_behind(opened):
    explorer = opened()
    before = live_widgets()
    for _ in range(30):
        explorer.lift("2")
        explorer.undo()
    explorer.wait()
    assert (live_widgets(), workers()) == (before, [])


def test_closing_in_mid_run_frees_everything_and_keeps_the_result():
    before = live_widgets()
    explorer = explore(gallery.gripenberg96, strategy=(strategy := Endless()), time_limit=None)
    explorer.run()
    assert strategy.under_way.wait(PATIENCE)
    control(explorer, "De Bruijn").value = True
    explorer.close()
    assert (live_widgets(), workers()) == (before, [])
    assert explorer.result.stable
    with pytest.raises(PcliftError, match="closed"):
        explorer.step()


def test_when_drawing_fails_the_result_is_still_there_and_wait_raises(closing, monkeypatch):
    def fail(*args, **options):
        if workers() == [threading.current_thread()]:
            raise LookupError("no page")

    monkeypatch.setattr("pclift.widgets._panels.page.Page.show", fail)
    monkeypatch.setattr("pclift.widgets._panels.page.Page.show_headline", fail)
    explorer = closing(explore())
    assert explorer.result.graph.nodes == ("1", "2")
    assert (explorer.error, explorer.busy) == ("LookupError: no page", False)
    with pytest.raises(LookupError):
        explorer.wait()


def test_a_lift_is_drawn_before_the_next_pick_is_sought(opened, monkeypatch):
    explorer, on_show = opened(gallery.gripenberg96), []
    view = explorer._page.graph
    monkeypatch.setattr(
        "pclift._refinement.driver.Driver.next_nodes", lambda _, stop: on_show.extend(drawn(view)) or ("1.2",)
    )
    explorer.lift("1")
    explorer.wait()
    assert on_show == ["1.1", "1.2", "2"]
    assert [label for label, row in drawn(view).items() if "next" in row[2]] == ["1.2"]


def test_a_command_does_not_wait_for_the_next_pick_to_be_found(opened, monkeypatch):
    explorer, seeking, stopped = opened(gallery.gripenberg96), threading.Event(), []

    def slow(_refinement, stop):
        if not seeking.is_set():
            seeking.set()
            stopped.append(stop.wait(PATIENCE))

    monkeypatch.setattr("pclift._refinement.driver.Driver.next_nodes", slow)
    explorer.lift("1")
    assert seeking.wait(PATIENCE)
    click(explorer, "2")
    assert (len(explorer.wait().history), stopped) == (3, [True])


def test_a_slow_solve_shows_a_true_bracket_on_the_way_and_is_then_finished(opened, monkeypatch):
    explorer, seen = opened(), []
    monkeypatch.setattr("pclift.widgets._control.controller.LARGE_DIMENSION", 2)
    monkeypatch.setattr("pclift.widgets._control.controller.FIRST_ANSWER_SECONDS", 0)
    explorer.observe(lambda change: seen.append((change.new, explorer.message)), "result")
    explorer.lift("2")
    explorer.wait()
    (first, on_the_way), (last, at_the_end) = seen
    assert "Still solving" in on_the_way and "Lifted node 2 into 2 copies: the upper bound fell" in at_the_end
    assert first.upper > last.upper and (last.status, len(last.history)) == ("converged", 2)
    explorer.system = gallery.btv_0_8
    assert explorer.wait().upper == pytest.approx(pclift.Refinement(gallery.btv_0_8).start().upper)
