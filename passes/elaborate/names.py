"""From a name to its symbol, through groups, instances and component parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

from cifc.ir import ast
from cifc.ir.diagnostics import CifError, Note, error
from cifc.passes.elaborate.declaring import instantiate
from cifc.passes.elaborate.problems import Problems, already_reported
from cifc.passes.elaborate.scopes import Scope, Symbol

_T = TypeVar("_T")
_PENDING, _BROKEN = object(), object()
_DEEPEST = 40
_WITH_DEFINITION = ast.Instance, ast.Parameter


def wrong_kind(name: ast.Name, symbol: Symbol, wanted: str) -> CifError:
    message = f"expected {wanted}, but '{name.text}' is {symbol.describe()}"
    return error("wrong-kind", message, name.span, Note(symbol.written.span, "declared here"))


class _Job(Exception):
    """Something to work out. It is raised to put it off until the stack is shallow."""

    def __init__(self, symbol: Symbol, aspect: str, work_out: Callable[[Symbol], object]) -> None:
        self.symbol = symbol
        self.aspect = aspect
        self.work_out = work_out


class Names:
    def __init__(self, top: Scope, problems: Problems) -> None:
        self.top = top
        self.problems = problems
        self._known: dict[tuple[Symbol, str], Any] = {}
        self._pending: list[Symbol] = []
        self._depth = 0
        self._outermost = [top]  # and the scope of each instance

    def once(self, symbol: Symbol, aspect: str, work_out: Callable[[Symbol], _T]) -> _T:
        """Work something out about a symbol on first use, and report its errors or cycle once."""
        key = symbol, aspect
        if key not in self._known:
            if self._depth >= _DEEPEST:
                raise _Job(symbol, aspect, work_out)
            try:
                self._run(symbol, aspect, work_out)
            except _Job:
                if self._depth:
                    raise
                self._run_deepest_first(_Job(symbol, aspect, work_out))
        known: _T = self._known[key]
        if known is _PENDING:
            ring = self._pending[self._pending.index(symbol) :]
            notes = [Note(s.written.span, f"by way of '{s.name}'") for s in ring[1:10]]
            message = f"'{symbol.name}' is defined in terms of itself"
            cycle = error("cycle", message, symbol.written.span, *notes)
            is_algebraic = symbol.describe() == "an algebraic variable"
            raise self.problems.if_instantiated(cycle) if is_algebraic else cycle
        if known is _BROKEN:
            raise already_reported()
        return known

    def _run_deepest_first(self, first: _Job) -> None:
        """A long chain of names that are used before their declaration is done from its far end."""
        jobs = [first]
        while jobs:
            try:
                self._run(jobs[-1].symbol, jobs[-1].aspect, jobs[-1].work_out)
            except _Job as deeper:
                self._known[jobs[-1].symbol, jobs[-1].aspect] = _PENDING
                self._pending.append(jobs[-1].symbol)
                jobs.append(deeper.with_traceback(None))
            else:
                jobs.pop()
                del self._pending[-1:]

    def _run(self, symbol: Symbol, aspect: str, work_out: Callable[[Symbol], object]) -> None:
        key = symbol, aspect
        self._known[key] = _PENDING
        self._pending.append(symbol)
        self._depth += 1
        try:
            self._known[key] = work_out(symbol)
        except CifError as failure:
            self.problems.report(failure, symbol.scope)
            self._known[key] = _BROKEN
        except _Job:
            del self._known[key]
            raise
        finally:
            self._pending.pop()
            self._depth -= 1

    def resolve(self, name: ast.Name, scope: Scope) -> Symbol:
        text = name.text
        first, _, rest = text.partition(".")
        if first and first[0] != "^":
            around = scope
            while first not in around.symbols:
                if around.parent is None:
                    raise self.unknown(first, name, scope.and_parents())
                around = around.parent
        else:
            around = self.top if first else scope.root
            first, _, rest = text[1:].partition(".")
            if first not in around.symbols:
                raise self.unknown(first, name, [around])
        symbol = around.symbols[first]
        for part in rest.split(".") if rest else ():
            inner = symbol.inner or self.scope_of(symbol)
            if inner is None:
                message = (
                    f"'{symbol.written.text}' is {symbol.describe()}, so '{part}' is not visible"
                )
                raise error("not-visible", message, name.span)
            if part not in inner.symbols:
                raise self.unknown(part, name, [inner], f" in '{inner.name}'")
            symbol = inner.symbols[part]
            if symbol.is_parameter:
                message = f"'{part}' is visible only inside the definition that declares it"
                raise error("not-visible", message, name.span)
        return symbol

    def unknown(
        self, part: str, name: ast.Name, scopes: Iterable[Scope], where: str = ""
    ) -> CifError:
        advice = self._advice(part, list(scopes), is_qualified=bool(where))
        return error("unknown-name", f"'{part}' is not declared{where}{advice}", name.span)

    @cached_property
    def _advice(self) -> Callable[..., str]:
        from cifc.passes.elaborate.suggestions import Suggestions

        return Suggestions(self._outermost).advice

    def definition(self, name: ast.Name, scope: Scope) -> Symbol:
        symbol = self.resolve(name, scope)
        if not symbol.is_definition:
            raise wrong_kind(name, symbol, "an automaton or group definition")
        return symbol

    def scope_of(self, symbol: Symbol) -> Scope | None:
        """The scope of a group, an automaton, an instance or a component parameter."""
        declaration = symbol.declaration
        if isinstance(declaration, _WITH_DEFINITION) and declaration.definition:
            return self.once(symbol, "scope", self._instance)
        return symbol.inner

    def _instance(self, symbol: Symbol) -> Scope:
        declaration = symbol.declaration
        assert isinstance(declaration, _WITH_DEFINITION) and declaration.definition
        definition = self.definition(declaration.definition, symbol.type_scope)
        if not symbol.is_parameter and definition.scope.root not in symbol.scope.and_parents():
            message = "a definition inside another can be instantiated only in there"
            raise error("not-visible", message, declaration.definition.span)
        if symbol.argument is None:
            self._outermost.append(instantiate(symbol, definition, self.problems))
            return self._outermost[-1]
        wanted = f"an instance of '{declaration.definition.text}'"
        given = self.scope_of(self.argument(symbol, wanted))
        if given is None or given.components[0] is not definition.declaration:
            raise mismatch(symbol, wanted)
        return given

    def argument(self, parameter: Symbol, wanted: str) -> Symbol:
        """What the argument for a parameter names."""
        instance = parameter.scope.instance
        if not (instance and isinstance(parameter.argument, ast.Name)):
            raise mismatch(parameter, wanted)
        return self.resolve(parameter.argument, instance.scope)


def mismatch(parameter: Symbol, wanted: str) -> CifError:
    span = (parameter.argument or parameter.written).span
    message = f"the argument for '{parameter.written.text}' must be {wanted}"
    return error("arguments", message, span, Note(parameter.written.span, "the parameter is here"))
