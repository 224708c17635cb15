"""The `lits` stage: the paper's linear transition system.

A transition names only the automata that move; all others are wild-cards. In the `product` form
its step is a `Together` of `Move`s. The other forms leave alternatives unexpanded.
"""

from __future__ import annotations

from typing import final

from cifc.ir.composition import Edge
from cifc.ir.exprs import Expr
from cifc.ir.model import Conditions, Declarations
from cifc.ir.node import Record
from cifc.ir.predicates import Table
from cifc.ir.source import Span


@final
class Move(Record):
    automaton: str
    edge: Edge


@final
class Stay(Record):
    """A monitor takes part and stays as it is, under a `guard` that says no edge is enabled."""

    automaton: str
    guard: Expr
    span: Span


@final
class Exclusive(Record):
    """Steps of one automaton of which at most one is enabled, and exactly one if `complete`."""

    steps: tuple[Move | Stay, ...]
    complete: bool = False


@final
class Choice(Record):
    """Any one of the steps."""

    steps: tuple[Step, ...]


@final
class Together(Record):
    """All of the steps at once. A sender comes before its receiver."""

    steps: tuple[Step, ...]


Step = Move | Stay | Exclusive | Choice | Together


def leaves(step: Step) -> list[Move | Stay]:
    """What single automata do in the step, from the left."""
    if isinstance(step, (Move, Stay)):
        return [step]
    found: list[Move | Stay] = []
    for part in step.steps:
        found += [part] if type(part) is Move else leaves(part)
    return found


@final
class Transition(Record):
    event: str | None
    step: Step


@final
class Lits(Record):
    declarations: Declarations
    conditions: Conditions
    tables: tuple[Table, ...]
    transitions: tuple[Transition, ...]
    synchronizing: tuple[str, ...]
