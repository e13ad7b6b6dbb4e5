"""The root of every error that pclift raises on purpose."""


class PcliftError(Exception):
    """Something pclift was asked to do cannot be done; the message names the cause."""
