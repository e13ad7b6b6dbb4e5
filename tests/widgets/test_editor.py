import io

import numpy as np
import pytest

from pclift import PcliftError, SwitchedSystem, gallery
from pclift.widgets import SystemEditor
from tests.widgets.helpers import MARKUP, control, html, live_widgets, paste


def upload(editor, name, content, piece=100):
    for offset in range(0, len(content), piece):
        message = {"name": name, "size": len(content), "offset": offset}
        editor._upload._receive(None, message, [memoryview(content[offset : offset + piece])])


def test_the_result_follows_the_editor(opened):
    explorer = opened()
    editor = explorer._page.editor
    editor._paste.value = "A = [0.5 0; 0 0.25]"
    control(editor, "Read").click()
    assert explorer.result.lower == 0.5
    editor._edit(0, 1, 1, "-3/4")
    assert explorer.result.lower == 0.75
    control(editor, "Example").value = "pedj16_constrained"
    assert explorer.result.system.automaton == gallery.pedj16_constrained.automaton


def test_an_upload_is_read_and_a_bad_one_changes_nothing(closing):
    editor, file = closing(SystemEditor()), io.BytesIO()
    np.save(file, np.ones((3, 2, 2)))
    upload(editor, "ones.npy", file.getvalue())
    assert editor.system.modes == 3
    upload(editor, f"{MARKUP}.csv", b"1,2\n3,nan\n")
    assert editor.system.modes == 3
    assert "pclift-error" in html(editor)
    assert "<img" not in html(editor)


def test_a_bad_paste_keeps_the_text_and_the_system(closing):
    editor = closing(SystemEditor())
    editor._paste.value = "[1 2; 3]"
    control(editor, "Read").click()
    assert "pclift-error" in html(editor)
    assert (editor._paste.value, editor.system) == ("[1 2; 3]", gallery.ajpr14_ex5_4)


@pytest.mark.parametrize("typed", ["", "abc", "nan", "1e999", "1 2", "1/0", "1] [2", "__import__('os')"])
def test_a_bad_entry_is_marked_in_place(closing, typed):
    editor = closing(SystemEditor())
    editor._edit(1, 0, 1, typed)
    assert "row 1, column 2 of A2" in html(editor)
    assert (editor._entries.mistake, editor.system) == ([1, 0, 1], gallery.ajpr14_ex5_4)
    editor._edit(1, 0, 1, "3")
    assert editor._entries.mistake == []
    assert "pclift-error" not in html(editor)


def test_an_edit_changes_one_entry_and_keeps_the_names_and_the_automaton(closing):
    system = SwitchedSystem({"x": [[1 / 3]], "y": [[0.1 + 2j]]}, automaton=[(0, 1, 1), (1, 0, 2)])
    editor = closing(SystemEditor(system))
    editor._edit(1, 0, 0, editor._entries.modes[1]["rows"][0][0])
    assert editor.system == system
    editor._edit(1, 0, 0, "2")
    assert editor.system == SwitchedSystem({"x": [[1 / 3]], "y": [[2]]}, automaton=system.automaton)


def test_ones_own_system_comes_back_after_a_look_at_the_gallery(closing):
    editor = closing(SystemEditor([[[7.0]]]))
    menu = control(editor, "Example")
    menu.value = "btv_0_8"
    assert editor.system == gallery.btv_0_8
    menu.index = 0
    assert editor.system.matrices.tolist() == [[[7.0]]]


@pytest.mark.parametrize(
    ("message", "cause"),
    [({"size": 10**9}, "has 1000 MB, and the limit is"), ({"size": 9, "offset": 5}, "did not arrive whole")],
)
def test_an_upload_that_is_too_large_or_has_a_hole_is_refused(closing, message, cause):
    editor = closing(SystemEditor())
    editor._upload._receive(None, {"name": "big.mat", **message}, [b"1234"])
    assert cause in html(editor) and editor.system == gallery.ajpr14_ex5_4


def test_several_variables_get_tick_boxes_which_are_freed_afterwards(closing):
    editor = closing(SystemEditor())
    before = live_widgets()
    paste(editor, "A1 = [1 2; 0 1]; A2 = [3 0; 1 1]; B1 = A1 / 2; B2 = A2 / 4;")
    assert "Which variables" in html(editor) and "variable=" not in html(editor)
    for name in ("A2 (2x2)", "B1 (2x2)"):
        control(editor, name).value = True
    control(editor, "Use these").click()
    assert (editor.system.names, editor.system.matrices[:, 0, 0].tolist()) == (("A2", "B1"), [3, 0.5])
    assert live_widgets() == before


def test_undo_and_redo_go_through_pastes_uploads_and_edits_and_keep_each_history(opened):
    explorer = opened()
    editor, seen = explorer._page.editor, []
    explorer.lift("2")
    explorer.wait()
    paste(explorer, "A = [0.5 0; 0 0.25]")
    upload(editor, "two.json", b"[[[2]]]")
    editor._edit(0, 0, 0, "3")
    assert "two.json, uploaded, edited" in explorer._repr_mimebundle_()["image/svg+xml"]
    for command in [explorer.undo] * 3 + [explorer.redo] * 3:
        command()
        result = explorer.wait()
        assert result.system is explorer.system is editor.system
        seen.append((round(result.lower, 2), len(result.history)))
    assert seen == [(2, 1), (0.5, 1), (3.92, 2), (0.5, 1), (2, 1), (3, 1)]
    for _ in range(9):
        explorer.undo()
    assert (explorer.result.graph.nodes, control(explorer, "Undo").disabled) == (("1", "2"), True)


def test_after_a_failed_paste_the_answer_is_faded_until_it_is_cancelled(opened):
    explorer = opened()
    paste(explorer, "[1 2; 3]")
    assert "pclift-outdated" in html(explorer) and "still the earlier system" in html(explorer)
    explorer.step()
    explorer.wait()
    assert "pclift-outdated" in html(explorer)
    control(explorer, "Cancel").click()
    assert "pclift-outdated" not in html(explorer) and "pclift-error" not in html(explorer)


def test_a_system_that_the_template_cannot_take_is_refused_and_nothing_is_lost(opened):
    explorer = opened([[[0.5]]], template="copositive")
    paste(explorer, "A = [-2]")
    assert "negative" in html(explorer._page.editor)
    with pytest.raises(PcliftError, match="negative"):
        explorer.system = [[[-2.0]]]
    assert explorer.system is explorer.result.system is explorer._page.editor.system
    assert explorer.result.lower == 0.5


def test_a_table_that_can_be_read_in_two_ways_gets_a_button_for_each(closing):
    editor = closing(SystemEditor())
    paste(editor, "1,000\t2,000\n3,000\t4,000")
    assert "“Decimal comma”" in html(editor) and "--decimal" not in html(editor)
    control(editor, "Decimal comma").click()
    assert editor.system.matrices.tolist() == [[[1, 2], [3, 4]]]
    assert editor._readings.children == ()
