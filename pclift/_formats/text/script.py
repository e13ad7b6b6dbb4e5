"""Work out the variables that typed text defines, without running it.

A statement is either understood in full, or all that it may change becomes `Unreadable`, with the line
and the cause. That is an error only if the modes turn out to depend on it.
"""

import re
from collections import ChainMap
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from pclift._errors import PcliftError
from pclift._formats.limits import OVERHEAD, Budget
from pclift._formats.text import effects
from pclift._formats.text.calls import calls, combining_line
from pclift._formats.text.dialects import respell
from pclift._formats.text.effects import changes, exposed, forgotten, guess_kind, has_matrix, shared
from pclift._formats.text.elements import Step, is_written, replaced
from pclift._formats.text.expressions import evaluate, path_of, target_path, with_place
from pclift._formats.text.functions import is_known
from pclift._formats.text.statements import Statement, statements, value_start
from pclift._formats.text.tokens import Tokens, kind_at, names_in, outline, split, tokenize, walk
from pclift._formats.text.values import Context, is_scalar
from pclift._formats.workspace import UNNAMED, Unreadable, Workspace, flatten, kind_of

_PRODUCT = re.compile(r"\b([^\W\d]+)\d\S* (?:' )?[*@] \1\d")


def read_script(text: str, language: str, *, strict: bool = False) -> Workspace:
    """Give the variables, and bare values under numbered names. If `strict`, no statement is skipped."""
    entrywise = language == "r" or (language == "python" and not re.search("sympy|sage", text))
    everything = list(statements(tokenize(respell(text, language), language), language))
    everything = everything if language else _without_titles(everything)
    script = _Script(Context(language, entrywise), everything, strict)
    with np.errstate(all="ignore"):
        for statement in script.order:
            script.run(statement)
    values, passed = script.values, []
    for label, names in script.passed.items():
        if names and not isinstance(values[label], Unreadable):
            del values[label]
        passed.append(tuple(dict(flatten({n: values[n] for n in ([label] if label in values else names)}))))
    # A field that is assigned as s.A keeps that name.
    items = (flatten({n: v}) if n in script.dotted else [(n, v)] for n, v in values.items())
    combining = partial(combining_line, text, [statement.tokens for statement in everything])
    return Workspace(dict(chain(*items)), uses=script.uses, passed=passed, combining_line=combining)


def _without_titles(script: list[Statement]) -> list[Statement]:
    """In a text that begins with a lone word, such words above matrices are titles, not other scripts."""
    words = [re.fullmatch("(?!clear)[a-z]+", outline(statement.tokens)) for statement in script]
    titles = {k for k, below in enumerate(script[1:]) if words[0] and words[k] and has_matrix(below.tokens)}
    return [statement for k, statement in enumerate(script) if k not in titles]


