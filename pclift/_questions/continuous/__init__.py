"""The Lyapunov exponent: a reduction to discrete time, and the bounds that come back from it."""
