"""The mean-square and the almost-sure rate of a system with random switching."""
