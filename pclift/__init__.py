"""Proven bounds on the joint spectral radius by path-complete graph lifting."""

from pclift._errors import PcliftError
from pclift._graphs.families import de_bruijn
from pclift._graphs.graph import Graph, Origin
from pclift._graphs.lifts import backward_lift, forward_lift, split_nodes
from pclift._system import SwitchedSystem

__version__ = "0.1.0"

__all__ = [
    "Graph",
    "Origin",
    "PcliftError",
    "SwitchedSystem",
    "backward_lift",
    "de_bruijn",
    "forward_lift",
    "split_nodes",
]
