"""Whether alphabets are enough to say how a composition's automata synchronize."""

from __future__ import annotations

from cifc.ir.composition import Atom, Automaton, Composition, Parallel, Term


def needs_system(model: Composition) -> bool:
    """Whether it has a `sync` scope, or an edge whose event is outside the alphabet."""
    return not _is_parallel(model.term) or any(
        not set(implied_alphabet(each)) <= set(each.synchronizing) for each in model.automata
    )


def implied_alphabet(automaton: Automaton) -> tuple[str, ...]:
    """The alphabet that an automaton has if it declares none."""
    events = [edge.event for edge in automaton.edges if edge.role == "sync"]
    return tuple([event for event in dict.fromkeys(events) if event is not None])


def _is_parallel(term: Term) -> bool:
    return type(term) is Atom or (type(term) is Parallel and all(map(_is_parallel, term.terms)))
