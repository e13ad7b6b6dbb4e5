"""The explorer, worked with mouse and keyboard in JupyterLab."""

import pclift
from tests.response.examples import CART, TWO_DROPS


def test_a_click_on_the_canvas_lifts_a_node_and_the_bound_falls(show):
    panel = show("e = explore()\ne").settled(2)
    assert panel.until("cy.nodes('.next').length").labels(".next") == ["2"]
    lower, upper = panel.bracket
    panel.click("2").settled(3)
    assert panel.labels() == ["1", "2.1", "2.2"]
    assert lower <= 3.9173848 <= panel.bracket[1] < upper
    assert panel.bracket[1] >= panel.notebook.value("e.result.upper")
    assert len(panel.chart("data[0].x.length === 2")[1]["y"]) == 2
    assert not panel.page.locator(".pclift-still").is_visible()


def test_a_click_lowers_a_gain_and_the_trajectory_tab_shows_its_input(show):
    gain = f"pclift.l2_gain({CART}, automaton={list(TWO_DROPS.edges)}, max_nodes=3)"
    panel = show(f"import pclift\npclift.explore({gain})").settled(3)
    upper = panel.bracket[1]
    assert panel.click(panel.labels(".candidate")[0]).settled(4).bracket[1] < upper
    panel.tab("Trajectory").root.get_by_text("proven bound").wait_for()


def test_the_last_click_turns_the_bracket_into_the_exact_value(show, tmp_path):
    panel = show("e = explore()\ne").settled(2).click("2").settled(3).says("exact", "gap")
    assert panel.text("bracket") == "JSR = ρ(A₂A₁)^(1/2) = 3.9173847…"
    with panel.says("x⁴ − 13x² − 36").tab("Save").page.expect_download() as download:
        panel.press("Exact value")
    download.value.save_as(tmp_path / "exact.json")
    assert pclift.verify(tmp_path / "exact.json").exact.polynomial == (1, 0, -13, 0, -36)
    panel.press("Undo").says("≤ JSR ≤", "bracket")
    panel.root.get_by_role("button", name="Exact value").wait_for(state="detached")


def test_the_buttons_and_the_slider_move_through_the_history(show):
    panel = show("e = explore(gallery.btv_0_8)\ne").settled(2)
    start = panel.bracket
    panel.press("Step").says("Step 1 of 1").press("Run").says("closed", "gap").settled()
    end = panel.bracket
    panel.press("Reset").settled(2)
    assert panel.bracket == start
    panel.press("Redo").says("Step 1 of").press("Undo").says("Step 0 of").settled()
    track = panel.root.locator(".noUi-base").bounding_box()
    panel.page.mouse.click(track["x"] + track["width"] - 1, track["y"] + track["height"] / 2)
    assert panel.says("closed", "gap").settled().bracket == end


def test_the_options_take_effect(show):
    panel = show("e = explore()\ne").settled(2).tab("Options")
    panel.root.get_by_label("Tolerance").fill("0.01")
    panel.root.get_by_label("Tolerance").press("Enter")
    panel.says("closed to 0.01", "gap").choose("Start graph", "De Bruijn, order 2").settled(4)


def test_hovering_describes_nodes_and_edges_and_a_useless_click_is_explained(show):
    panel = show("e = explore()\ne").settled(2)
    panel.page.mouse.move(*panel.spot("2"))
    assert "P\xa0=" in panel.says("Node 2", "card").text("card")
    middle = panel.cy("cy.edges('.slack')[0].renderedMidpoint()")
    panel.page.mouse.move(*panel.on_page(middle["x"], middle["y"]))
    assert "slack" in panel.says("Edge 1 → 1", "card").text("card")
    panel.click("1").settled(3).says("cannot lower the bound")


def test_a_node_can_be_lifted_from_the_keyboard(show):
    panel = show("e = explore()\ne").settled(2).until("cy.nodes('.next').length")
    panel.root.locator(".custom-widget").focus()
    panel.page.keyboard.press("ArrowRight")
    panel.says("Node 2", "card").page.keyboard.press("ArrowDown")
    panel.says("Node 1", "card").page.keyboard.press("Enter")
    assert panel.settled(3).labels() == ["1.1", "1.2", "2"]


def test_after_a_click_the_notebook_still_has_the_keyboard(show):
    panel = show("e = explore()\ne").settled(2).click("2").settled(3)
    assert panel.cy("root.contains(document.activeElement)")
    assert not panel.root.locator(".pclift-keys").is_visible()
    panel.page.keyboard.press("b")
    panel.page.wait_for_function("jupyterapp.shell.currentWidget.model.cells.length === 2")


