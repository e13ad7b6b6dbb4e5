"""The floating-point arithmetic that every proof assumes. A compiled library can change it for a thread."""

import sys

from pclift._errors import PcliftError


def check_arithmetic() -> None:
    """Refuse unless this thread keeps numbers under the least normal double, and rounds to the nearest."""
    least, epsilon = sys.float_info.min, sys.float_info.epsilon
    if least / 2 * 2 != least:
        fault = (
            "flushes very small numbers to zero, as after loading a library that was built with -ffast-math"
        )
    elif 1 + epsilon / 4 != 1 or 1 - epsilon / 8 != 1:
        fault = "does not round to the nearest double, as after a call of fesetround"
    else:
        return
    raise PcliftError(
        f"nothing can be proved here, since this process {fault}. Undo that setting, or use pclift in a "
        "process without it, for example from the command line"
    )
