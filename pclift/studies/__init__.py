"""Many systems: random studies, sweeps, stability limits, and lifting against the De Bruijn hierarchy.

>>> from pclift import studies
>>> sweep = [[[[0, a], [0, 0]], [[0, 0], [1, 0]]] for a in (0.25, 4)]
>>> [result.lower for result in studies.jsr_many(sweep, n_jobs=1)]
[0.5, 2.0]
"""

from pclift.studies._comparison import Comparison
from pclift.studies._de_bruijn import against_de_bruijn
from pclift.studies._limit import StabilityLimit, stability_limit
from pclift.studies._many import jsr_many
from pclift.studies._report import Comparisons

__all__ = ["Comparison", "Comparisons", "StabilityLimit", "against_de_bruijn", "jsr_many", "stability_limit"]
