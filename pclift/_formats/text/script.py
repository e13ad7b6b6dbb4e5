"""Work out the variables that typed text defines."""

from __future__ import annotations

import re
from functools import lru_cache
from itertools import zip_longest
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import OVERHEAD, Budget
from pclift._formats.request import quoted
from pclift._formats.text.brackets import ROW_BREAKS, assemble, is_concatenation
from pclift._formats.text.dialects import language_of, respell
from pclift._formats.text.elements import assign_element, read_element
from pclift._formats.text.expressions import Parser
from pclift._formats.text.functions import CONSTANTS, bare, call
from pclift._formats.text.statements import Statement, statements
from pclift._formats.text.syntax import ALL, Bracket, Call, Chain, Name, Node
from pclift._formats.text.tokens import tokenize
from pclift._formats.text.values import Context, is_scalar, operate, transpose
from pclift._formats.workspace import UNNAMED, Workspace

# Remembering that one variable depends on another takes the memory of this many entries.
_NAME_COST = 10


def read_script(text: str) -> Workspace:
    """Give the variables, and the bare values under numbered names."""
    language = language_of(text)
    script = _Script(Context(language))
    tokens = tokenize(respell(text, language), python=language == "python")
    # A paper may write the set {A1, A2} before it says what A1 and A2 are.
    postponed = []
    with np.errstate(all="ignore"):
        for statement in statements(Parser(tokens)):
            if script.is_premature(statement.value):
                postponed.append(statement)
            else:
                script.run(statement)
        for statement in postponed:
            script.run(statement)
    return Workspace(script.variables, uses=script.uses)


# Tables repeat their few formulas, such as 1/3, many times.
@lru_cache(maxsize=1024)
def read_number(text: str) -> float | complex | None:
    """Give the value of one scalar expression, or None if the text is not that."""
    try:
        parser = Parser(tokenize(text, python=False))
        node = parser.expression()
        if parser.peek().kind != "end" or re.search(r"[\[{]", text):
            return None
        with np.errstate(all="ignore"):
            value = _Script(Context(budget=Budget(len(text) * OVERHEAD))).evaluate(node)
    except PcliftError:
        return None
    return (
        complex(value) if isinstance(value, complex) else float(value) if isinstance(value, float) else None
    )


