"""The answer in plain words, above everything else."""

from itertools import groupby

import ipywidgets

from pclift._graphs.graph import describe_size
from pclift._refinement.result import Result, is_closed, wording_of
from pclift._refinement.wording import word_text
from pclift._support.rounding import format_upper
from pclift._support.wording import warning_lines, warnings_html
from pclift.widgets._component import Component
from pclift.widgets._constraints import describe_constraint
from pclift.widgets._control.frame import Frame, Provenance
from pclift.widgets._markup import alert, mode_chip, text

# As many runs of one mode as fit the line; the word's tooltip has more.
SHOWN_RUNS = 8
# A bracket with more characters than this is set smaller, so that it leaves room for what it is about.
LONG_BRACKET = 40

_CLASSES = {True: "stable", False: "unstable", None: "undecided"}


class Headline(Component):
    """The verdict, the bracket, what they are about and their witnesses, then a line on what just happened.

    Its height is fixed, so that the graph below never moves under the pointer. `warnings` is a row apart,
    to be put below the sliders and the buttons for the same reason.
    """

    def __init__(self) -> None:
        self._html, self.warnings = ipywidgets.HTML(), ipywidgets.HTML(_dom_classes=["pclift-warnings"])
        self._has_rates = False
        super().__init__([self._html], "pclift-headline")

    def show(self, provenance: Provenance, frame: Frame | None, error: str, *, outdated: bool) -> None:
        """Show `frame`, with `error` in place of its message. An `outdated` answer is faded."""
        if frame is None:
            top = _span("bracket", "No result" if error else "Solving…") + _lines("scope", provenance.origin)
            line = _message(provenance.notice, provenance.notice)
        else:
            top, line = _summary(frame), _message(frame.message, frame.provenance.notice)
        self.warnings.value = warnings_html(wording_of(frame.result).warnings if frame else ())
        word = _witness(frame.result) if frame else ""
        rates = _other_rates(frame.result) if frame else ""
        # The row keeps its place while the next system is solved.
        self._has_rates = bool(rates) if frame else self._has_rates
        rates = f'<div class="pclift-rates{" pclift-outdated" * outdated}">{rates}</div>' * self._has_rates
        line = f'<div class="pclift-message">{alert(error) or line}</div>'
        self._html.value = (
            f'<div class="pclift-answer{" pclift-outdated" * outdated}">{top}</div>{rates}'
            f'<div class="pclift-account">{line}{word}</div>'
        )


def _message(message: str, notice: str) -> str:
    before, found, after = message.partition(notice) if notice else (message, "", "")
    return (
        f'<div title="{text(message)}">'
        + f"{text(before)}{_span('notice', text(found)) * bool(found)}{text(after)}</div>"
    )


def _other_rates(result: Result) -> str:
    return "".join(
        _span(
            "rate",
            _span(f"other pclift-{_CLASSES[stable]}", text(verdict)) + text(bracket),
            f"{verdict}: {bracket}",
        )
        for stable, verdict, bracket in wording_of(result).other_rates()
    )


def _witness(result: Result) -> str:
    wording = wording_of(result)
    if (word := wording.word) is None:
        return _span("word", text(wording.witness()), wording.witness())
    runs = [(mode, len(list(repeats))) for mode, repeats in groupby(word)]
    letters = "".join(
        mode_chip(result.system, mode) + f"<sup>{times}</sup>" * (times > 1)
        for mode, times in runs[:SHOWN_RUNS]
    )
    if len(runs) > SHOWN_RUNS:
        letters += f" … ({len(word)} long)"
    return _span("word", f"worst word {letters or 'none'}", f"First mode first: {word_text(word)}")


def _summary(frame: Frame) -> str:
    result, graph, wording = frame.result, frame.drawn.graph, wording_of(frame.result)
    quantity = wording.quantity
    formula = "upper / lower − 1" if quantity.has_relative_gap else "upper − lower"
    tooltip = f"{formula} = {format_upper(result.gap, 2)} {quantity.unit}".rstrip()
    facts = _span("gap" + " pclift-closed" * is_closed(result), text(wording.gap()), tooltip)
    facts += _span("size", describe_size(len(graph.nodes), len(graph.edges)))
    subject = f"{quantity.time} time · {frame.provenance.origin}"
    css_class = _CLASSES[result.stable]
    css_class = "marginal" if result.lower == quantity.limit or wording.is_within_rounding else css_class
    css_class += " pclift-warned" * bool(wording.warnings)
    bracket = wording.bracket(wording.headline_digits)
    is_exact = getattr(result, "exact", None) is not None
    meaning = "\n".join([wording.meaning(), *warning_lines(wording.warnings)])
    return (
        _span(f"verdict pclift-{css_class}", text(wording.verdict()), meaning)
        + _span(
            "bracket"
            + (" pclift-medium" if quantity.sense else " pclift-long" * (len(bracket) > LONG_BRACKET)),
            text(bracket),
            f"Proved: {wording.statement(bracket)}" if is_exact else "Proved, and rounded outwards",
        )
        + _lines("scope", describe_constraint(result.system), subject)
        + _span("facts", facts)
    )


def _lines(css_class: str, *lines: str) -> str:
    """Lines of plain text that may be cut, each with all of it as its tooltip."""
    return _span(css_class, "".join(_span("line", text(line), line) for line in lines))


def _span(css_class: str, html: str, tooltip: str = "") -> str:
    return f'<span class="pclift-{css_class}" title="{text(tooltip)}">{html}</span>'
