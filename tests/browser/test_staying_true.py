"""What only a real page shows: a busy kernel, typed numbers, and views that are attached again."""

from tests.browser.conftest import PRELUDE
from tests.browser.panel import Panel

FAMILY = "e = explore(lambda k: [k / 40], parameters={'k': (10.0, 50.0)})\ne"
# Whether the canvas has drawn anything.
HAS_INK = """[...root.querySelectorAll('.custom-widget canvas')].some((canvas) => canvas.width &&
    canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""


def test_a_slider_fades_the_verdict_while_the_kernel_is_busy(show):
    panel = show(FAMILY, "gate = threading.Event()").settled().says("Stable", "verdict")
    # Whichever thread takes the page's messages is held, as by a cell that runs.
    panel.notebook.execute(
        "e._page.sliders._on_move = lambda p, go=e._navigator.slide: (gate.wait(60), go(p))"
    )
    panel.notebook.execute("threading.Timer(2.5, gate.set).start()")
    track = panel.root.locator(".pclift-sliders .noUi-base")
    track.click(position={"x": track.bounding_box()["width"] - 5, "y": 2})
    panel.until("getComputedStyle(root.querySelector('.pclift-answer')).opacity < 0.5")
    assert panel.text("verdict") == "Stable"
    panel.says("Unstable", "verdict").until(
        "getComputedStyle(root.querySelector('.pclift-answer')).opacity == 1"
    )


def test_a_typed_number_is_taken_as_it_is(show):
    panel = show(FAMILY).settled()
    readout = panel.root.locator(".pclift-sliders .widget-readout")
    for typed, value in (("38.123", 38.123), ("22,5", 22.5), ("12x", 22.5), ("11", 11)):
        readout.fill(typed)
        readout.press("Enter")
        panel.says(f"k = {value}", "scope").until("!root.matches('.pclift-ahead')").settled()
        assert float(readout.text_content()) == panel.notebook.value("e.parameters['k']") == value


def test_a_double_click_lifts_once(show):
    panel = show("e = explore()\ne").settled()
    panel.page.mouse.dblclick(*panel.spot("1"), delay=150)
    assert (
        "Lifted node 1 " in panel.settled(3).text("message")
        and panel.notebook.value("len(e.result.history)") == 2
    )


def test_a_refusal_keeps_the_verdict_faded_through_a_run_until_cancel(show):
    panel = show("e = explore()\ne").settled().tab("System")
    panel.root.locator(".pclift-paste textarea").fill("M = {[1 2; 3 4]};  N = {[1 2; 3 5]};")
    panel.press("Read").says("still the earlier system").press("Run").says("exact", "gap")
    assert panel.root.locator(".pclift-answer.pclift-outdated").count() == 1
    panel.press("Cancel").until("!root.querySelector('.pclift-outdated')").says("Theorem 4")
    message = panel.root.locator(".pclift-message")
    assert message.evaluate("(line) => line.scrollHeight <= line.clientHeight")


def test_a_view_that_comes_back_shows_the_present_state(run_notebook):
    notebook = run_notebook([PRELUDE, *["print('line\\n' * 25)"] * 10, "e = explore()\ne"])

    def at_the_end():
        notebook.page.evaluate(
            "async () => { const {content} = jupyterapp.shell.currentWidget; "
            "await content.scrollToItem(content.widgets.length - 1); }"
        )
        return Panel(notebook)

    panel = at_the_end().settled(2)
    notebook.command("notebook:hide-all-cell-outputs")
    notebook.execute("e.lift('1'); e.wait()")
    notebook.command("notebook:show-all-cell-outputs")
    at_the_end().settled(3).until(HAS_INK)
    for theme, is_dark in (("JupyterLab Dark", "true"), ("JupyterLab Light", "false")):
        notebook.command("apputils:change-theme", theme=theme)
        panel.until(f"cy.edges('.slack-dark').nonempty() === {is_dark} && {HAS_INK}")
    notebook.reload()
    notebook.page.wait_for_timeout(2000)
    at_the_end().settled(3).tab("System").root.locator(".pclift-editor").wait_for()
    assert notebook.script_errors == []


def test_after_stop_the_marks_and_the_saved_code_are_those_of_the_graph_on_show(show):
    panel = show("e = explore(np.random.default_rng(0).standard_normal((2, 30, 30)))\ne").settled()
    panel.press("Run").until("cy.nodes().length > 8").press("Stop").says("was stopped").settled()
    assert panel.labels(".candidate") and panel.notebook.value("e._queue.frame.drawn.is_solved")
    panel.tab("Save").press("Python code").until("root.querySelector('.pclift-saving textarea').value")
    code = panel.root.locator(".pclift-saving textarea").input_value()
    panel.notebook.execute(f"space = {{}}; exec({code!r}, space)")
    assert panel.notebook.value("space['result'].upper") == panel.notebook.value("e.result.upper")
    matlab = panel.root.locator(".pclift-downloads button").filter(has_text="MATLAB")
    assert matlab.count() == 1
    panel.notebook.execute("e.system = pclift.ContinuousSystem([-1, -2])")
    matlab.wait_for(state="detached")
