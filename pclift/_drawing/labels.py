"""How a node's name is drawn. The copy "1.10" is drawn 1₁₀, so that it does not read as a decimal."""

import re
from collections.abc import Collection
from typing import NamedTuple

from pclift._drawing.drawable import Node
from pclift._encoding import SUBSCRIPTS

# A longer name is cut; the node's card has all of it.
MAX_LENGTH = 32
# In pixels: a node's height, the size of its letters, and their widths in the name and in the subscript.
NODE_SIZE = 34
FONT_SIZE = 15
LETTER = 9.5
SUBSCRIPT_LETTER = 6.5

_COPY = re.compile(r"(.+?)((?:\.[1-9][0-9]*)+)", re.DOTALL)


class Label(NamedTuple):
    """A name, and the serial number of a copy."""

    name: str
    subscript: str = ""

    def __str__(self) -> str:
        return self.name + self.subscript.translate(SUBSCRIPTS)


def node_label(node: Node, given_names: Collection[Node] = ()) -> Label:
    """The label of `node`. Those in `given_names` are drawn as they are written.

    >>> [str(node_label(node, ["0.5"])) for node in ("1.2", "1.10", "a", 1.5, "0.5")]
    ['1₂', '1₁₀', 'a', '1.5', '0.5']
    """
    copy = isinstance(node, str) and node not in given_names and _COPY.fullmatch(node)
    return Label(copy[1], copy[2][1:].replace(".", ",")) if copy else Label(str(node))


def node_width(label: Label) -> int:
    """The width of a node of full size."""
    letters = min(len(label.name), MAX_LENGTH)
    return max(NODE_SIZE, round(LETTER * letters + SUBSCRIPT_LETTER * len(label.subscript) + 7))


def shortened(label: Label) -> Label:
    """`label`, with a long name cut."""
    return label if len(label.name) <= MAX_LENGTH else label._replace(name=label.name[: MAX_LENGTH - 1] + "…")
