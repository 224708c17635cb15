"""The one automaton of the emitted CIF."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import get_args

from cifc.ir import build
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, Compare, Expr, Not, Ref
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, Layout, filled
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Kind, Predicate
from cifc.ir.source import Span
from cifc.passes.emit.cif.edges import INNER, Edges
from cifc.passes.emit.cif.guards import Guards
from cifc.passes.emit.cif.names import Names
from cifc.passes.emit.cif.printer import ScopedPrinter
from cifc.passes.emit.cif.urgency import UrgentEdges
from cifc.passes.emit.cif.urgent_location import UrgentStates, suits_uppaal
from cifc.passes.emit.lowering.origins import describe_span

_KINDS = (None, *get_args(Kind))
_KEYWORDS = {"shared": "disc", "pointer": "disc"}


class Automaton:
    def __init__(self, model: Linear, names: Names, core: bool) -> None:
        self._model = model
        self._names = names
        self._core = core
        self._invariant_names = [
            i.name and escaped(names.inside.fresh(i.name)) for i in model.conditions.invariants
        ]
        self._guards = Guards(model.declarations)
        self._inner = self._first_in_location()
        self._urgent_edges = None
        in_automaton = self._inner == len(model.conditions.invariants)
        if not core and model.urgent and in_automaton and suits_uppaal(model):
            self._locations = {
                False: names.inside.fresh("calm"),
                True: names.inside.fresh("hurried"),
            }
        else:
            self._urgent_edges = UrgentEdges(model, names, self._guards)
        self._printer = ScopedPrinter(names, None)
        self._printer.name_choices(choice for edge in model.edges for choice in edge.choices)
        self._layout = Layout(self._printer)
        self._used = dict.fromkeys(edge.event for edge in model.edges if edge.event is not None)
        # Only the core notation has actions that do not synchronize.
        self._has_system = core and not self._used.keys() <= set(model.synchronizing)

    def blocks(self) -> Iterator[Block]:
        model, name = self._model, self._names.automaton
        yield Block(f"{model.kind} automaton {name}:" if model.kind else f"automaton {name}:")
        yield from self._alphabet()
        yield from self._declarations()
        yield from self._invariants(range(self._inner), STEP)
        if self._urgent_edges:
            yield from self._urgent_edges.declarations()
        marked = model.conditions.marked
        marking = []
        if all(predicate.expr != FALSE for predicate in marked):
            marking = [Block(INNER + "marked;", _spans(marked))]
            if any(predicate.expr != TRUE for predicate in marked):
                yield self._list("marked", marked)  # `cif2supremica` takes none in a location
        edges = Edges(model, self._layout, self._guards, self._core)
        if self._urgent_edges:
            yield from self._one_location(marking)
            yield from self._urgent_edges.blocks(self._layout)
            yield from edges.blocks()
        else:
            states = UrgentStates(model)
            for urgent in (False, True):
                yield from self._one_of_two(states, urgent, marking)
                yield from edges.blocks(partial(self._gotos, states, urgent))
        for io in model.declarations.io:
            if not io.declares_file:
                yield Block(self._layout.io(io, STEP), (io.span,))
        yield Block("end")
        if self._has_system:
            yield Block(f"\nsystem {name};")

    def _one_location(self, marking: list[Block]) -> Iterator[Block]:
        conditions = self._model.conditions
        initial = conditions.initial
        if len(initial) > 1 and any(self._guards.may_fail(p.expr) for p in initial):
            yield self._list("initial", initial)  # `and` would put them in an order
            initial = ()
        yield Block(f"\n{STEP}location:")
        start = build.all_of([predicate.expr for predicate in initial])
        head = INNER + "initial"
        text = head if start == TRUE else self._layout.expr(head + " ", start, INNER + STEP)
        yield Block(text + ";", _spans(initial))
        yield from marking
        yield from self._invariants(range(self._inner, len(conditions.invariants)), INNER)

    def _one_of_two(
        self, states: UrgentStates, urgent: bool, marking: list[Block]
    ) -> Iterator[Block]:
        spans = _spans(self._model.urgent)
        yield Block(f"\n{STEP}location {self._locations[urgent]}:")
        if states.initially == urgent:
            yield Block(INNER + "initial;")
        yield from marking
        if urgent:
            yield Block(INNER + "urgent;", spans)
        head = INNER + ("plant " if self._model.kind else "invariant ")
        holds = states.predicate if urgent else Not((states.predicate,))
        yield Block(self._layout.expr(head, holds, INNER + STEP) + ";", spans)

    def _gotos(self, states: UrgentStates, urgent: bool, edge: LinearEdge) -> list[str]:
        targets = states.targets(edge, urgent)
        return ["" if to == urgent else f"goto {self._locations[to]}" for to in targets]

    def _alphabet(self) -> Iterator[Block]:
        events = dict.fromkeys(self._model.synchronizing)
        if not self._has_system:
            events |= self._used
        if events and (self._has_system or len(events) > len(self._used)):
            words = [self._printer.name(event) + "," for event in events]
            head = STEP + ("sync " if self._has_system else "alphabet ")
            yield Block(filled(words, head, INNER)[:-1] + ";")

    def _declarations(self) -> Iterator[Block]:
        layout, printer, declarations = self._layout, self._printer, self._model.declarations
        for enum in declarations.enums:
            if (of := enum.type) in self._names.pointer_types:
                literals = [printer.literal(of, literal) for literal in of.literals]
                yield Block(layout.enum(enum, printer.name(of.name), literals, STEP), (enum.span,))
        for variable in declarations.variables:
            if variable.kind != "input":
                keyword = _KEYWORDS.get(variable.kind, variable.kind)
                text = layout.variable(variable, keyword, printer.name(variable.name), STEP)
                yield Block(text, (variable.span,))

    def _invariants(self, positions: range, indent: str) -> Iterator[Block]:
        mark = "@@" if indent == INNER else "@"  # the first is for an invariant in a location
        for position in positions:
            invariant = self._model.conditions.invariants[position]
            text = self._layout.invariant(invariant, self._invariant_names[position], indent, mark)
            yield Block(f"{indent}// {describe_span(invariant.span)}\n{text}", (invariant.span,))

    def _first_in_location(self) -> int:
        """The position from which the invariants stand in the location. Mostly none does.

        ESCET's explorer evaluates those of the automaton by kind, and then those of the location.
        The order matters only if one can fail.
        """
        invariants = self._model.conditions.invariants
        ranks = [_KINDS.index(invariant.kind) for invariant in invariants]
        for position in range(1, len(ranks)):
            if ranks[position] < ranks[position - 1]:
                if any(self._guards.may_fail(later.expr) for later in invariants[position:]):
                    return position
                break
        return len(invariants)

    def _list(self, keyword: str, predicates: Sequence[Predicate]) -> Block:
        """Predicates in the automaton, with an element for each conjunct that needs no other.

        A list is read from the left, so if one may fail, each is a declaration of its own.
        """
        elements: list[Expr] = []
        for predicate in predicates:
            parts = build.conjuncts(predicate.expr)
            if keyword == "marked":
                parts = tuple([_as_written(part, predicate.span) for part in parts])
            in_order = len(parts) > 1 and any(map(self._guards.may_fail, parts))
            elements += [predicate.expr] if in_order else parts
        lists = [[e] for e in elements] if any(map(self._guards.may_fail, elements)) else [elements]
        texts = [self._layout.exprs(f"{STEP}{keyword} ", some, INNER) + ";" for some in lists]
        return Block("\n".join(texts), _spans(predicates))


def _as_written(expr: Expr, span: Span) -> Expr:
    """`cif2supremica` takes only `marked b = true`, and `cif2uppaal` only `marked b`."""
    if expr.args and not isinstance(expr, Not):
        return expr
    if not re.search(r"=\s*(true|false)\b", span.source.text[span.start : span.end]):
        return expr
    match expr:
        case Ref():
            return Compare("=", (expr, TRUE))
        case Not((Ref() as variable,)):
            return Compare("=", (variable, FALSE))
    return expr


def _spans(predicates: Sequence[Predicate]) -> tuple[Span, ...]:
    return tuple([predicate.span for predicate in predicates])
