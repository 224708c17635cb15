"""What the names of one model mean as terms, and every place that must be refused."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cifc.ir import walk
from cifc.ir.diagnostics import Diagnostic, Note
from cifc.ir.exprs import TIME, Apply, Derivative, Expr, Local, Ref
from cifc.ir.machine import data, terms
from cifc.ir.machine.data import Flat, Unsupported
from cifc.ir.machine.terms import Term, all_of, any_of
from cifc.ir.model import Declarations, Variable
from cifc.ir.source import Span
from cifc.ir.types import REAL, FuncType
from cifc.ir.values import Failure, Value
from cifc.passes.common.flattening.functions import Inliner, UnboundedCall
from cifc.passes.common.flattening.operations import Lowered
from cifc.passes.common.flattening.places import Place, Places
from cifc.passes.common.flattening.scope import Scope
from cifc.passes.common.flattening.tables import Folder, tabulated

CLOCK: Term = data.unknowns("cell", "#time", REAL)


class _Reported(Exception):
    """A variable is read that was refused at its declaration."""


class _InDefinition(Unsupported):
    """An algebraic variable or a derivative is read that has no value as terms."""

    def __init__(self, cause: Unsupported, name: str) -> None:
        super().__init__(f"{cause}, in the value of '{name}'")
        self.cause = cause


class Expressions:
    """Lowers the expressions of one model, and collects every place that it must refuse.

    `target` is what a refusal calls the one who cannot express it, such as `'--emit tla'`.
    """

    def __init__(self, declarations: Declarations, target: str, timed: bool = False) -> None:
        self.refusals: dict[tuple[Span, str], Diagnostic] = {}
        self.timed = timed
        self.reads_time = False
        self.state: dict[str, Flat] = {}
        self._target = target
        self._evaluator = Folder(declarations)
        self._scope = Scope(self)
        self._places = Places()
        self._inliner: Inliner | None = None
        self._functions = {function.name: function for function in declarations.functions}
        self._constants = {constant.name: constant for constant in declarations.constants}
        self._variables = {variable.name: variable for variable in declarations.variables}
        self._named: dict[str, Lowered] = {}
        self._refused: dict[str, Unsupported] = {}  # why a definition has no value as terms
        for variable in declarations.variables:
            if variable.kind != "alg":
                self._declare(variable)
        kinds = ("alg", "cont") if timed else ("alg",)
        defined = {
            variable.defined: variable.definition
            for variable in declarations.variables
            if variable.kind in kinds and variable.definition
        }
        uses = {name: walk.names_used(value) for name, value in defined.items()}
        for name, *_ in walk.dependency_order(uses):
            self._define(name, defined[name], self._variables[name.removesuffix("'")].span)

    @contextmanager
    def place(self, span: Span, *notes: Note) -> Iterator[None]:
        """Note a refusal in the block, and go on after it."""
        try:
            yield
        except Unsupported as what:
            self.refuse(str(what), span, *notes)
        except _Reported:
            pass

    def refuse(self, what: str, span: Span, *notes: Note) -> None:
        message = f"{self._target} cannot express {what}"
        self.refusals[span, message] = Diagnostic("error", "unsupported", message, span, notes)

    def _declare(self, variable: Variable) -> None:
        with self.place(variable.span):
            if variable.kind == "cont" and not self.timed:
                raise Unsupported(f"the continuous variable '{variable.name}'")
            data.count_cells(variable.type, self.timed)
            self.state[variable.name] = data.unknowns("cell", variable.name, variable.type)
            self._named[variable.name] = Lowered(self.state[variable.name])

    def _define(self, name: str, definition: Expr, span: Span) -> None:
        """An algebraic variable or a derivative is refused only once it is read."""
        try:
            scope = self._scope_for(definition, ())
            value, fails = scope.lower(definition)
            self._places.define(name, definition, scope, span)
        except Unsupported as refusal:
            self._refused[name] = refusal.cause if isinstance(refusal, _InDefinition) else refusal
        except _Reported:
            pass
        else:
            if isinstance(value, Term) and name in self._variables:
                value = terms.named(name, value)
            self._named[name] = Lowered(value, fails)

    def lower(self, expr: Expr, given: Sequence[Term] = ()) -> Lowered:
        """The result is right where all of `given` hold, which may bound the loops of a call."""
        return self._scope_for(expr, given).lower(expr)

    def with_places(
        self, expr: Expr, around: Span, given: Sequence[Term] = ()
    ) -> tuple[Lowered, list[Place]]:
        """As `lower`, with the places at which it can fail. `around` is where `expr` stands."""
        scope = self._scope_for(expr, given)
        return scope.lower(expr), self._places.of(expr, scope, around)

    def _scope_for(self, expr: Expr, given: Sequence[Term]) -> Scope:
        if self._functions and not self._functions.keys().isdisjoint(walk.names_used(expr)):
            return Scope(self, known={}).given(all_of(given))
        return self._scope

    def has_value(self, name: str) -> bool:
        return name in self._named

    def read(self, name: str) -> Lowered:
        if name in self._named:
            return self._named[name]
        if constant := self._constants.get(name):
            value = self.constant(Ref(name, constant.type), Unsupported(f"'{name}'"))
            self._named[name] = Lowered(data.flattened(value, constant.type, self.timed))
            return self._named[name]
        if name in self._refused:
            raise _InDefinition(self._refused[name], name)
        if name.removesuffix("'") not in self._variables:
            raise Unsupported(f"'{name}'")
        raise _Reported

    def time(self) -> Term:
        if not self.timed:
            raise Unsupported("time")
        self.reads_time = True
        return CLOCK

    def constant(self, expr: Expr, refusal: Unsupported) -> Value:
        """The value of an expression that reads no state, whatever it uses to get there."""
        for part in walk.subexpressions(expr):
            is_variable = isinstance(part, Ref) and part.name in self._variables
            if is_variable or isinstance(part, Local | Derivative) or part == TIME:
                raise refusal
        if self._inliner is None:
            self._evaluator.afresh()
        try:
            return self._evaluator.value(expr, {})
        except Failure:
            raise refusal from None

    def call(self, expr: Apply, scope: Scope) -> Lowered:
        """A call on constants is run. Another is inlined, or if it cannot be, tabulated."""
        callee, *given = expr.args
        function = self._functions.get(callee.name) if isinstance(callee, Ref) else None
        if function is None or any(isinstance(arg.type, FuncType) for arg in given):
            raise Unsupported("a function as a value")
        if function.external is not None:
            raise Unsupported(f"the external function '{function.name}'")
        lowered = [scope.lower(arg) for arg in given]
        args = [arg.value for arg in lowered]
        outer = self._inliner

        def by_table() -> Lowered | None:
            if outer is None:
                self._evaluator.afresh()
            run = self._evaluator.function(function.name)
            return tabulated(run, args, function.result, scope.known or {}, self.timed)

        varies = any(term.reads for arg in args for term in data.scalars(arg))
        result = None if varies else by_table()
        self._inliner = outer or Inliner()
        try:
            result = result or self._inliner.call(function, args, scope)
        except Unsupported as refusal:
            if outer or not (result := by_table()):
                if isinstance(refusal, UnboundedCall):
                    raise
                raise Unsupported(f"{refusal}, in a call of '{function.name}'") from None
        finally:
            self._inliner = outer
        return Lowered(result.value, any_of([*[arg.fails for arg in lowered], result.fails]))
