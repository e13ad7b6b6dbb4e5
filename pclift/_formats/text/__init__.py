"""Readers of typed, printed and typeset matrices. Nothing here runs its input as code."""
