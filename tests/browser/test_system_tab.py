"""One's own system in the explorer: pasted, uploaded, constrained, and seen on a small screen."""

import numpy as np

from pclift._formats.limits import MAX_BYTES
from tests.browser.lab import LAPTOP

# Pairs of the headline's parts that cover one another, and parts that do not fit their box.
CLASHES = """(() => {
    const names = ['verdict', 'bracket', 'scope', 'facts', 'message', 'word', 'toolbar'];
    const box = (name) => root.querySelector('.pclift-' + name).getBoundingClientRect();
    const apart = (a, b) => a.right <= b.left + 1 || b.right <= a.left + 1 || a.bottom <= b.top + 1
        || b.bottom <= a.top + 1;
    const bracket = root.querySelector('.pclift-bracket');
    return [
        ...names.flatMap((a) => names.filter((b) => a < b && !apart(box(a), box(b))).map((b) => [a, b])),
        ...names.filter((name) => box(name).right > root.getBoundingClientRect().right),
        ...(bracket.scrollWidth > bracket.clientWidth ? ['bracket'] : []),
    ];
})()"""

LONG_PASTE = """(box) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text', 'A = [7];' + ' '.repeat(1.1e6));
    box.dispatchEvent(new ClipboardEvent('paste', {clipboardData, bubbles: true, cancelable: true}));
}"""


def paste(panel, text):
    panel.root.locator(".pclift-paste textarea").fill(text)
    return panel.press("Read")


def upload(panel, path):
    with panel.page.expect_file_chooser() as chooser:
        panel.press("Upload")
    chooser.value.set_files(path)
    return panel


def enter(panel, label, text):
    box = panel.root.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")
    return panel


def faded(panel, wanted):
    return panel.until(f"(getComputedStyle(root.querySelector('.pclift-answer')).opacity < 0.5) === {wanted}")


def test_a_constraint_is_named_kept_chosen_and_never_lost_in_silence(show):
    panel = show("e = explore([0.5, 1.25], automaton=pclift.max_misses(1, 3))\ne").settled(3).tab("System")
    paste(panel, "A1 = [0.5]; A2 = [1.5];").says("was kept", "notice").says("Stable", "verdict")
    assert panel.text("scope") == "at most 1 miss in any 3 stepsdiscrete time · pasted matrices"
    paste(panel, "A1 = [0.5]; A2 = [1.5]; A3 = [0];").says("was dropped", "notice").says(
        "Unstable", "verdict"
    )
    panel.says("Repeating mode 2 grows 50% a step").press("Undo").says("1 miss in any 3", "scope")
    enter(panel, "Window", "2").says("1 miss in any 2", "scope").choose("Switching", "Forbidden words")
    faded(panel.says("type the words", "mistake"), "true")
    faded(enter(panel, "Never", "2 2 2").says("(2, 2, 2) never occurs", "scope"), "false")
    enter(panel.tab("Trajectory"), "Repeat", "1 2^3").says("The constraint forbids this sequence", "plot")
    panel.tab("System").choose("Switching", "Dwell time").says("at least 2 steps", "scope")
    paste(panel, "A1 = [0 1; -1 0]; A2 = [0 -1; 1 0];").says("Not asymptotically stable", "verdict")


