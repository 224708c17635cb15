"""The parts that the text forms of the stages share. All names are absolute."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.ir.composition import Atom, Automaton, Edge, Equation, Scope, Term
from cifc.ir.document import Block
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, Layout, filled
from cifc.ir.model import Conditions, Declarations, Invariant, Predicate
from cifc.ir.text import Printer

ROLES = {"sync": "", "send": "!", "receive": "?"}


def event_text(event: str | None, role: str = "sync") -> str:
    return ("tau" if event is None else escaped(event)) + ROLES[role]


def event_set(head: str, events: Sequence[str], indent: str = "") -> Block:
    words = [escaped(event) + "," for event in events]
    return Block(filled(words, f"{indent}{head} {{", indent + STEP).removesuffix(",") + "}")


def term_text(term: Term, nested: bool = False) -> str:
    if isinstance(term, Atom):
        return escaped(term.automaton)
    if isinstance(term, Scope):
        return f"sync {{{', '.join(map(escaped, term.events))}}} ({term_text(term.term)})"
    text = " || ".join(term_text(part, nested=True) for part in term.terms)
    return f"({text})" if nested else text


def sections(*parts: Iterator[Block] | Sequence[Block]) -> list[Block]:
    """The parts that are not empty, with blank lines between."""
    document: list[Block] = []
    for part in map(list, parts):
        document += [Block(""), *part] if document and part else part
    return document


class Writer(Layout):
    def __init__(self, declarations: Declarations) -> None:
        super().__init__(Printer())
        self._declarations = declarations
        self._continuous = {v.name for v in declarations.variables if v.kind == "cont"}

    def declarations(self) -> Iterator[Block]:
        d = self._declarations
        for group in d.groups:
            marks = self.annotations(group.annotations, "", "@" if group.name else "@@")
            yield Block(f"{marks}group {escaped(group.name)};" if group.name else marks[:-1])
        for enum in d.enums:
            literals = [escaped(literal) for literal in enum.type.literals]
            yield Block(self.enum(enum, escaped(enum.type.name), literals, ""), (enum.span,))
        yield from (Block(self.alias(a, escaped(a.name), ""), (a.span,)) for a in d.aliases)
        yield from (Block(self.constant(c, escaped(c.name), ""), (c.span,)) for c in d.constants)
        yield from (Block(self.function(f, escaped(f.name), ""), (f.span,)) for f in d.functions)
        yield from (Block(self.event(e, escaped(e.name), ""), (e.span,)) for e in d.events)
        for variable in d.variables:
            keyword = "var" if variable.kind == "shared" else variable.kind
            text = self.variable(variable, keyword, escaped(variable.name), "")
            yield Block(text, (variable.span,))
        yield from (Block(self.io(io, ""), (io.span,)) for io in d.io)

    def predicates(self, word: str, some: Sequence[Predicate], indent: str = "") -> Iterator[Block]:
        for predicate in some:
            text = self.expr(f"{indent}{word} ", predicate.expr, indent + STEP)
            yield Block(text + ";", (predicate.span,))

    def invariants(self, some: Sequence[Invariant], indent: str = "") -> Iterator[Block]:
        for invariant in some:
            name = invariant.name and escaped(invariant.name)
            yield Block(self.invariant(invariant, name, indent), (invariant.span,))

    def equations(self, some: Sequence[Equation], indent: str) -> Iterator[Block]:
        for equation in some:
            name = escaped(equation.variable)
            name += "'" if equation.variable in self._continuous else ""
            text = self.value(f"{indent}equation {name} = ", equation.value, indent + STEP)
            yield Block(text + ";", (equation.span,))

    def conditions(self, conditions: Conditions) -> Iterator[Block]:
        yield from self.predicates("initial", conditions.initial)
        yield from self.invariants(conditions.invariants)
        yield from self.predicates("marked", conditions.marked)
        yield from self.predicates("never", conditions.never)

    def source_edge(self, head: str, edge: Edge, indent: str) -> str:
        """`head`, then all that the edge says apart from its event and its locations."""
        return self.edge(
            head, indent, edge.choices, edge.guard, edge.updates, edge.relation, edge.urgent
        )

    def label(self, edge: Edge) -> str:
        sent = self.printer.value(edge.sent) if edge.sent else ""
        return event_text(edge.event, edge.role) + sent

    def arrows(self, edges: Sequence[Edge], indent: str) -> Iterator[Block]:
        for edge in edges:
            head = f"{edge.source} --{self.label(edge)}--> {edge.target}"
            marks = self.annotations(edge.annotations, indent, "@@")
            yield Block(marks + self.source_edge(head, edge, indent), (edge.span,))

    def automaton(self, automaton: Automaton) -> Iterator[Block]:
        kind, inner = f"{automaton.kind} " if automaton.kind else "", STEP + STEP
        yield Block(f"{kind}automaton {escaped(automaton.name)}:", (automaton.span,))
        for word, events in (("sync", automaton.synchronizing), ("monitor", automaton.monitors)):
            yield from [event_set(word, events, STEP)] if events else ()
        edges: dict[str, list[Edge]] = {}
        for edge in automaton.edges:
            edges.setdefault(edge.source, []).append(edge)
        for location in automaton.locations:
            head = f"{STEP}{'urgent ' if location.urgent else ''}location {location.name}:"
            yield Block(self.annotations(location.annotations, STEP) + head, (location.span,))
            yield from self.predicates("initial", location.initial, inner)
            yield from self.invariants(location.invariants, inner)
            yield from self.predicates("marked", location.marked, inner)
            yield from self.equations(location.equations, inner)
            yield from self.arrows(edges.get(location.name, ()), inner)
