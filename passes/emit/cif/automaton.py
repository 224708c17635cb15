"""The one automaton of the emitted CIF."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir import build, walk
from cifc.ir.document import Block
from cifc.ir.exprs import FALSE, TRUE, Compare, Expr, New, Ref
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, Layout, filled
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.model import Assign, Predicate
from cifc.ir.types import BOOL
from cifc.passes.emit.cif.names import Names, ScopedPrinter
from cifc.passes.emit.lowering.origins import describe_origins

_KEYWORDS = {"shared": "disc", "pointer": "disc"}
_FLAG = "#may_wait"
_INNER = STEP + STEP


class Automaton:
    def __init__(self, model: Linear, names: Names, core: bool) -> None:
        self._model = model
        self._names = names
        inside = names.inside
        self._invariants = [
            i.name and escaped(inside.fresh(i.name)) for i in model.conditions.invariants
        ]
        always_urgent = any(predicate.expr == TRUE for predicate in model.urgent)
        self._flag = inside.claim(_FLAG, "may_wait") if model.urgent and not always_urgent else None
        self._printer = ScopedPrinter(names, None)
        self._printer.name_choices(choice for edge in model.edges for choice in edge.choices)
        self._layout = Layout(self._printer)
        self._used = dict.fromkeys(edge.event for edge in model.edges if edge.event is not None)
        # Only the core notation has actions that do not synchronize.
        self._has_system = core and not self._used.keys() <= set(model.synchronizing)

    def blocks(self) -> Iterator[Block]:
        model, name = self._model, self._names.automaton
        yield Block(f"{model.kind + ' ' if model.kind else ''}automaton {name}:")
        yield from self._alphabet()
        yield from self._declarations()
        yield Block(f"\n{STEP}location:")
        yield from self._predicates("initial", model.conditions.initial)
        if all(predicate.expr != FALSE for predicate in model.conditions.marked):
            yield from self._predicates("marked", model.conditions.marked)
        yield from self._urgency()
        for position, edge in enumerate(model.edges):
            if not position or edge.event != model.edges[position - 1].event:
                yield Block("")
            yield Block(self._edge(edge), tuple([origin.span for origin in edge.origins]))
        for io in model.declarations.io:
            if not io.declares_file:
                yield Block(self._layout.io(io, STEP), (io.span,))
        yield Block("end")
        if self._has_system:
            yield Block(f"\nsystem {name};")

    def _alphabet(self) -> Iterator[Block]:
        events = dict.fromkeys(self._model.synchronizing)
        if not self._has_system:
            events |= self._used
        if events and (self._has_system or len(events) > len(self._used)):
            words = [self._printer.name(event) + "," for event in events]
            head = STEP + ("sync " if self._has_system else "alphabet ")
            yield Block(filled(words, head, _INNER)[:-1] + ";")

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
        for invariant, name in zip(
            self._model.conditions.invariants, self._invariants, strict=True
        ):
            yield Block(layout.invariant(invariant, name, STEP), (invariant.span,))
        if self._flag:
            kind = "plant" if self._model.kind else "invariant"
            yield Block(f"{STEP}disc bool {self._flag} = true;\n{STEP}{kind} {self._flag};")

    def _predicates(self, keyword: str, predicates: Sequence[Predicate]) -> Iterator[Block]:
        expr = build.all_of([predicate.expr for predicate in predicates])
        head = _INNER + keyword
        text = head if expr == TRUE else self._layout.expr(head + " ", expr, _INNER + STEP)
        yield Block(text + ";", tuple([predicate.span for predicate in predicates]))

    def _urgency(self) -> Iterator[Block]:
        """CIF has no predicate for urgency, but an urgent edge stops time even if it is blocked."""
        spans = tuple([predicate.span for predicate in self._model.urgent])
        if self._flag:
            urgent = build.any_of([predicate.expr for predicate in self._model.urgent])
            block = Assign(Ref(_FLAG, BOOL), FALSE, spans[0])
            edge = self._layout.edge("edge tau", _INNER, (), urgent, [block], TRUE, urgent=True)
            comment = f"{_INNER}// Never taken: it only stops time."
            yield Block(f"{comment}\n{edge};", spans)
        elif spans:
            yield Block(f"{_INNER}urgent;", spans)

    def _edge(self, edge: LinearEdge) -> str:
        head = "edge " + ("tau" if edge.event is None else self._printer.name(edge.event))
        text = self._layout.edge(
            head, _INNER, edge.choices, edge.guard, edge.updates, self._relation(edge)
        )
        marks = self._layout.annotations(edge.annotations, _INNER, "@@")
        return f"{_INNER}// {describe_origins(edge)}\n{marks}{text};"

    def _relation(self, edge: LinearEdge) -> Expr:
        """A variable is in the frame by occurring in the relation, which it may no longer do."""
        if not edge.frame:
            return edge.relation
        named = {e.name for e in walk.subexpressions(edge.relation) if isinstance(e, New)}
        types = {variable.name: variable.type for variable in self._model.declarations.variables}
        free = [New(name, types[name]) for name in edge.frame if name not in named]
        return build.all_of([edge.relation, *(Compare("=", (new, new)) for new in free)])
