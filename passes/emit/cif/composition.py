"""A composition as CIF: groups and automata, in which everything keeps its absolute name.

Definitions, imports and `switch` are gone by then. A predicate or a nameless invariant that stood
in a component stands at the top of the file, which means the same. The core notation appears only
where the model needs it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from cifc.ir.composition import (
    NAMELESS,
    Automaton,
    Composition,
    Edge,
    Location,
)
from cifc.ir.document import Block, Document, render
from cifc.ir.exprs import TRUE, Lit
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, WIDTH, Layout, filled
from cifc.ir.listing.common import ROLES, term_text
from cifc.ir.model import Clause, Constant, Invariant, Io, Predicate, Variable
from cifc.ir.node import replace
from cifc.ir.types import INT, STRING, IntType, count_values
from cifc.passes.common.alphabets import implied_alphabet, needs_system
from cifc.passes.common.escet import for_escet
from cifc.passes.common.paths import Moved, with_paths
from cifc.passes.emit.cif.groups import Groups, Item
from cifc.passes.emit.cif.guards import Guards
from cifc.passes.emit.cif.names import GroupedNames, declared_names, split
from cifc.passes.emit.cif.printer import ScopedPrinter, identities

_BLANK = Block("")


def composition_text(model: Composition, moved: Moved | None = None) -> str:
    """`moved` rewrites the paths of images, print files and Java classes for the file's folder."""
    if moved:
        model = replace(model, declarations=with_paths(model.declarations, moved))
    return render(_Components(for_escet(model)).document())


def _absolute_names(model: Composition) -> Iterator[str]:
    declarations = model.declarations
    yield from declared_names(declarations)
    yield from (variable.name for variable in declarations.variables)
    yield from (io.scope for io in declarations.io)
    yield from (invariant.name for invariant in model.conditions.invariants if invariant.name)
    for automaton in model.automata:
        yield automaton.name
        for location in automaton.locations:
            yield f"{automaton.name}.{location.name}"
            yield from (invariant.name for invariant in location.invariants if invariant.name)


