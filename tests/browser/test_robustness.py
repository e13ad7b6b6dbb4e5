"""What must hold however the explorer is used."""

from tests.browser.panel import Panel
from tests.widgets.helpers import MARKUP

WATCH_HEADLINE = """new MutationObserver(() => (window.brackets ??= []).push(
    root.querySelector('.pclift-bracket')?.textContent
)).observe(root.querySelector('.pclift-headline'), {childList: true, subtree: true})"""
MODELS = """async () => {
    const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
    return Object.keys((await kernel.requestCommInfo({target_name: 'jupyter.widget'})).content.comms).length;
}"""


def assert_page_shows_the_result(panel):
    nodes, lower, upper = panel.notebook.value("[e.wait().graph.nodes, e.result.lower, e.result.upper]")
    if exact := panel.notebook.value("e.result.exact and float(e.result.exact)"):
        lower = upper = exact
    assert panel.settled(len(nodes)).labels() == sorted(nodes)
    assert 0 <= lower - panel.bracket[0] < 1e-7 * lower
    assert 0 <= panel.bracket[1] - upper < 1e-7 * upper


def test_rapid_clicks_lift_each_node_once_and_end_in_one_state(show):
    panel = show("e = explore(six_modes()[1:5], strategy=(gate := Gate()))\ne").settled(4)
    spots = [panel.spot(label) for label in "22334"]
    panel.press("Step")
    for spot in spots:
        panel.page.mouse.click(*spot)
    panel.notebook.execute("gate.opened.set()")
    panel.says("Lifted node 4")
    assert panel.notebook.value("[r.lifted for r in e.result.history]") == [[], ["1"], ["2"], ["3"], ["4"]]
    assert_page_shows_the_result(panel)


def test_a_click_during_a_run_stops_it_and_lifts(show):
    panel = show("e = explore(gallery.gripenberg96, strategy=Endless(), time_limit=None)\ne").settled(2)
    panel.press("Run").until("+root.querySelector('.widget-readout').textContent > 2")
    panel.click("2").says("Lifted node 2 ").settled()
    assert panel.labels() in (["1", "2.1", "2.2"], ["1.1", "1.2", "2.1", "2.2", "2.3"])
    assert panel.notebook.value("[e.busy, e.wait().history[-1].nodes]") == [False, len(panel.labels())]


def test_stop_cuts_a_long_solve_short_and_leaves_a_true_bracket(show):
    cell = """
        began = threading.Event()
        def huge(state):
            began.set()
            return pclift.de_bruijn(3, 5, dual=True)
        e = explore(np.random.default_rng(0).standard_normal((3, 10, 10)), strategy=huge, solver="newton")
        e"""
    panel = show(cell).settled(3)
    before = panel.bracket
    panel.press("Step").notebook.execute("assert began.wait(60)")
    panel.press("Stop").says("stopped").settled()
    assert before[0] <= panel.bracket[0] <= panel.bracket[1] <= before[1]


def test_after_a_change_of_system_in_mid_solve_the_old_one_never_comes_back(show):
    panel = show("e = explore(strategy=(gate := Gate()))\ne").settled(2)
    panel.press("Step").notebook.execute("assert gate.reached.wait(60)")
    panel.tab("System").choose("Example", "Two shears").says("Solving", "bracket").until("cy.nodes().empty()")
    panel.cy(WATCH_HEADLINE)
    panel.notebook.execute("gate.opened.set()")
    assert_page_shows_the_result(panel)
    assert {text[:4] for text in panel.page.evaluate("window.brackets")} == {"1.44"}


def test_a_failure_in_the_worker_is_shown_and_the_explorer_goes_on(show):
    panel = show("e = explore(strategy=lambda state: 1 / 0)\ne").settled(2)
    panel.press("Step").says("ZeroDivisionError", "error")
    panel.click("2").settled(3).says("fell by")


def test_two_explorers_do_not_disturb_each_other(show):
    first = show("e = explore()\ne", "f = explore(gallery.btv_0_8)\nf").settled(2)
    second = Panel(first.notebook, 1).settled(2)
    second.click("1").settled(3).chart("data[0].x.length === 2")
    assert first.labels() == ["1", "2"]
    first.click("2").settled(3).chart("data[0].x.length === 2 && data[0].y[0] > 3")
    assert (first.labels(), second.labels()) == (["1", "2.1", "2.2"], ["1.1", "1.2", "2"])


