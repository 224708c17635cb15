"""The Python functions that are generated for a model, and the way back from them to its source.

No text of the model gets into the code: it holds integers and numbered names, and every other value
is bound to such a name. By convention `s` is the state that is read and `t` the one being made.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count
from traceback import walk_tb
from typing import Any, NamedTuple

from cifc.ir.linear import Origin
from cifc.ir.source import Span

Generated = Callable[..., Any]


class Site(NamedTuple):
    """What a line evaluates, as in "the guard of 'e'". A guard may be of any of its `origins`.

    `name` is that of the variable, where the line evaluates a definition.
    """

    what: str
    span: Span
    origins: tuple[Origin, ...] = ()
    name: str = ""


class Line(NamedTuple):
    text: str
    site: Site | None = None


def indented(lines: Iterable[Line]) -> list[Line]:
    return [Line(" " + text, site) for text, site in lines]


class Program:
    def __init__(self) -> None:
        self._globals: dict[str, Any] = {"__builtins__": {}}
        self._numbers = count()
        self._bound: dict[int, str] = {}
        self._sites: dict[str, dict[int, Site]] = {}

    def __getitem__(self, name: str) -> Generated:
        function: Generated = self._globals[name]
        return function

    def fresh(self, value: object = None) -> str:
        """A new global name."""
        name = f"g{next(self._numbers)}"
        self._globals[name] = value
        return name

    def bind(self, value: object) -> str:
        """Code for a value."""
        if isinstance(value, int):
            return f"({value!r})"
        if id(value) not in self._bound:
            self._bound[id(value)] = self.fresh(value)
        return self._bound[id(value)]

    def define(self, parameters: str, body: list[Line], name: str | None = None) -> str:
        name = name or self.fresh()
        self._sites[name] = {number: site for number, (_, site) in enumerate(body, 2) if site}
        lines = [f"def {name}({parameters}):", *[line.text for line in body or [Line("pass")]]]
        exec(compile("\n ".join(lines), "<model>", "exec"), self._globals)
        return name

    def define_on_call(self, body: Callable[[], list[Line]]) -> str:
        """A function of a state, which is written only if it is ever called."""
        name = self.fresh()
        self._globals[name] = lambda state: self[self.define("s", body(), name)](state)
        return name

    def sites(self, failure: BaseException) -> list[Site]:
        """What was being evaluated when something failed, the innermost first."""
        found = [
            self._sites[frame.f_code.co_name].get(line)
            for frame, line in walk_tb(failure.__traceback__)
            if frame.f_globals is self._globals
        ]
        return [site for site in reversed(found) if site]
