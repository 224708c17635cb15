"""Matching the declarations of the source with those of the target: a linear stage, or a text."""

from __future__ import annotations

from typing import NamedTuple

from cifc.compiler.engines.reference.states import TIME
from cifc.compiler.verify.data import kind_of
from cifc.compiler.verify.locations import with_one_location
from cifc.compiler.verify.renaming import Renaming, by_spelling
from cifc.ir.composition import Composition, Scope
from cifc.ir.diagnostics import Diagnostic
from cifc.ir.exprs import Compare, Lit, Ref
from cifc.ir.linear import Linear
from cifc.ir.model import Invariant, Variable
from cifc.ir.node import replace
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import EnumType, FuncType, Type, count_values, parts, same

_SORTS = {
    "pointer": "an automaton",
    "disc": "a discrete variable",
    "shared": "a discrete variable",
    "cont": "a continuous variable",
    "input": "an input variable",
    "alg": "an algebraic variable",
}


class Entry(NamedTuple):
    """A variable or an automaton, with the values that each side lets it have."""

    span: Span
    source: Type
    linear: Type


class Match(NamedTuple):
    """Two models over one set of states. `entries` are under the names of the source.

    With `errors`, a state of one side is no state of the other. `minor_errors` do not stand in the
    way of a counterexample, but they do of a proof.
    """

    source: Composition
    target: Composition | Linear
    renaming: Renaming
    entries: dict[str, Entry]
    errors: list[Diagnostic]
    minor_errors: list[Diagnostic]

    @property
    def types(self) -> dict[str, Type]:
        """Of the entries, in the source."""
        return {name: entry.source for name, entry in self.entries.items()}

    @property
    def hidden(self) -> set[str]:
        """The entries that tell a reader nothing: the text's own automaton, in its one location."""
        automata = self.target.automata if isinstance(self.target, Composition) else ()
        return {self.renaming.originals[automaton.name] for automaton in automata}


def match_stage(source: Composition, linear: Linear) -> Match:
    """A stage has the names of the source."""
    names = {name: name for name in (TIME, *_variables(linear))}
    return _match(source, linear, Renaming(names, {}))


def match_text(source: Composition, text: Composition, plain: bool) -> Match:
    """`text` is the output, read back. In `plain` CIF, each event of an edge is synchronizing.

    The text may add a variable if an invariant holds it at its initial value. The source then gets
    the same variable and such an invariant, which changes nothing in its behaviour.
    """
    text = with_one_location(text)
    names, literals = by_spelling(source, text)
    known = set(names.values())
    added, invariants = [], []
    for written, variable in _variables(text).items():
        if written in known:
            continue
        name = f"{written} (added)"
        names[name] = written
        match variable:
            case Variable(_, "disc", of, span, (Lit() as value,)):
                added.append(replace(variable, name=name))
                invariants.append(Invariant(Compare("=", (Ref(name, of), value)), span))
    declarations, conditions = source.declarations, source.conditions
    used = {edge.event for automaton in text.automata for edge in automaton.edges} if plain else ()
    actions = [event.name for event in declarations.events if event.name in used and not event.type]
    extended = Composition(
        replace(declarations, variables=(*declarations.variables, *added)),
        replace(conditions, invariants=(*conditions.invariants, *invariants)),
        source.automata,
        Scope(tuple(actions), source.term),
    )
    return _match(extended, text, Renaming(names | {TIME: TIME}, literals))


def _variables(model: Composition | Linear) -> dict[str, Variable]:
    """With a pointer for each automaton."""
    pointers = [
        Variable(a.name, "pointer", EnumType(a.name, tuple(at.name for at in a.locations)), a.span)
        for a in (model.automata if isinstance(model, Composition) else ())
    ]
    return {variable.name: variable for variable in (*pointers, *model.declarations.variables)}


def _match(source: Composition, target: Composition | Linear, renaming: Renaming) -> Match:
    found = Match(source, target, renaming, {}, [], [])
    ours = _variables(source)
    theirs = {renaming.originals[name]: v for name, v in _variables(target).items()}
    for name, known in (ours | theirs).items():
        own, other = ours.get(name, known), theirs.get(name, known)
        if own.kind == "pointer" and other.kind == "disc" and isinstance(target, Composition):
            other = replace(other, kind="pointer")  # a text has no such kind
        if name in renaming.literals:
            other = replace(other, type=own.type)
        if name not in theirs and not _is_fixed(own):
            found.errors.append(_mismatch(f"the linear automaton has no '{name}'", own.span))
        elif name not in ours and not _is_fixed(own) and own.kind != "alg":
            found.errors.append(_mismatch(f"the source has no '{own.name}'", own.span))
        else:
            _add_entry(name, own, other, found)
    control = {event.name: event.control for event in target.declarations.events}
    for event in source.declarations.events:
        if control.get(event.name, event.control) != event.control:
            message = f"'{event.name}' has another controllability in the linear automaton"
            found.minor_errors.append(_mismatch(message, event.span))
    return found


def _add_entry(name: str, own: Variable, other: Variable, found: Match) -> None:
    if _SORTS[own.kind] != _SORTS[other.kind] or not _comparable(own.type, other.type):
        one, two = (f"{_SORTS[v.kind]} of type {type_text(v.type)}" for v in (own, other))
        message = f"'{name}' is {one} in the source, and {two} in the linear automaton"
        found.errors.append(_mismatch(message, own.span))
    elif own.kind != "alg":
        found.entries[name] = Entry(own.span, own.type, other.type)
        pairs = zip(_literals(own.type), _literals(other.type), strict=True)
        if odd := sorted(literal for a, b in pairs for literal in a ^ b):
            errors = found.minor_errors if isinstance(own.type, EnumType) else found.errors
            message = f"only one of them has {odd[0]} in the type of '{name}'"
            errors.append(_mismatch(message, own.span))


def _comparable(one: Type, other: Type) -> bool:
    """No formula tells of which type a function is, so no claim could compare those ranges."""
    if kind_of(one) != kind_of(other):
        return False
    if isinstance(one, FuncType):
        return same(one, other)
    return all(map(_comparable, parts(one), parts(other)))


def _mismatch(message: str, span: Span) -> Diagnostic:
    return Diagnostic("error", "mismatch", f"the two cannot be compared: {message}", span)


def _literals(of: Type) -> list[set[str]]:
    if isinstance(of, EnumType):
        return [set(of.literals)]
    return [literals for part in parts(of) for literals in _literals(part)]


def _is_fixed(variable: Variable) -> bool:
    """An automaton with one location needs no pointer."""
    return variable.kind == "pointer" and count_values(variable.type) == 1
