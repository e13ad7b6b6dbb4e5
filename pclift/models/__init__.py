"""Switched systems built from the models that people start with, with named modes and their automaton.

The matrices are computed in double precision, and every bound is proven for those matrices.

>>> import pclift
>>> pclift.jsr(pclift.models.varying_delay(0.5, -0.25, max_delay=2), until="verdict").stable
True
"""

from pclift.models._consensus import consensus
from pclift.models._corners import corners
from pclift.models._deadline_misses import deadline_misses
from pclift.models._feedback import closed_loop, sampled_data
from pclift.models._lags import regime_var, varying_delay
from pclift.models._sampled import sampled

__all__ = [
    "closed_loop",
    "consensus",
    "corners",
    "deadline_misses",
    "regime_var",
    "sampled",
    "sampled_data",
    "varying_delay",
]
