"""A switched linear system, validated once at the door."""

from pclift._system.system import SwitchedSystem, as_system

__all__ = ["SwitchedSystem", "as_system"]
