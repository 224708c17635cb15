"""The `sync` stage: per action, the automata that take part."""

from __future__ import annotations

from typing import final

from cifc.ir.composition import Automaton, Role
from cifc.ir.model import Conditions, Declarations
from cifc.ir.node import Record


@final
class Party(Record):
    """One automaton, by one of its edges in this role."""

    automaton: str
    role: Role = "sync"


@final
class AllOf(Record):
    """Synchronization: every part takes a step."""

    parts: tuple[Parties, ...]


@final
class OneOf(Record):
    """Interleaving: one part takes a step. Without parts, the action cannot happen."""

    parts: tuple[Parties, ...]


Parties = Party | AllOf | OneOf


@final
class Action(Record):
    """`event` is None for `tau`."""

    event: str | None
    parties: Parties


@final
class Synchronized(Record):
    declarations: Declarations
    conditions: Conditions
    automata: tuple[Automaton, ...]
    actions: tuple[Action, ...]
    synchronizing: tuple[str, ...]