def test_two_hundred_lifts_and_undos_leave_no_models_or_threads_behind(show):
    panel = show("e = explore()\ne").settled(2)
    census = "[e.wait().upper, live_widgets(), len(workers())]"
    before = panel.notebook.value(census), panel.page.evaluate(MODELS)
    lift_and_undo = "e.lift('2'); e.wait(); e.undo(); e.wait()"
    panel.notebook.execute(f"for _ in range(199):\n {lift_and_undo}")
    # The server drops messages past 1000 a second. It counts afresh for each request, so these all arrive.
    panel.notebook.execute(f"{lift_and_undo}; e.tol = 1e-5")
    panel.says("Click a node").settled(2)
    assert (panel.notebook.value(census), panel.page.evaluate(MODELS)) == before
    assert panel.cy("cy.elements().length") == 6


def test_markup_in_names_appears_as_text_everywhere(show):
    cell = """
        system = pclift.SwitchedSystem(gallery.ajpr14_ex5_4.matrices, names=[MARKUP, "$x$ &lt;"])
        e = explore(system, graph=[(MARKUP, MARKUP, 1), (MARKUP, "b", 1), ("b", "b", 2), ("b", MARKUP, 2)])
        display(e, e.result, e.result.graph, system)"""
    panel, dialogs = show(cell).settled(2), []
    panel.page.on("dialog", lambda dialog: (dialogs.append(dialog.message), dialog.dismiss()))
    assert MARKUP in panel.labels()
    panel.says(MARKUP, "legend").says("$x$ &lt;", "legend").page.mouse.move(*panel.spot(MARKUP))
    panel.says(f"Node {MARKUP}", "card").click(MARKUP).says(f"Lifted node {MARKUP}")
    panel.tab("System").says(MARKUP, "entries")
    panel.tab("Level sets").says(f"{MARKUP} / γ", "plot").says("$x$ &lt; / γ", "plot")
    assert (panel.page.locator("img[src=x]").count(), dialogs) == (0, [])


def test_in_the_dark_theme_nothing_stays_white(show):
    panel = show("e = explore()\ne").settled(2)
    panel.chart()
    try:
        panel.notebook.command("apputils:change-theme", theme="JupyterLab Dark")
        panel.until("getComputedStyle(root.querySelector('.xtick text')).fill === 'rgb(255, 255, 255)'")
        for part in (".custom-widget", ".main-svg"):
            assert (
                panel.cy(f"getComputedStyle(root.querySelector('{part}')).backgroundColor")
                == "rgba(0, 0, 0, 0)"
            )
        assert panel.cy("getComputedStyle(root).backgroundColor") == "rgb(33, 33, 33)"
    finally:
        panel.notebook.command("apputils:change-theme", theme="JupyterLab Light")
        panel.page.locator("body[data-jp-theme-light=true]").wait_for(state="attached")
        panel.page.locator("#jupyterlab-splash").wait_for(state="detached")


def test_an_explorer_that_only_code_drives_keeps_its_first_picture(show):
    alone = show("e = explore()\ne", "f = explore()\nf").settled(2)
    alone.notebook.execute("e.lift('1')")
    alone.settled(3)
    Panel(alone.notebook, 1).settled(2).click("1").settled(3)
    alone.page.locator("img.pclift-still[alt*='as it was left']").wait_for(state="attached")
    pictures = [output["data"]["image/svg+xml"] for output in alone.notebook.outputs()[1::2]]
    assert ["3 nodes" in picture for picture in pictures] == [False, True]


def test_a_reload_brings_back_the_present_state_and_without_a_kernel_a_picture(run_notebook, lab):
    notebook = run_notebook(["import pclift\ne = pclift.explore()\ne"])
    panel = Panel(notebook).settled(2).click("1").settled(3)
    notebook.page.locator("img.pclift-still[alt*='as it was left']").wait_for(state="attached")
    assert "3 nodes, 6 edges" in notebook.outputs()[1]["data"]["image/svg+xml"]
    assert not notebook.page.locator(".pclift-still").is_visible()
    before = panel.places(), panel.bracket
    notebook.reload()
    assert (panel.settled(3).places(), panel.bracket) == before
    panel.chart("data[0].x.length === 2")
    panel.click("2").says("fell by")
    saved = lab.open(notebook.path)
    picture = saved.page.locator("img.pclift-still")
    picture.wait_for()
    assert picture.evaluate("(image) => image.naturalWidth") > 100
    assert notebook.outside_requests == saved.outside_requests == []
    saved.close()
