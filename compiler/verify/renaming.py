"""Which variable of the emitted text stands for which variable or automaton of the source.

    automaton hall.door, location open      =>      M.hall_door, literal Door_open

The printer's own table of names is not asked: a table with two names swapped would prove a text
that misleads its readers. A name in the text counts only if it spells the name in the source. The
result need not be trusted either. It is one-to-one, and a wrong pair makes the proof fail.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

from cifc.ir.composition import Composition
from cifc.ir.evaluate import State
from cifc.ir.types import EnumType

_T = TypeVar("_T")
_NOT_IN_A_NAME = re.compile(r"[^A-Za-z0-9_]")
_NUMBERED = re.compile(r"_[0-9]+$")


class Renaming:
    """From the names of the source to those of the target, and back."""

    def __init__(
        self, variables: Mapping[str, str], literals: Mapping[str, Mapping[str, str]]
    ) -> None:
        """`literals` has, for each automaton, the literal that stands for each location."""
        self.variables, self.literals = variables, literals
        self.originals = {new: old for old, new in variables.items()}
        self._locations = {
            automaton: {literal: location for location, literal in own.items()}
            for automaton, own in literals.items()
        }

    def with_locations(self, state: State) -> State:
        return _translated(state, self._locations)

    def renamed(self, state: Mapping[str, _T]) -> dict[str, _T]:
        """The entries that the target has, under its names."""
        return {self.variables[name]: v for name, v in state.items() if name in self.variables}

    def forward(self, state: State) -> State:
        """A state of the source, as the target knows it."""
        return self.renamed(_translated(state, self.literals))

    def backward(self, state: State) -> State:
        return self.with_locations({self.originals[name]: value for name, value in state.items()})


def _translated(state: State, tables: Mapping[str, Mapping[str, str]]) -> State:
    return {
        name: tables[name].get(value, value) if name in tables else value
        for name, value in state.items()
    }


def by_spelling(
    source: Composition, text: Composition
) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """The arguments for a `Renaming`, as far as the text has names for those of the source."""
    automata = [automaton for automaton in source.automata if len(automaton.locations) > 1]
    moved = [automaton.name for automaton in automata]
    moved += [v.name for v in source.declarations.variables if v.kind != "input"]
    written = {v.name: v for v in text.declarations.variables}
    variables = _paired(moved, [name for name, v in written.items() if v.kind != "input"])
    for variable in source.declarations.variables:
        other = written.get(variable.name)
        if other and variable.kind == other.kind == "input":
            variables[variable.name] = variable.name
    literals = {}
    for automaton in automata:
        of = written[variables[automaton.name]].type if automaton.name in variables else None
        if isinstance(of, EnumType):
            own = _paired([location.name for location in automaton.locations], of.literals)
            if len(own) == len(automaton.locations) == len(of.literals):
                literals[automaton.name] = own
    return variables, literals


def _paired(names: Sequence[str], written: Sequence[str]) -> dict[str, str]:
    """Where several written names spell one name, the order of the declarations decides."""
    flat = {name: _NOT_IN_A_NAME.sub("_", name) for name in names}
    exact = {word.rpartition(".")[2]: word for word in written}
    if len(exact.keys() & flat.values()) == len(names):
        return {name: exact[flat[name]] for name in names}
    spelling: dict[str, list[str]] = {}
    for word in reversed(written):
        for stem in _stems(word.rpartition(".")[2]):
            spelling.setdefault(stem, []).append(word)
    pairs: dict[str, str] = {}
    taken: set[str] = set()
    for name in names:
        candidates = spelling.get(flat[name], [])
        while candidates and candidates[-1] in taken:
            candidates.pop()
        if candidates:
            pairs[name] = candidates.pop()
            taken.add(pairs[name])
    return pairs


def _stems(word: str) -> Iterator[str]:
    """What a word spells: `Door_open_2` is itself, `Door_open`, `open_2` and `open`."""
    for whole in {word, _NUMBERED.sub("", word)}:
        yield whole
        yield from (whole[position + 1 :] for position, c in enumerate(whole) if c == "_")
