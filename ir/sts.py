"""The `sts` view: the paper's symbolic transition system. No pass reads it.

A transition names its states by their positions in `Sts.states`. A location test in one of its
predicates reads the locations before the step, and in `after`, those of the target.
"""

from __future__ import annotations

from typing import final

from cifc.ir.exprs import Expr
from cifc.ir.lits import Move, Stay
from cifc.ir.model import Conditions, Declarations
from cifc.ir.node import Record


@final
class SymbolicState(Record):
    """A location for each automaton, or None for the term itself, which has not started yet."""

    locations: tuple[str, ...] | None


@final
class SymbolicAction(Record):
    """The paper's label `a, b, u, n, n', r`. `event` is None for `tau`.

    `r` is the conjunction of `steps`, and of `allowed`: the exclusions of the current locations.
    """

    source: int
    target: int
    event: str | None
    synchronizing: bool
    initial: Expr
    before: Expr
    after: Expr
    allowed: Expr
    steps: tuple[Move | Stay, ...]


@final
class SymbolicEnvironment(Record):
    """The paper's label `u, n, A`. `A` is the same everywhere: `Sts.synchronizing`."""

    source: int
    target: int
    initial: Expr
    invariant: Expr


@final
class Sts(Record):
    """The first state is the term itself. `conditions` are those that stand outside locations."""

    declarations: Declarations
    conditions: Conditions
    automata: tuple[str, ...]
    states: tuple[SymbolicState, ...]
    actions: tuple[SymbolicAction, ...]
    environment: tuple[SymbolicEnvironment, ...]
    synchronizing: tuple[str, ...]