def test_a_large_upload_asks_for_its_variables_and_the_saved_picture_names_it(show, tmp_path):
    panel = show("e = explore([0.5])\ne").settled(1).tab("System")
    faded(paste(panel, "[1 2; 3]").says("still the earlier system"), "true")
    file, A = tmp_path / "plant.npz", np.random.default_rng(0).standard_normal((4, 10, 10)) / 9
    np.savez(file, A1=A[0], A2=A[1], B1=A[2], B2=A[3], log=np.zeros((500_000, 3)))
    assert file.stat().st_size > 10 * 2**20
    upload(panel, file).says("Which variables of plant.npz", "variables")
    for name in ("B1", "B2"):
        panel.root.get_by_label(f"{name} (10x10)").check()
    faded(panel.press("Use these").settled(2).says("plant.npz, uploaded", "scope"), "false")
    assert panel.notebook.value("e.system.matrices.tolist()") == A[2:].tolist()
    last, pane = panel.root.get_by_label("B1, row 1, column 10").bounding_box(), panel.root.bounding_box()
    assert last["x"] + last["width"] < pane["x"] + pane["width"]
    panel.page.wait_for_function(
        "JSON.stringify(jupyterapp.shell.currentWidget.model).includes('System: plant.npz, uploaded')"
    )
    (empty := tmp_path / "empty.csv").touch()
    upload(panel, empty).says("empty.csv", "mistake")
    with (huge := tmp_path / "huge.mat").open("wb") as hollow:
        hollow.truncate(MAX_BYTES + 10**6)
    upload(panel, huge).says("and the limit is", "mistake")
    paste(panel, "1,000\t2,000\n3,000\t4,000").press("Decimal comma").says("5.37", "bracket").press("Undo")
    panel.says("plant.npz", "scope").root.locator(".pclift-paste textarea").evaluate(LONG_PASTE)
    panel.says("= 7", "bracket").press("Undo").says("plant.npz", "scope")
    assert panel.press("Undo").settled(1).bracket == (0.5, 0.5)


def test_on_a_laptop_all_is_in_sight_and_in_a_narrow_window_nothing_overprints(show):
    panel = show("e = explore(gallery.pedj16_constrained)\ne").settled()
    panel.chart()
    window = panel.page.locator(".jp-NotebookPanel-notebook").bounding_box()
    boxes = [
        panel.root.locator(f".pclift-{part}").first.bounding_box() for part in ("canvas", "legend", "pane")
    ]
    assert all(
        box["y"] > window["y"] and box["y"] + box["height"] < window["y"] + window["height"] for box in boxes
    )
    assert panel.cy(CLASHES) == []
    box, closed = panel.tab("System").root.locator(".pclift-paste textarea"), 3 * 17
    assert box.bounding_box()["height"] > 1.5 * closed
    box.focus()
    assert box.bounding_box()["height"] > 3 * closed
    try:
        for width in (1100, 683):
            panel.page.set_viewport_size(LAPTOP | {"width": width})
            assert panel.until(f"root.clientWidth < {width - 300}").cy(CLASHES) == []
    finally:
        panel.page.set_viewport_size(LAPTOP)


def test_in_continuous_time_the_dwell_time_cures_and_a_paste_stays_continuous(show):
    cell = (
        "e = explore(pclift.ContinuousSystem([[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]], dwell_time=2))\ne"
    )
    panel = show(cell).settled(2).says("Unstable", "verdict").says("≤ exponent ≤", "bracket")
    panel.says("stay in A1", "legend").click("1").settled(3).tab("Trajectory").says("seconds", "plot")
    enter(panel.tab("System"), "Dwell time, s", "4").says("dwell time 4 s", "scope")
    assert panel.text("verdict") == "Stable"
    enter(panel, "Longest stay, s", "5").says("longest stay 5 s", "scope")
    paste(panel, "A1 = [-3]; A2 = [-2];").says("continuous time · pasted", "scope")
    panel.choose("Time", "discrete").says("Every mode is Hurwitz").says("discrete time", "scope")


def test_a_warning_stands_above_the_graph_and_moves_no_button(show):
    panel = show("e = explore()\ne").settled().tab("System")
    run = panel.root.locator("button").filter(has_text="Run")
    before = run.bounding_box()["y"] - panel.root.bounding_box()["y"]
    panel.root.locator(".pclift-paste textarea").fill(
        "L1 = [1 -1; -1 1]; L2 = [2 -2; -1 1];\ndx = -L1*x; % <b>"
    )
    panel.press("Read").says("dx = -L1*x; % <b>", "warnings").settled()
    assert panel.root.locator(".pclift-warned").is_visible()
    assert run.bounding_box()["y"] - panel.root.bounding_box()["y"] == before
    panel.press("Undo").until("!root.querySelector('.pclift-warned')")
    assert panel.text("warnings").strip() == ""
