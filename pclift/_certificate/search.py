"""The double at which a monotone test turns true."""

import math
import struct
from collections.abc import Callable

# Non-negative doubles are ordered as their bit patterns are; this is the pattern of infinity.
_INFINITY = 0x7FF << 52

# The stride grows this fast, so that a guess that is wholly wrong costs few tests more than a bisection.
_GROWTH = 4


def least_double(test: Callable[[float], bool], guess: float) -> float:
    """Find the least double x ≥ 0 that passes `test`, in two tests if `guess` is x; infinity if none does.

    A finite answer has passed the test and the double before it has failed, even if the test is not
    monotone.

    >>> least_double(lambda x: x >= 0.3, 1e200)
    0.3
    """
    failed, passed = -1, _INFINITY
    (trial,) = struct.unpack("<q", struct.pack("<d", guess if 0 < guess < math.inf else 0.0))
    stride = 1
    while passed - failed > 1:
        if not failed < trial < passed:
            trial, stride = (failed + passed) // 2, _INFINITY
        if test(_double(trial)):
            passed, trial = trial, trial - stride
        else:
            failed, trial = trial, trial + stride
        stride *= _GROWTH
    return _double(passed)


def _double(pattern: int) -> float:
    value: float = struct.unpack("<d", struct.pack("<q", pattern))[0]
    return value
