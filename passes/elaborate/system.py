"""The composition term: what `system` says, or else all automata in parallel."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast, composition
from cifc.ir.composition import Atom, Automaton, Parallel, Term
from cifc.ir.diagnostics import Note, error
from cifc.ir.source import Span
from cifc.passes.elaborate.meanings import Meanings
from cifc.passes.elaborate.names import wrong_kind
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope


def compose(
    meanings: Meanings, systems: Sequence[tuple[ast.System, Scope]], automata: Sequence[Automaton]
) -> tuple[Term, tuple[Automaton, ...]]:
    """The term, and the automata in its order."""
    if not systems:
        return Parallel(tuple(Atom(automaton.name) for automaton in automata)), tuple(automata)
    system, scope = systems[0]
    if len(systems) > 1:
        note = Note(system.span, "the first is here")
        raise error("system", "a model has one 'system' at most", systems[1][0].span, note)
    named: dict[str, Span] = {}

    def term(written: ast.Composed | ast.Name) -> Term:
        if isinstance(written, ast.Name):
            return atom(written)
        terms = each(term, written.terms)
        inner = Parallel(tuple(terms)) if terms[1:] else terms[0]
        if written.events is None:
            return inner
        events = each(lambda name: meanings.event(name, scope).name, written.events)
        return composition.Scope(tuple(dict.fromkeys(events)), inner)

    def atom(name: ast.Name) -> Atom:
        symbol = meanings.resolve(name, scope)
        inner = meanings.scope_of(symbol)
        if inner is None or inner.sort != "automaton":
            raise wrong_kind(name, symbol, "an automaton")
        if (first := named.setdefault(inner.name, name.span)) != name.span:
            message = f"'{name.text}' occurs twice in the system"
            raise error("system", message, name.span, Note(first, "first here"))
        return Atom(inner.name)

    whole = term(system.term)
    by_name = {automaton.name: automaton for automaton in automata}
    if absent := [automaton for automaton in automata if automaton.name not in named]:
        notes = [
            Note(automaton.span, f"'{automaton.name}' is missing") for automaton in absent[:10]
        ]
        raise error("system", "every automaton must occur in the system", system.span, *notes)
    return whole, tuple(by_name[name] for name in named if name in by_name)
