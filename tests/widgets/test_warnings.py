"""The explorer shows each warning about its system for as long as the warning holds."""

import flint
import pytest

import pclift
from tests.widgets.helpers import html, paste

pytestmark = pytest.mark.filterwarnings("error::pclift.PcliftWarning")


def warnings_shown(explorer):
    explorer.wait()
    text = explorer._page.headline.warnings.value
    assert ("pclift-warned" in html(explorer._page.headline)) == bool(text)
    return text


def test_a_pasted_script_keeps_its_warning_through_lifts_and_loses_it_with_undo(opened):
    explorer = opened()
    paste(explorer, "A1 = [0.5 1; 0 0.5]; A2 = [0.5 0; 0.2 0.1];\nx = (A1 + B*K)*x; % <b>")
    assert "x = (A1 + B*K)*x; % &lt;b&gt;" in warnings_shown(explorer)
    explorer.lift("1")
    assert "line 2" in warnings_shown(explorer) and "line 2" in repr(explorer.result)
    explorer.reset()
    explorer.undo()
    assert warnings_shown(explorer) == ""


def test_a_warning_follows_the_sliders(opened):
    def family(misses):
        return pclift.SwitchedSystem([0.5, 1.3], automaton=pclift.max_consecutive_misses(misses))

    explorer = opened(family, parameters={"misses": (0, 4)})
    assert warnings_shown(explorer) == ""
    explorer.parameters = {"misses": 0}
    assert "never uses mode 2" in warnings_shown(explorer)
    explorer.parameters = {"misses": 1}
    assert warnings_shown(explorer) == ""


def test_the_headline_says_within_rounding(opened):
    explorer = opened([1 - 2**-53])
    assert explorer.wait().stable and ">Stable within rounding<" in html(explorer._page.headline)


def test_each_thread_frees_the_memory_of_flint(opened, monkeypatch):
    class Context:
        cleanups = 0

        def cleanup(self):
            self.cleanups += 1

    explorer = opened()
    explorer.wait()
    monkeypatch.setattr(flint, "ctx", Context())
    explorer.lift("1")
    explorer.wait()
    assert flint.ctx.cleanups == 1
