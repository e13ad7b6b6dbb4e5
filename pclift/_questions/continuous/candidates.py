"""The doubles to try when a floating-point estimate is to become a proven bound."""

import math

# An estimate is rounded to this many decimal digits of its scale, which finds exact values such as 0 and −1.
ROUND_DIGITS = 12
# Estimates are off by 1e-16 of the scale at best, and by the whole scale for a large Jordan block.
MARGINS = tuple(10.0**k for k in range(-15, 4))


def candidates_above(estimate: float, scale: float) -> list[float]:
    """Doubles in rising order, from about `estimate` to far above it, with 0 if it is in that range."""
    rounded = round(estimate, ROUND_DIGITS - math.floor(math.log10(scale))) + 0.0
    values = {rounded, *(estimate + margin * scale for margin in MARGINS)}
    return sorted(values | ({0.0} if estimate < 0 < max(values) else set()))
