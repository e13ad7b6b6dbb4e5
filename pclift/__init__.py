"""Proven bounds on the joint spectral radius by path-complete graph lifting.

>>> import pclift
>>> pclift.jsr([[[0.6, 0], [0.2, 0.6]], [[0.6, -0.6], [0, -0.2]]]).stable
True
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pclift import gallery
from pclift._certificate.certificate import Certificate
from pclift._certificate.verify import verify
from pclift._errors import PcliftError, PcliftWarning
from pclift._graphs.constraints.dwell_time import dwell_time
from pclift._graphs.constraints.forbidden_words import forbid_words
from pclift._graphs.constraints.intersection import intersect
from pclift._graphs.constraints.weakly_hard import max_consecutive_misses, max_misses, min_consecutive_hits
from pclift._graphs.de_bruijn import de_bruijn
from pclift._graphs.graph import Graph, Origin
from pclift._graphs.lifts import backward_lift, forward_lift, split_nodes
from pclift._questions.jsr.api import Refinement, jsr
from pclift._refinement.record import Record
from pclift._refinement.result import Result
from pclift._refinement.strategies.base import State
from pclift._refinement.strategies.selectors import select_and_lift
from pclift._solution.solution import Solution
from pclift._solution.solve import growth_rate, solve
from pclift._system import SwitchedSystem
from pclift._system.continuous import ContinuousSystem
from pclift._system.random import RandomSystem

if _TYPE_CHECKING:
    from pclift._formats import load, parse
    from pclift._questions.continuous.api import lyapunov_exponent
    from pclift._questions.feedback.api import stabilize
    from pclift._questions.random.api import almost_sure_rate, mean_square_rate
    from pclift._questions.response.api import l2_gain, overshoot
    from pclift.studies import jsr_many, stability_limit
    from pclift.widgets import explore

__version__ = "0.3.0"

__all__ = [
    "Certificate",
    "ContinuousSystem",
    "Graph",
    "Origin",
    "PcliftError",
    "PcliftWarning",
    "RandomSystem",
    "Record",
    "Refinement",
    "Result",
    "Solution",
    "State",
    "SwitchedSystem",
    "almost_sure_rate",
    "backward_lift",
    "de_bruijn",
    "dwell_time",
    "explore",
    "forbid_words",
    "forward_lift",
    "gallery",
    "growth_rate",
    "intersect",
    "jsr",
    "jsr_many",
    "l2_gain",
    "load",
    "lyapunov_exponent",
    "max_consecutive_misses",
    "max_misses",
    "mean_square_rate",
    "min_consecutive_hits",
    "overshoot",
    "parse",
    "select_and_lift",
    "solve",
    "split_nodes",
    "stability_limit",
    "stabilize",
    "verify",
]

# Loaded at first use, so that `import pclift` stays quick.
_HOMES = {
    "almost_sure_rate": "_questions.random.api",
    "explore": "widgets",
    "jsr_many": "studies",
    "l2_gain": "_questions.response.api",
    "load": "_formats",
    "lyapunov_exponent": "_questions.continuous.api",
    "mean_square_rate": "_questions.random.api",
    "overshoot": "_questions.response.api",
    "parse": "_formats",
    "stability_limit": "studies",
    "stabilize": "_questions.feedback.api",
}
_MODULES = ("models", "plots", "studies", "widgets")

if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _MODULES:
            return _import_module(f"pclift.{name}")
        if name in _HOMES:
            return getattr(_import_module(f"pclift.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'pclift' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, *_MODULES, "__version__"})
