"""Readers of MATLAB and NumPy files."""
