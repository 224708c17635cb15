"""Matching the declarations of the source and the linear automaton, by name."""

from __future__ import annotations

from typing import NamedTuple

from cifc.compiler.verify.data import kind_of
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.linear import Linear
from cifc.ir.model import Variable
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import EnumType, Type, count_values, parts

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
    """`doubts` do not stand in the way of a counterexample, but they do of a proof."""

    entries: dict[str, Entry]
    doubts: list[Diagnostic]


def _mismatch(message: str, span: Span) -> Diagnostic:
    return Diagnostic("error", "mismatch", f"the two cannot be compared: {message}", span)


def _literals(of: Type) -> list[set[str]]:
    if isinstance(of, EnumType):
        return [set(of.literals)]
    return [literals for part in parts(of) for literals in _literals(part)]


def _is_fixed(variable: Variable) -> bool:
    """An automaton with one location needs no pointer."""
    return variable.kind == "pointer" and count_values(variable.type) == 1


def match(source: Composition, linear: Linear) -> Match:
    """It raises where a state of one side is no state of the other."""
    ours = {
        a.name: Variable(
            a.name, "pointer", EnumType(a.name, tuple(at.name for at in a.locations)), a.span
        )
        for a in source.automata
    } | {variable.name: variable for variable in source.declarations.variables}
    theirs = {variable.name: variable for variable in linear.declarations.variables}
    entries, problems, doubts = {}, list[Diagnostic](), list[Diagnostic]()
    for name, known in (theirs | ours).items():
        own, other = ours.get(name, known), theirs.get(name, known)
        if name not in theirs and not _is_fixed(known):
            problems.append(_mismatch(f"the linear automaton has no '{name}'", known.span))
        elif name not in ours and not _is_fixed(known) and known.kind != "alg":
            problems.append(_mismatch(f"the source has no '{name}'", known.span))
        elif _SORTS[own.kind] != _SORTS[other.kind] or kind_of(own.type) != kind_of(other.type):
            one, two = (f"{_SORTS[v.kind]} of type {type_text(v.type)}" for v in (own, other))
            message = f"'{name}' is {one} in the source, and {two} in the linear automaton"
            problems.append(_mismatch(message, known.span))
        elif known.kind != "alg":
            entries[name] = Entry(known.span, own.type, other.type)
            pairs = zip(_literals(own.type), _literals(other.type), strict=True)
            if odd := sorted(literal for a, b in pairs for literal in a ^ b):
                some = doubts if isinstance(own.type, EnumType) else problems
                some.append(
                    _mismatch(f"only one of them has {odd[0]} in the type of '{name}'", known.span)
                )
    if problems:
        raise CifError(problems)
    control = {event.name: event.control for event in linear.declarations.events}
    doubts += [
        _mismatch(f"'{event.name}' has another controllability in the linear automaton", event.span)
        for event in source.declarations.events
        if control.get(event.name, event.control) != event.control
    ]
    return Match({name: entries[name] for name in ours | theirs if name in entries}, doubts)
