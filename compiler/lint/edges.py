"""Edges that the simplifier drops, because it finds that they can never be taken."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.compiler.lint.locations import reachable
from cifc.ir import build, walk
from cifc.ir.composition import Atom, Automaton, Composition, Edge, Parallel
from cifc.ir.diagnostics import Diagnostic, Note, warning
from cifc.ir.exprs import FALSE, At, Compare, Expr, Lit, Ref
from cifc.ir.model import Variable
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.types import EnumType
from cifc.passes.common.simplifier.edges import Simplifier

_MOST_PARTNERS = 20
_MOST_EDGES = 50
"""Beyond these, partners are not looked at, so that the work grows only with the model."""


def dead_edges(model: Composition) -> Iterator[Diagnostic]:
    """An edge must be dead for each of its events. `when false` is meant to block."""
    guards = _Guards(model)
    dead: dict[Span, Diagnostic] = {}
    alive: set[Span] = set()
    for automaton in model.automata:
        within_reach = reachable(automaton)
        for edge in automaton.edges:
            if edge.span in alive or edge.source not in within_reach:
                continue
            if edge.guard != FALSE and (found := guards.why_dead(automaton, edge)):
                dead.setdefault(edge.span, found)
            else:
                alive.add(edge.span)
    told: set[Span] = set()
    for span, found in dead.items():
        if span not in alive and span not in told:
            told.update(note.span for note in found.notes)
            yield found


class _Guards:
    def __init__(self, model: Composition) -> None:
        self._types = {
            automaton.name: EnumType(automaton.name, tuple(at.name for at in automaton.locations))
            for automaton in model.automata
        }
        self._with_pointers = walk.substitution(self._pointer_test)
        pointers = [
            Variable(a.name, "pointer", self._types[a.name], a.span) for a in model.automata
        ]
        variables = walk.map_exprs(model.declarations.variables, self._with_pointers)
        self._simplifier = Simplifier(
            replace(model.declarations, variables=(*pointers, *variables))
        )
        self._edges: dict[tuple[str, str | None], list[Edge]] = {}
        self._readers: dict[tuple[str | None, str], dict[str, None]] = {}
        if _is_plain_cif(model):
            for automaton in filter(_may_conflict, model.automata):
                self._add_partner(automaton)

    def _pointer_test(self, expr: Expr) -> Expr:
        if not isinstance(expr, At):
            return expr
        of = self._types[expr.automaton]
        return Compare("=", (Ref(expr.automaton, of), Lit(expr.location, of)))

    def _condition(self, automaton: str, edge: Edge) -> Expr:
        return self._with_pointers(build.all_of([At(automaton, edge.source), edge.guard]))

    def _add_partner(self, automaton: Automaton) -> None:
        needed_for = set(automaton.synchronizing) - set(automaton.monitors)
        for edge in automaton.edges:
            if edge.event in needed_for and edge.role == "sync":
                self._edges.setdefault((automaton.name, edge.event), []).append(edge)
                for name in walk.names_used(self._condition(automaton.name, edge)):
                    self._readers.setdefault((edge.event, name), {})[automaton.name] = None

    def why_dead(self, automaton: Automaton, edge: Edge) -> Diagnostic | None:
        condition = self._condition(automaton.name, edge)
        if self._is_false(condition):
            return _never(edge, "its guard is always false here")
        if self._is_false(self._with_pointers(edge.relation)):
            return _never(edge, "its 'where' is always false")
        if edge.choices or not _may_conflict(automaton):
            return None
        if edge.role == "sync" and edge.event not in automaton.synchronizing:
            return None  # if another synchronizes on it, 'blocked-edge' tells that
        for partner in self._partners(automaton, edge.event, condition):
            edges = self._edges[partner, edge.event]
            if len(edges) <= _MOST_EDGES and self._excludes(condition, partner, edges):
                reason = (
                    f"'{partner}' never has an enabled edge for '{edge.event}' at the same time"
                )
                return _never(edge, reason, *[Note(e.span, "it excludes this edge") for e in edges])
        return None

    def _partners(self, automaton: Automaton, event: str | None, condition: Expr) -> list[str]:
        """The others that must take part, and read something that the condition reads."""
        readers = [self._readers.get((event, name), {}) for name in walk.names_used(condition)]
        partners = {name: None for some in readers if len(some) <= _MOST_PARTNERS for name in some}
        return [name for name in partners if name != automaton.name][:_MOST_PARTNERS]

    def _excludes(self, condition: Expr, partner: str, edges: list[Edge]) -> bool:
        """An edge of the partner that is dead by itself is a cause of its own."""
        theirs = [self._condition(partner, edge) for edge in edges]
        return all(
            self._is_false(build.all_of([condition, other])) for other in theirs
        ) and not any(map(self._is_false, theirs))

    def _is_false(self, expr: Expr) -> bool:
        return self._simplifier.fully(expr) == FALSE


def _never(edge: Edge, reason: str, *notes: Note) -> Diagnostic:
    return warning("dead-edge", f"this edge can never be taken: {reason}", edge.span, *notes)


def _may_conflict(automaton: Automaton) -> bool:
    """Requirements and supervisors are there to block edges."""
    return automaton.kind in (None, "plant")


def _is_plain_cif(model: Composition) -> bool:
    """Then every automaton that synchronizes on an event takes part in each of its steps."""
    term = model.term
    return isinstance(term, Parallel) and all(isinstance(part, Atom) for part in term.terms)
