"""What a symbol stands for: its value, or through a parameter, its event or location."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import assert_never

from cifc.ir import ast, build
from cifc.ir.diagnostics import error
from cifc.ir.exprs import At, Expr, Lit, Local, New, Ref
from cifc.ir.text import type_text
from cifc.ir.types import TupleType, Type, parts, same
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.constants import Constants
from cifc.passes.elaborate.names import mismatch, wrong_kind
from cifc.passes.elaborate.problems import Problems
from cifc.passes.elaborate.scopes import EventView, Scope, Symbol
from cifc.passes.elaborate.sharing import Sharing
from cifc.passes.elaborate.types import Types

_USES = {"sync": "~", "send": "!", "receive": "?"}


class Meanings(Types):
    def __init__(
        self,
        top: Scope,
        problems: Problems,
        files: Sequence[ast.File],
        checker: Callable[[Meanings, Scope], BaseChecker],
    ) -> None:
        super().__init__(top, problems, partial(checker, self))
        self.folders = {file.span.source: file.folder for file in files}
        self.constants = Constants()
        self.shared = Sharing()
        self.new_values: dict[Symbol, New] = {}
        self.literals: dict[tuple[str, bool], Expr] = {}  # by text, and whether a real is wanted

    def reference(self, symbol: Symbol) -> Expr:
        """The expression for a variable, constant, function, literal or location."""
        if symbol.reference is None:
            if symbol.is_parameter:  # what its argument lacks is told with the parameter
                symbol.reference = self.once(symbol, "reference", self._reference)
            else:
                symbol.reference = self._reference(symbol)
        return symbol.reference

    def _reference(self, symbol: Symbol) -> Expr:
        match symbol.declaration:
            case ast.Location():
                return self.shared.at(symbol.scope.name, symbol.written.text)
            case ast.Variable(kind):
                if kind == "local":
                    return self.shared.one(Local(symbol.written.text, self.type_of(symbol)))
                if kind == "input" and symbol.argument:
                    return self._input_argument(symbol)
                if kind == "const":
                    self.constant(symbol)
            case ast.Parameter():
                return self._location_argument(symbol)
            case ast.EnumLiteral():
                assert symbol.enum
                return Lit(symbol.written.text, self.type_of(symbol.enum))
            case ast.Function():
                self.constants.values[symbol.name] = symbol
            case (
                ast.Alias()
                | ast.Enum()
                | ast.Event()
                | ast.Component()
                | ast.Instance()
                | ast.Invariant()
            ):
                raise TypeError(f"{symbol.describe()} has no value")
            case _:
                assert_never(symbol.declaration)
        return Ref(symbol.name, self.type_of(symbol))

    def _location_argument(self, parameter: Symbol) -> Expr:
        if parameter.argument is None:
            return At(parameter.scope.name, parameter.written.text)
        given = self.argument(parameter, "a location")
        if given.describe() != "a location":
            raise mismatch(parameter, "a location")
        return self.reference(given)

    def _input_argument(self, parameter: Symbol) -> Expr:
        of = self.type_of(parameter)
        wanted = f"an input variable of type {type_text(of)}"
        given = self.argument(parameter, wanted)
        if given.describe() != "an input variable" or not same(of, self.type_of(given)):
            raise mismatch(parameter, wanted)
        variable = self.reference(given)
        is_renamed = _field_names(of) != _field_names(variable.type)
        return build.retyped(variable, of) if is_renamed else variable

    def constant(self, symbol: Symbol) -> Expr:
        """The expression that defines a constant, which is evaluated on the way."""
        return self.once(symbol, "value", self._constant)

    def _constant(self, symbol: Symbol) -> Expr:
        declaration = symbol.declaration
        assert isinstance(declaration, ast.Variable) and declaration.values
        written, what = declaration.values[0], f"the value of '{symbol.written.text}'"
        value = self._checker(symbol.scope).within(written, self.type_of(symbol), what)
        self.constants.values[symbol.name] = self.constants.evaluate(value, written.span, what)
        return value

    def event(self, name: ast.Name, scope: Scope, use: str | None = None) -> EventView:
        symbol = self.resolve(name, scope)
        if not isinstance(symbol.declaration, ast.Event):
            raise wrong_kind(name, symbol, "an event")
        view = symbol.event or self.event_of(symbol)
        if use and view.type and _USES[use] not in view.flags:
            message = f"the parameter '{name.text}' lacks the flag '{_USES[use]}' for this use"
            raise error("event-use", message, name.span)
        return view

    def event_of(self, symbol: Symbol) -> EventView:
        if symbol.event is None:
            event = symbol.declaration
            if isinstance(event, ast.Event) and not (event.type or symbol.is_parameter):
                symbol.event = EventView(symbol.name, None, event.control, "~")
            else:
                symbol.event = self.once(symbol, "event", self._event)
        return symbol.event

    def _event(self, symbol: Symbol) -> EventView:
        event = symbol.declaration
        assert isinstance(event, ast.Event)
        of = self.check_type(event.type, symbol.type_scope) if event.type else None
        if event.flags and of is None:
            raise error("event-use", "only a channel parameter takes flags", event.name.span)
        if len(set(event.flags)) < len(event.flags):
            raise error("duplicate", "this parameter has a flag twice", event.name.span)
        control, flags = event.control, event.flags or ("!?~" if of else "~")
        if symbol.argument is None:
            return EventView(symbol.name, of, control, flags)
        argument = self.argument(symbol, "an event")
        if not isinstance(argument.declaration, ast.Event):
            raise mismatch(symbol, "an event")
        given = self.event_of(argument)
        if control and control != given.control:
            raise mismatch(symbol, control)
        if of and not (given.type and same(of, given.type)):
            raise mismatch(symbol, f"a channel of type {type_text(of)}")
        if not set(flags) <= set(given.flags):
            raise mismatch(symbol, f"an event that allows '{flags}'")
        return EventView(given.name, of, control, flags)


def _field_names(of: Type) -> list[str]:
    own = of.names if isinstance(of, TupleType) else ()
    return [*own, *(name for part in parts(of) for name in _field_names(part))]