class _Script:
    def __init__(self, context: Context, script: list[Statement], strict: bool) -> None:
        self.context, self.values, self.language = context, context.values, context.language
        self.strict, self.work = strict, Budget()
        # If all the matrices are written in one function, it is read after what is outside functions.
        self.holders = {statement.function for statement in script if has_matrix(statement.tokens)}
        main = min(self.holders) if len(self.holders) == 1 else ""
        self.order = [s for name in dict.fromkeys(("", main)) for s in script if s.function == name]
        self.bodies = [s for s in script if s.function not in ("", main)]
        self.functions: dict[str, Any] = {s.function: s.tokens[0].place for s in script if s.is_head}
        context.hidden = {name: f"{at}: this function is not run" for name, at in self.functions.items()}
        self.known = ChainMap(self.values, self.functions)
        self.uses: dict[str, set[str]] = {}
        # In Python and Julia, a change in place to one of the `aliases` may be a change to all of them.
        self.aliases, self.unused, self.globals = set[str](), set[str](), set[str]()
        # The calls that say which modes are meant, with the modes' names if they have any.
        self.passed: dict[str, list[str]] = {}
        # The variable that the last statement gave a number, if it may have been meant for a matrix.
        self.factor = ""
        self.dotted = set[str]()
        # What a call may do to the modes does not matter once they have been analysed for the last time.
        uses = [s for s in self.order if any(map(effects.ANALYSIS.fullmatch, names_in(s.tokens)))]
        self.last_use, self.is_over = uses[-1] if uses and self.language == "python" else None, False

    def run(self, statement: Statement) -> None:
        tokens, place = statement.tokens, statement.tokens[0].place
        if statement.is_head:
            cause = Unreadable(f"{place}: it is an argument of this function")
            self.values.update({n: cause for n in names_in(tokens[-2:]) if n != statement.function})
            return
        # A paper may write the set {A1, A2} before it says what A1 and A2 are.
        is_early = {t.kind for t in tokens[-1].inner} == {"name", ","} and not self.mentioned(tokens[-1:])
        if tokens[-1].kind == "{" and is_early and not statement.is_late:
            self.order.append(statement._replace(is_late=True))
            return
        for label, value, items in calls(tokens, self.context):
            label += "'" * len(self.passed) * (label in self.passed)
            inputs = self.mentioned([token for item in items for token in item])
            self.store(label, value, inputs, place)
            self.link([label], inputs)
            if items:
                self.passed[label] = [*map(outline, items)] * inputs.issuperset(map(outline, items))
                self.unused -= inputs
        try:
            if statement.doubt:
                raise PcliftError(f"{statement.doubt}, and no code is run")
            self.execute(tokens)
        except PcliftError as error:
            self.skip(tokens, with_place(error, place))
        self.is_over |= statement is self.last_use and bool(self.passed) and not statement.doubt

    def execute(self, tokens: Tokens) -> None:
        *targets, source = split(tokens, "=")
        # A paper may name the members on the way: S = {A1, A2} = {[...], [...]}.
        if targets and (not targets[0] or [*map(outline, targets[1:])] not in ([], ["{"])):
            raise PcliftError("'=' was not expected here")
        if outline(tokens[:2]) in ("+ +", "- -"):
            raise PcliftError("this changes a variable in Octave, and not in MATLAB")
        is_tuple = len(split(source, ",")) > 1
        value = evaluate([tokens[0]._replace(kind="(", inner=source)] if is_tuple else source, self.context)
        if not targets or outline(targets[0]) == "ans":
            if not isinstance(value, str) and (isinstance(value, list) or self.is_stated(source)):
                self.assign(f"{UNNAMED}{len(self.values) + 1}", [], value, tokens[:1] if is_tuple else tokens)
        elif targets[0][0].kind == "name" and kind_at(targets[0], 1) != ",":
            self.assign(*target_path(targets[0], self.context), value, tokens)
        else:
            names = [outline(name) for name in split(targets[0][0].inner or targets[0], ",")]
            count = len(value) if isinstance(value, list) or np.ndim(value) == 1 else 0
            if count != len(names) or not all(map(str.isidentifier, names)):
                raise PcliftError("the values do not match the names on the left")
            for name, item in zip(names, value, strict=True):
                self.assign(name, [], item, tokens)

    def assign(self, name: str, path: list[Step], value: Any, tokens: Tokens) -> None:
        source, old, place = tokens[value_start(tokens) :], self.values.get(name), tokens[0].place
        inputs = self.mentioned(source)
        # A line break in A = 1/5 [3 0; 1 3] must not leave a number A and an unscaled matrix.
        if self.factor and UNNAMED in name and not is_scalar(value) and self.factor not in inputs:
            raise PcliftError("the number before this matrix may be its factor: join the two with *")
        self.factor = name if is_scalar(value) and (UNNAMED in name or name[0].isupper()) else ""
        value = replaced(old, path, value, self.context, unused=name in self.unused and name not in inputs)
        if path and self.language in ("python", "julia") and name in self.aliases:
            # A new item of a list changes no matrix.
            kept = "square" if isinstance(old, list) else ""
            others = [other for other in self.aliases if kind_of(self.values.get(other)) != kept]
            self.forget(others, f"{place}: it may share its entries with {name}, which changes")
        if isinstance(value, list | dict) or not (is_scalar(value) or outline(source).endswith("copy (")):
            self.link([name], shared(source))
        # A list of products such as A1*A2 does not take the place of A1 and A2.
        is_products = isinstance(value, list) and _PRODUCT.search(outline(source[-1].inner))
        self.store(name, value, set() if is_products else inputs | ({name} if path else set()), place)
        self.unused.difference_update(inputs)
        self.unused.add(name)
        self.dotted.update([name] * ("." in tokens[0].text))

    def skip(self, tokens: Tokens, cause: str) -> None:
        """Forget whatever a statement that is not understood may change."""
        start, place = value_start(tokens), tokens[0].place
        # Loose numbers, and a line that begins with a sign, are pieces of a matrix or of a formula.
        if self.strict or (not self.language and re.fullmatch(r"[-+*/^].*|[^\[{(a-zA-Z]*", outline(tokens))):
            raise PcliftError(cause)
        kind = "set" if self.holders & {*names_in(tokens)} else guess_kind(tokens, start, self.values)
        found = self.changes(tokens)
        found += self.side_effects(tokens, [name for name, _ in found])
        is_value = tokens[0].kind in ("[", "{", "(", "number") or is_known(tokens[0].text)
        if not (start or found or self.language or kind == "result") and has_matrix(tokens):
            is_value, kind = True, "square" if kind == "inequality" else kind
        is_value &= not (start or found or kind == "inequality")
        if is_value and (kind == "set" or self.is_stated(tokens)):
            found = [(f"{UNNAMED}{len(self.values) + 1}", False)]
        for word, in_place in found:
            name, *fields = path_of(word, self.language)
            why = f". It may change {name}, which is declared global: take that declaration out"
            why = cause + why * (name in self.globals and name not in names_in(tokens))
            value = forgotten(self.values.get(name), why, kind, *fields)
            if in_place and name in self.aliases and self.language not in ("matlab", "r"):
                self.forget(self.aliases, f"{place}: this may change it in place, and no code is run")
            if name in self.values or start or not in_place:
                self.store(name, value, self.mentioned(tokens[start:]), place)
        if kind_at(tokens, start - 1) != "update" or kind_at(tokens, start) == "[":
            self.link([name for name, _ in found], shared(tokens[start:]))

    def changes(self, tokens: Tokens) -> list[tuple[str, bool]]:
        """Give what a statement may change, by its own signs or, in Python, by a call that has none."""
        found = list(changes(tokens, self.language, self.known))
        if self.language != "python" or self.is_over:
            return found
        for token, level, k in walk(tokens):
            if token.text == "in" and "for " in (head := outline(level[:k])):
                self.link(head.rpartition("for ")[2].split(" , "), shared(level[k + 1 :]))
        mutable = self.aliases | {n for n in self.mentioned(tokens) if not is_scalar(self.values[n])}
        copies = {f"{name}.copy" for name in mutable if isinstance(self.values.get(name), np.ndarray)}
        names = [name for name in exposed(tokens, self.functions) if name not in copies]
        return found + [(name, True) for name in names if name.partition(".")[0] in mutable]

    def side_effects(self, tokens: Tokens, targets: list[str]) -> Iterator[tuple[str, bool]]:
        """Give what the functions that a statement calls may change. All of the text's own count as one."""
        names, start, known = names_in(tokens), value_start(tokens), self.known
        if names[:1] == ["global"] and not start:
            self.globals.update(names)
        elif not all(name in known or is_known(name) or effects.REPORT.fullmatch(name) for name in names):
            yield from ((name, False) for name in self.globals if name in known)
        bodies = self.bodies * any(name.rpartition(".")[2] in self.functions for name in names)
        for inner in bodies:
            self.work.spend(OVERHEAD * len(names_in(inner.tokens)))
            if inner.is_head:
                self.link(names_in(inner.tokens), shared(tokens[start:], every_call=True))
            body = inner.tokens[value_start(inner.tokens) * inner.is_head :]
            # A function may return a matrix itself.
            self.link(targets, names_in(body) * (len(body) == 1))
            for name, in_place in self.changes(body):
                self.link([name], () if in_place else shared(body[value_start(body) :]))
                if inner.is_open or (in_place and (name in self.aliases or name in known)):
                    yield name, in_place
        parts = [tokens, *(inner.tokens for inner in bodies)]
        if any(effects.runs_unseen_code(part, self.language, known) for part in parts):
            cause = f"{tokens[0].place}: this may change any variable, and no code is run"
            self.forget(self.values, cause)
            # A name such as e or c may now be a variable's.
            letters = "eij" + "cStTI" * (self.language == "matlab")
            self.context.hidden.update(dict.fromkeys(letters * (tokens[0].text[:5] != "clear"), cause))

    def mentioned(self, tokens: Tokens) -> set[str]:
        return {n for name in names_in(tokens) for n in (name, name.partition(".")[0]) if n in self.values}

    def is_stated(self, tokens: Tokens) -> bool:
        """Say whether a bare value may be a mode. One that is only shown, as A1*A2 is, is not."""
        return has_matrix(tokens) or all(is_scalar(self.values[name]) for name in self.mentioned(tokens))

    def store(self, name: str, value: Any, inputs: set[str], place: str) -> None:
        uses = inputs.union(*(self.uses.get(other, ()) for other in inputs))
        self.work.spend(len(uses) * OVERHEAD // 5 + len(self.uses) * (name in self.values))
        # What was made of the old value no longer stands for this variable.
        for other in [n for n, used in self.uses.items() if name in used] if name in self.values else ():
            self.uses[other].remove(name)
            self.forget({other} & self.passed.keys(), f"{place}: this changes {name} after it is used")
        self.values[name], self.uses[name] = value, uses - {name}

    def link(self, names: Iterable[str], sources: Iterable[str]) -> None:
        roots = {source.partition(".")[0] for source in sources}
        if names and (held := {n for n in roots if n in self.aliases or is_written(self.values.get(n))}):
            self.aliases.update(held, names)

    def forget(self, names: Iterable[str], cause: str) -> None:
        for name in [name for name in names if name in self.values and UNNAMED not in name]:
            self.work.spend(0)
            self.values[name] = forgotten(self.values[name], cause)
