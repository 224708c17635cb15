"""A predicate in the source's own names, such as that of `--never`, over a stage.

    a.crit and level > LIMIT     =>     a = crit and level > LIMIT

It is read as if it stood at the top of the model. The names come from the declarations of the
stage, so a stage's JSON serves as well as the source.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cifc.compiler.pipeline import blaming
from cifc.ir import ast, build, walk
from cifc.ir.composition import NAMELESS, Composition
from cifc.ir.evaluate import Evaluator
from cifc.ir.exprs import TRUE, At, Expr, Lit, Ref
from cifc.ir.linear import Linear
from cifc.ir.lits import Lits
from cifc.ir.model import Declarations, Predicate
from cifc.ir.predicates import Tabulated
from cifc.ir.source import Span
from cifc.ir.sync import Synchronized
from cifc.ir.types import BOOL, EnumType, FuncType, Type
from cifc.passes.elaborate.declaring import fill
from cifc.passes.elaborate.expressions import Checker
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.problems import Problems
from cifc.passes.elaborate.scopes import Declared, Scope, Symbol
from cifc.passes.parse import parse_predicate
from cifc.passes.parse.files import make_source


def read_predicates(
    texts: Iterable[str], model: Composition | Linear, earlier: object = None, name: str = "--never"
) -> tuple[Predicate, ...]:
    """The typed predicates, or a `CifError` with places in a source that is called `name`.

    `earlier` is the IR of a stage from `composition` to `solved`, if there is one. It knows the
    automata with one location, of which `simplified` keeps only those that have an edge.
    """
    with blaming(f"reading '{name}'"):
        names = _Names(model, earlier)
        found = [names.problems.attempt(names.top, names.read, text, name) for text in texts]
        names.problems.raise_any()
    return tuple(filter(None, found))


def _locations(ir: object) -> Iterator[tuple[str, Iterable[str], Span]]:
    """Automata, each with the names of its locations."""
    if isinstance(ir, Composition | Synchronized):
        yield from ((a.name, [place.name for place in a.locations], a.span) for a in ir.automata)
    elif isinstance(ir, Tabulated | Lits):
        yield from ((t.automaton, [row.location for row in t.rows], t.span) for t in ir.tables)
    elif isinstance(ir, Linear):
        for variable in ir.declarations.variables:
            if variable.kind == "pointer" and isinstance(variable.type, EnumType):
                yield variable.name, variable.type.literals, variable.span
        for origin in (origin for edge in ir.edges for origin in edge.origins):
            if origin.source:
                yield origin.automaton, [origin.source], origin.span


class _Names(Meanings):
    """The scopes of the source, made again from absolute names, for the type checker."""

    def __init__(self, model: Composition | Linear, earlier: object) -> None:
        super().__init__(Scope(None, "group", None), Problems(), (), Checker)
        declarations = model.declarations
        self._is_linear = isinstance(model, Linear)
        self._evaluator = Evaluator(declarations)
        self._pointers = {v.name: v.type for v in declarations.variables if v.kind == "pointer"}
        self._types: dict[Symbol, Type] = {}
        self._scopes = {"": self.top}
        for automaton, locations, span in (*_locations(earlier), *_locations(model)):
            if automaton not in self._scopes:
                self._add_automaton(automaton, locations, span)
        self._add_declarations(declarations)

    def read(self, text: str, name: str) -> Predicate:
        source = make_source(name, text)
        written = parse_predicate(source)
        expr = Checker(self, self.top).within(written, BOOL, "the predicate")
        return Predicate(
            walk.substitution(self._with_pointer)(expr), Span(source, 0, len(source.text))
        )

    def type_of(self, symbol: Symbol) -> Type:
        return self._types[symbol]

    def constant(self, symbol: Symbol) -> Expr:
        reference = Ref(symbol.name, self.type_of(symbol))
        self.constants.values[symbol.name] = self._evaluator.value(reference, {})
        return reference

    def _with_pointer(self, leaf: Expr) -> Expr:
        if not (self._is_linear and isinstance(leaf, At)):
            return leaf
        if (of := self._pointers.get(leaf.automaton)) is None:
            return TRUE  # it has just this location
        return build.compare("=", Ref(leaf.automaton, of), Lit(leaf.location, of))

    def _add_declarations(self, declarations: Declarations) -> None:
        for variable in declarations.variables:
            if variable.kind != "pointer":
                name, kind = _last(variable.name, variable.span), variable.kind
                written = ast.Variable("var" if kind == "shared" else kind, name, name)
                self._add(variable.name, written, variable.type)
        for constant in declarations.constants:
            name = _last(constant.name, constant.span)
            self._add(constant.name, ast.Variable("const", name, name), constant.type)
        for event in declarations.events:
            self._add(event.name, ast.Event(_last(event.name, event.span)))
        for alias in declarations.aliases:
            name = _last(alias.name, alias.span)
            self._add(alias.name, ast.Alias(name, name), alias.type)
        for function in declarations.functions:
            of = FuncType(function.result, tuple(p.local.type for p in function.parameters))
            self._add(function.name, ast.Function(_last(function.name, function.span), (), ()), of)
        of_pointers = {of.name for of in self._pointers.values() if isinstance(of, EnumType)}
        for enum in declarations.enums:
            if enum.type.name not in of_pointers:
                self._add_enum(enum.type, enum.span)

    def _add_enum(self, of: EnumType, span: Span) -> None:
        enum = self._add(of.name, ast.Enum(_last(of.name, span), ()), of)
        for literal in of.literals:
            written = ast.EnumLiteral(ast.Name(literal, span))
            self._add(enum.scope.absolute(literal), written).enum = enum

    def _add_automaton(self, automaton: str, locations: Iterable[str], span: Span) -> None:
        symbol = self._add(automaton, ast.Component("automaton", _last(automaton, span), (), span))
        scope = symbol.inner = self._scopes[automaton] = Scope(symbol, "automaton", symbol.scope)
        names = [None if name == NAMELESS else ast.Name(name, span) for name in locations]
        fill(scope, [ast.Location(name, (), span) for name in names], self.problems)

    def _add(self, absolute: str, declaration: Declared, of: Type | None = None) -> Symbol:
        assert declaration.name
        scope = self._scope(absolute.rpartition(".")[0], declaration.name.span)
        symbol = scope.symbols[declaration.name.text] = Symbol(declaration.name, declaration, scope)
        if of:
            self._types[symbol] = of
        return symbol

    def _scope(self, absolute: str, span: Span) -> Scope:
        if absolute not in self._scopes:
            symbol = self._add(absolute, ast.Component("group", _last(absolute, span), (), span))
            symbol.inner = self._scopes[absolute] = Scope(symbol, "group", symbol.scope)
        return self._scopes[absolute]


def _last(absolute: str, span: Span) -> ast.Name:
    return ast.Name(absolute.rpartition(".")[2], span)
