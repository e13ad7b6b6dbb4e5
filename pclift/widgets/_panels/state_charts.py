"""The charts that live in the state space: level sets, and the worst-case trajectory."""

import ipywidgets

from pclift._questions.response.api import overshoot
from pclift._refinement.result import Result, wording_of
from pclift._system.system import SwitchedSystem
from pclift.plots._figure import Spec, real_dimension
from pclift.plots._level_sets import level_sets_spec
from pclift.plots._trajectory import trajectory_spec
from pclift.widgets._panels.chart import Chart

# The page waits at most about this many seconds for the worst transient.
TRANSIENT_SECONDS = 2.0
VIEWS = ("norm", "plane", "transient")


class _PlaneChoice:
    """Two boxes for the coordinates that span a plane, hidden where there is only one plane."""

    def __init__(self) -> None:
        self.boxes = [
            ipywidgets.BoundedIntText(value=k, min=1, max=2, description=name)
            for k, name in ((1, "Axes"), (2, "and"))
        ]

    @property
    def value(self) -> tuple[int, int]:
        return self.boxes[0].value, self.boxes[1].value

    def adapt(self, result: Result) -> None:
        dimension = max(real_dimension(result.system), 2)
        for k, box in enumerate(self.boxes, start=1):
            if box.max != dimension:
                box.value, box.max = k, dimension
            box.layout.display = "none" if dimension == 2 else None


class LevelSetChart(Chart):
    """`pclift.plots.level_sets` of the trait `result`, with a choice of plane.

    Examples
    --------
    >>> import pclift
    >>> chart = LevelSetChart(pclift.jsr(pclift.gallery.ajpr14_ex5_4))
    >>> chart.close()
    """

    def __init__(self, result: Result | None = None) -> None:
        self._plane = _PlaneChoice()
        super().__init__(result, self._plane.boxes)

    def _adapt(self, result: Result) -> None:
        self._plane.adapt(result)

    def _spec(self, result: Result) -> Spec:
        return level_sets_spec(result, self._plane.value)


class TrajectoryChart(Chart):
    """`pclift.plots.trajectory` of the trait `result`: the norm against time, or the path in a plane.

    A sequence that is typed in takes the place of the worst one. The view "transient" adds the start and
    the word with the highest peak to the norm.

    Examples
    --------
    >>> import pclift
    >>> chart = TrajectoryChart(pclift.jsr(pclift.gallery.ajpr14_ex5_4))
    >>> chart.close()
    """

    def __init__(self, result: Result | None = None) -> None:
        self._view = ipywidgets.Dropdown(options=VIEWS, description="Show")
        self._plane = _PlaneChoice()
        self._own = ipywidgets.Text(
            description="Repeat",
            tooltip="A sequence of your own, in place of the one on show",
            continuous_update=False,
        )
        self._overshoot: tuple[object, Result] | None = None
        super().__init__(result, [self._view, *self._plane.boxes, self._own])
        self._view.observe(self._enable, "value")
        self._enable(None)

    def _enable(self, _change: object) -> None:
        for box in self._plane.boxes:
            (box.add_class if self._view.value != "plane" else box.remove_class)("pclift-hidden")

    def _adapt(self, result: Result) -> None:
        self._plane.adapt(result)
        self._own.placeholder = f"e.g. {wording_of(result).sequence_example}"
        views = VIEWS[:-1] if wording_of(result).transient_system() is None else VIEWS
        if self._view.options != views:
            self._view.options = views

    def _spec(self, result: Result) -> Spec:
        plane = self._plane.value if self._view.value == "plane" else None
        transient = self._transient(result) if self._view.value == "transient" else None
        return trajectory_spec(result, None, plane, self._own.value.strip(), transient)

    def _transient(self, result: Result) -> Result | None:
        """The overshoot of the result's system. It is computed once, since no lift changes it."""
        if (system := wording_of(result).transient_system()) is None:
            return None
        if self._overshoot is None or self._overshoot[0] != system:
            found = overshoot(SwitchedSystem(system), time_limit=TRANSIENT_SECONDS, progress=False)
            self._overshoot = system, found
        return self._overshoot[1]