class _Script:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.variables: dict[str, Any] = {}
        self.uses: dict[str, set[str]] = {}
        self.unused: set[str] = set()
        self.inputs: set[str] = set()
        # The variable that the last statement gave a number, if it may have been meant for a matrix.
        self.factor = ""
        # For errors: the matrices finished, the line, and the row and column in each open bracket.
        self.matrices = 0
        self.line = 0
        self.places: list[tuple[int, int, Bracket]] = []

    def is_premature(self, node: Node | None) -> bool:
        if not isinstance(node, Bracket) or node.opener != "{" or not node.items:
            return False
        return all(isinstance(item, Name) and item.name not in self.variables for item in node.items)

    def run(self, statement: Statement) -> None:
        target, node, self.line = statement
        if target is None and isinstance(node, Name):
            return
        if node is None:
            self.variables.pop(target.name if target else "", None)
            return
        self.inputs = set()
        try:
            self.store(target, self.evaluate(node))
        except PcliftError as error:
            raise PcliftError(f"line {self.line}: {self.place()}{error}") from None

    def store(self, target: Name | Call | None, value: Any) -> None:
        name = target.name if target and target.name != "ans" else f"{UNNAMED}{len(self.variables) + 1}"
        self.check_factor(name, value)
        old = self.variables.get(name)
        if isinstance(target, Call):
            self.inputs |= self.uses.get(name, set())
            if isinstance(old, np.ndarray) and old.ndim == 3 and len(target.arguments) == 1:
                old = list(old)
            if isinstance(old, list) or (isinstance(old, np.ndarray) and not old.size):
                self.variables["end"] = float(len(old))
            subscripts = [item if item == ALL else self.evaluate(item) for item in target.arguments]
            self.variables.pop("end", None)
            value = assign_element(name, old, subscripts, value, self.context)
        is_entry = isinstance(target, Call) and not isinstance(value, list)
        if name in self.unused and not is_entry and _is_lost(old, value):
            raise PcliftError(f"{name} is given a second value before its first is used: rename one of them")
        self.context.budget.spend(len(self.inputs) * _NAME_COST)
        self.variables[name], self.uses[name] = value, self.inputs - {name}
        self.unused.add(name)

    def check_factor(self, name: str, value: Any) -> None:
        """A line break in A = 1/5 [3 0; 1 3] must not leave a number A and an unscaled matrix."""
        unnamed = name.startswith(UNNAMED)
        if self.factor and unnamed and not is_scalar(value) and self.factor not in self.inputs:
            raise PcliftError(
                "the number before this matrix may be its factor: "
                "join the two with a multiplication sign, or give the matrix a name"
            )
        self.factor = name if is_scalar(value) and (unnamed or name[0].isupper()) else ""

    def place(self) -> str:
        if not self.places or self.places[-1][2].opener != "[":
            return ""
        row, column, bracket = self.places[-1]
        if len(self.places) > 1 and self.places[-2][2].opener == "[" and not is_concatenation(bracket):
            row = sum(self.places[-2][:2]) - 1
        return f"matrix {self.matrices + 1}, row {row}, column {column}: "

    def evaluate(self, node: Node, parent: Bracket | None = None) -> Any:
        if isinstance(node, Name):
            return self.lookup(node.name)
        if isinstance(node, Bracket):
            return self.bracket(node, parent)
        if isinstance(node, Call):
            return self.apply(node, [])
        if not isinstance(node, Chain):
            return node
        value = self.evaluate(node.first)
        for sign, operand in node.steps:
            if sign == "negative":
                value = operate("*", -1.0, value, self.context)
            elif operand is None:
                value = self.context.charge(transpose(value, conjugate=sign == "'"))
            elif sign == "method" and isinstance(operand, Call):
                value = self.apply(operand, [value])
            else:
                right = self.evaluate(operand)
                if sign == "*":
                    self.check_repetition(node.first, right)
                    self.check_repetition(operand, value)
                value = operate(sign, value, right, self.context)
        return value

    def check_repetition(self, node: Node, factor: Any) -> None:
        if not isinstance(node, Bracket) or node.opener != "[" or not isinstance(factor, float):
            return
        is_list = self.context.language == "python" or (
            len(node.items) == 1 and isinstance(node.items[0], float)
        )
        if is_list and factor.is_integer():
            raise PcliftError("a whole number times a list repeats it in Python: write the entries out")

    def lookup(self, name: str) -> Any:
        if name in self.variables:
            self.inputs |= {name, *self.uses.get(name, ())}
            self.context.budget.spend(len(self.uses.get(name, ())))
            self.unused.discard(name)
            return self.variables[name]
        if name.endswith(".T") and name[:-2] in self.variables:
            return transpose(self.lookup(name[:-2]), conjugate=False)
        if bare(name) in CONSTANTS:
            return CONSTANTS[bare(name)]
        if self.context.language == "r" and name in ("T", "F"):
            return float(name == "T")
        hint = "; the identity needs its size, as in eye(2)" * (name == "I")
        raise PcliftError(f"{quoted(name)} is neither a number nor a variable that was given a value{hint}")

    def apply(self, node: Call, first: list[Any]) -> Any:
        if node.name in self.variables and not first and not self.context.language:
            subscripts = [item if item == ALL else self.evaluate(item) for item in node.arguments]
            return read_element(node.name, self.lookup(node.name), subscripts)
        arguments = first + [self.evaluate(item) for item in node.arguments]
        keywords: dict[str, Any] = {}
        for key, item in node.keywords:
            if key in keywords:
                raise PcliftError(f"{quoted(key)} is given twice")
            keywords[key] = str(item) if key == "dtype" else self.evaluate(item)
        return call(node.name, arguments, keywords, self.context)

    def bracket(self, node: Bracket, parent: Bracket | None) -> Any:
        values = []
        row, column, before = 1, 0, self.matrices
        for item, separator in zip(node.items, ("", *node.separators), strict=False):
            row, column = (row + 1, 1) if separator in ROW_BREAKS else (row, column + 1)
            self.line = node.line
            self.places.append((row, column, node))
            values.append(self.evaluate(item, node))
            self.places.pop()
        self.line, places, self.places = node.line, self.places, []
        value = assemble(node, values, parent, f"matrix {self.matrices + 1}", self.context)
        self.places = places
        self.matrices += self.matrices == before and isinstance(value, np.ndarray) and value.ndim == 2
        return self.context.charge(value)


def _is_lost(old: Any, new: Any) -> bool:
    """Say whether an assignment would discard matrices that were typed; zeros only reserve room."""
    if isinstance(old, list):
        items = new if isinstance(new, list) else []
        return any(a is not b and _is_lost(a, b) for a, b in zip_longest(old, items))
    if isinstance(old, np.ndarray) and isinstance(new, list) and new:
        new = new[0]
    if not isinstance(old, np.ndarray) or not old.any():
        return False
    return not (isinstance(new, np.ndarray) and np.array_equal(old, new))