class _Components(Groups):
    """Adds automata, and all that depends on the state, to the groups of declarations."""

    def __init__(self, model: Composition) -> None:
        declarations = model.declarations
        self._model = model
        self._automata = {automaton.name: automaton for automaton in model.automata}
        self._has_system = needs_system(model)
        locations = [location for each in model.automata for location in each.locations]
        self._guards = Guards(declarations, [e for place in locations for e in place.equations])
        self._continuous = {v.name for v in declarations.variables if v.kind == "cont"}
        super().__init__(declarations, GroupedNames(_absolute_names(model)), declarations.variables)
        self._invariants: dict[str, list[Invariant]] = {}
        for invariant in model.conditions.invariants:
            self._group(scope := split(invariant.name or "")[0])
            self._invariants.setdefault(scope, []).append(invariant)
        self._io: dict[str, list[Io]] = {}
        redirected = any(io.clauses[0].word == "printfile" for io in declarations.io)
        for io in declarations.io:
            if not io.declares_file:
                self._group(io.scope)
                self._io.setdefault(io.scope, []).append(_with_file(io) if redirected else io)
        self._keep_order_of_automata()

    def _keep_order_of_automata(self) -> None:
        """Groups that hold only declarations come first."""
        rank: dict[str, int] = {}
        for position, name in enumerate(self._automata):
            self._group(name)
            while name and name not in rank:
                rank[name], name = position, split(name)[0]
        for inner in self._inner.values():
            inner.sort(key=lambda name: rank.get(name, -1))

    def document(self) -> Document:
        blocks = list(super().document())
        if self._has_system:
            words = term_text(self._model.term).split(" ")
            blocks += _BLANK, Block(filled(words, "system ", STEP) + ";")
        blocks += identities(self._names)
        return blocks[1:] if blocks[:1] == [_BLANK] else blocks

    def _head(self, name: str) -> str:
        automaton = self._automata.get(name)
        if automaton is None:
            return "group"
        return f"{automaton.kind} automaton" if automaton.kind else "automaton"

    def _component(self, name: str, indent: str) -> Iterator[Block]:
        if not indent:
            yield _BLANK
        yield from super()._component(name, indent)

    def _item(self, item: Item, layout: Layout, group: str, indent: str) -> str:
        """CIF infers the type of `const int n = 2`, and ESCET warns of one with a single value."""
        if isinstance(item, Constant | Variable) and count_values(item.type) == 1:
            value = item.value if isinstance(item, Constant) else item.definition
            if value and isinstance(item.type, IntType) and value.type == item.type:
                item = replace(item, type=INT)
        return super()._item(item, layout, group, indent)

    def _body(self, group: str, indent: str) -> Iterator[Block]:
        yield from super()._body(group, indent)
        layout = Layout(ScopedPrinter(self._names, group))
        rest = list(self._outside_locations(group, layout, indent))
        if rest and not group:
            yield _BLANK
        yield from rest
        if automaton := self._automata.get(group):
            yield from self._event_sets(automaton, layout, indent)
            edges: dict[str, list[Edge]] = {}
            for edge in automaton.edges:
                edges.setdefault(edge.source, []).append(edge)
            for location in automaton.locations:
                own = edges.get(location.name, ())
                yield from self._location(location, own, group, layout, indent)

    def _outside_locations(self, group: str, layout: Layout, indent: str) -> Iterator[Block]:
        if not group:
            conditions = self._model.conditions
            for keyword, some in (("initial", conditions.initial), ("marked", conditions.marked)):
                yield from (_predicate(keyword, each, layout, indent) for each in some)
        yield from (
            _invariant(each, "@", layout, indent) for each in self._invariants.get(group, ())
        )
        yield from (Block(layout.io(io, indent), (io.span,)) for io in self._io.get(group, ()))

    def _event_sets(self, automaton: Automaton, layout: Layout, indent: str) -> Iterator[Block]:
        def events(keyword: str, names: Sequence[str]) -> Block:
            words = [layout.printer.name(name) + "," for name in names]
            return Block(filled(words, f"{indent}{keyword} ", indent + STEP)[:-1] + ";")

        alphabet, monitors = automaton.synchronizing, automaton.monitors
        if self._has_system:
            yield from [events("sync", alphabet)] if alphabet else ()
        elif alphabet != implied_alphabet(automaton):
            yield events("alphabet", alphabet)
        if monitors:
            is_all = monitors == alphabet and not self._has_system
            yield events("monitor", () if is_all else monitors)

    def _location(
        self, location: Location, edges: Sequence[Edge], automaton: str, layout: Layout, indent: str
    ) -> Iterator[Block]:
        inner = indent + STEP
        body = []
        for keyword, some in (("initial", location.initial), ("marked", location.marked)):
            for each in some:
                bare = Block(f"{inner}{keyword};", (each.span,))
                body.append(bare if each.expr == TRUE else _predicate(keyword, each, layout, inner))
        if location.urgent:
            body.append(Block(inner + "urgent;"))
        body += [_invariant(each, "@@", layout, inner) for each in location.invariants]
        for equation in location.equations:
            prime = "'" if equation.variable in self._continuous else ""
            head = f"{inner}equation {escaped(split(equation.variable)[1])}{prime} = "
            body.append(Block(layout.value(head, equation.value, inner + STEP) + ";"))
        for _, alike in groupby(edges, _apart_from_event):
            body.append(self._edge(list(alike), automaton, layout, inner))
        name = "" if location.name == NAMELESS else " " + escaped(location.name)
        marks = layout.annotations(location.annotations, indent)
        yield Block(f"{marks}{indent}location{name}{':' if body else ';'}", (location.span,))
        yield from body

    def _edge(self, alike: Sequence[Edge], automaton: str, layout: Layout, indent: str) -> Block:
        """Edges that differ only in their events are written as one."""
        edge = alike[0]
        marks = layout.annotations(edge.annotations, indent, "@@")
        if edge.choices:
            hidden = [choice.name for choice in edge.choices]
            layout = Layout(ScopedPrinter(self._names, automaton, hidden))
        printer = layout.printer
        words = [("tau" if e.event is None else printer.name(e.event)) + "," for e in alike]
        head = filled(words, indent + "edge ", indent + 2 * STEP)[len(indent) : -1]
        head += ROLES[edge.role] + (printer.value(edge.sent) if edge.sent else "")
        guard = self._guards.elements(edge.guard)
        text = layout.edge(
            head,
            indent,
            edge.choices,
            guard if len(guard) > 1 else edge.guard,
            edge.updates,
            edge.relation,
            edge.urgent,
        )
        if edge.target != edge.source:
            goto = f"goto {escaped(edge.target)}"
            text += f" {goto}" if len(text) + len(goto) + 1 < WIDTH else f"\n{indent}{STEP}{goto}"
        return Block(f"{marks}{text};", (edge.span,))


def _apart_from_event(edge: Edge) -> object:
    return replace(edge, event=None) if edge.role == "sync" else object()


def _predicate(keyword: str, predicate: Predicate, layout: Layout, indent: str) -> Block:
    text = layout.expr(f"{indent}{keyword} ", predicate.expr, indent + STEP)
    return Block(text + ";", (predicate.span,))


def _invariant(invariant: Invariant, mark: str, layout: Layout, indent: str) -> Block:
    name = invariant.name and escaped(split(invariant.name)[1])
    return Block(layout.invariant(invariant, name, indent, mark), (invariant.span,))


def _with_file(io: Io) -> Io:
    """A `print` without a file would take the `printfile` of a group around it."""
    if io.clauses[0].word != "print" or io.clauses[-1].word == "file":
        return io
    return replace(io, clauses=(*io.clauses, Clause("file", Lit(":stdout", STRING))))
