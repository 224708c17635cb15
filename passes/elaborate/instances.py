"""Instantiating definitions, down to the last automaton."""

from __future__ import annotations

from cifc.ir import ast, limits
from cifc.ir.diagnostics import Note, error
from cifc.passes.elaborate.declaring import instantiate
from cifc.passes.elaborate.names import Names
from cifc.passes.elaborate.scopes import Scope, Symbol


class Instances:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._definitions: list[Symbol] = []
        self._instantiated: set[int] = set()
        self._open: dict[int, Symbol] = {}
        self._count = self._text = 0

    def of_model(self) -> list[Scope]:
        """Every group and automaton of the model, in the order of the text."""
        return self._expand(self._names.top, every=True)

    def of_unused_definitions(self) -> list[Scope]:
        """A stand-in instance of each definition that has none, so that it too is checked."""
        scopes: list[Scope] = []
        for definition in self._definitions:  # grows while it is read
            if id(definition.declaration) not in self._instantiated:
                scope = instantiate(definition, definition, self._names.problems)
                scopes += self._enter(definition, scope, every=False)
        return scopes

    def _expand(self, scope: Scope, every: bool) -> list[Scope]:
        scopes = [scope]
        for symbol in scope.children:
            if symbol.inner:
                self._tally(symbol, 0)
                scopes += self._expand(symbol.inner, every)
            elif symbol.is_definition:
                self._definitions.append(symbol)
            else:
                inner = self._names.problems.attempt(scope, self._checked, symbol)
                if inner and (every or id(inner.components[0]) not in self._instantiated):
                    scopes += self._enter(symbol, inner, every)
                elif inner:
                    scopes.append(_parameters_of(inner))
        return scopes

    def _enter(self, instance: Symbol, scope: Scope, every: bool) -> list[Scope]:
        definition = scope.components[0]
        self._tally(instance, definition.span.end - definition.span.start)
        if len(self._open) >= limits.INSTANTIATION_DEPTH:
            what = "the depth of instantiation"
            raise limits.exceeded(what, limits.INSTANTIATION_DEPTH, instance.written.span)
        self._instantiated.add(id(definition))
        self._open[id(definition)] = instance
        scopes = self._expand(scope, every)
        del self._open[id(definition)]
        return scopes

    def _tally(self, symbol: Symbol, text: int) -> None:
        self._count += 1
        self._text += text
        if self._count > limits.COMPONENTS:
            what = "the number of automata and groups"
            raise limits.exceeded(what, limits.COMPONENTS, symbol.written.span)
        if self._text > limits.INSTANTIATED_TEXT:
            what = "the number of characters in all instantiated definitions"
            raise limits.exceeded(what, limits.INSTANTIATED_TEXT, symbol.written.span)

    def _checked(self, instance: Symbol) -> Scope:
        scope, given = self._names.scope_of(instance), instance.declaration
        assert scope and isinstance(given, ast.Instance)
        definition = scope.components[0]
        name = definition.name
        if id(definition) in self._open:
            note = Note(instance.written.span, "the instantiation that closes the cycle")
            raise error("cycle", f"'{name.text}' contains an instance of itself", name.span, note)
        wanted = len(definition.parameters or ())
        if len(given.arguments) != wanted:
            message = f"'{name.text}' takes {wanted} argument(s), not {len(given.arguments)}"
            note = Note(name.span, "defined here")
            raise error("arguments", message, given.definition.span, note)
        return scope


def _parameters_of(instance: Scope) -> Scope:
    """A scope that shows only an instance's parameters: enough to check its arguments."""
    view = Scope(instance.owner, "group", instance.parent)
    view.symbols = {name: s for name, s in instance.symbols.items() if s.is_parameter}
    view.root = instance
    return view