def test_a_lift_into_one_copy_adds_no_step_to_the_history(show):
    panel = show("e = explore(graph=pclift.de_bruijn(2, 0))\ne").settled(1)
    panel.click("*").says("would have one copy").settled(1)
    assert panel.root.locator("button").filter(has_text="Undo").is_disabled()


def test_a_decided_result_opens_and_run_closes_its_bracket(show):
    panel = show(
        "e = explore(pclift.jsr(gallery.ajpr14_ex5_4, until='verdict', progress=False))\ne"
    ).settled()
    panel.says("Unstable", "verdict").says("gap", "gap").press("Run").says("exact", "gap")


def test_a_large_sparse_system_can_be_clicked(show):
    cell = """
        from scipy.sparse import random_array
        rng = np.random.default_rng(0)
        modes = [random_array((10_000, 10_000), density=5e-4, random_state=rng) for _ in range(2)]
        e = explore(modes, template="copositive")
        e"""
    panel = show(cell).settled(2)
    upper = panel.bracket[1]
    assert panel.click("1").settled(3).bracket[1] < upper
    panel.chart("data[0].x.length === 2")


def test_the_result_follows_entries_pastes_and_uploads_and_mistakes_lose_nothing(show):
    panel = show("e = explore()\ne").settled(2).tab("System")
    before, entry = panel.bracket, panel.root.get_by_label("A1, row 1, column 1")
    entry.fill("oops")
    entry.press("Tab")
    panel.says("row 1, column 1 of A1", "mistake")
    assert (entry.input_value(), panel.bracket) == ("oops", before)
    entry.fill("-50")
    entry.press("Enter")
    panel.says("50.", "bracket")
    panel.root.locator(".pclift-paste textarea").fill("A = [0.5 0; 0 0.25]")
    panel.press("Read").says("Stable", "verdict").settled(1)
    file = {"name": "pair.json", "mimeType": "application/json", "buffer": b"[[[3]], [[1]], [[2]]]"}
    with panel.page.expect_file_chooser() as chooser:
        panel.root.locator(".widget-upload").click()
    chooser.value.set_files(file)
    assert panel.settled(3).bracket[0] == 3


def test_long_entries_are_shown_rounded_and_edited_exactly(show):
    panel = show("e = explore([[[1 / 3 + 2j / 3, 1e-20 / 3], [0, 1]]])\ne").settled(1).tab("System")
    first, second = (panel.root.get_by_label(f"A1, row 1, column {column}") for column in (1, 2))
    assert (first.input_value(), second.input_value()) == ("0.333+0.667j", "3.3333e-21")
    assert first.evaluate("(box) => box.scrollWidth <= box.clientWidth")
    second.focus()
    assert float(second.input_value()) == 1e-20 / 3
    first.fill("7")
    first.press("Enter")
    assert panel.says("7", "bracket").notebook.value("e.system.matrices[0, 0].tolist()") == [7, 1e-20 / 3]
    assert second.input_value() == "3.3333e-21"


def test_the_charts_draw_and_the_certificate_downloads(show):
    panel = show("e = explore()\ne").settled(2)
    panel.root.get_by_label("De Bruijn").check()
    panel.chart("data[0].name === 'De Bruijn' && data[0].x.length === 3")
    panel.tab("Level sets").chart("data.some((trace) => trace.name === 'V')")
    panel.tab("Trajectory").chart("data[0].name === 'A1'")
    panel.tab("Save")
    with panel.page.expect_download() as download:
        panel.press("Certificate")
    assert list(pclift.verify(download.value.path())) == panel.notebook.value(
        "[e.result.lower, e.result.upper]"
    )
    panel.press("Python code").until(
        "root.querySelector('.pclift-saving textarea').value.includes('Refinement')"
    )


def test_the_parts_work_alone_in_a_layout_of_ones_own(show):
    cell = """
        refinement = pclift.Refinement(gallery.ajpr14_ex5_4)
        view, chart = widgets.GraphView(refinement.start()), widgets.BoundsChart()
        view.on_pick(lambda node: view.show(refinement.lift(node)))
        ipywidgets.dlink((view, "result"), (chart, "result"))
        view.layout.width = chart.layout.width = "50%"
        box = ipywidgets.HBox([view, chart], _dom_classes=["mine"])
        box"""
    panel = show(cell)
    panel.root = panel.page.locator(".mine")
    panel.until("cy.nodes().length === 2").click("2").until("cy.nodes().length === 3")
    assert panel.chart("data[0].x.length === 2")[1]["y"][1] < 3.9174
