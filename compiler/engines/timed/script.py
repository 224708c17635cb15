"""What a run is told to do from outside: the steps of a scenario or of a trace.

A script holds events back, so that they no longer happen by themselves. Its entries are taken in
order, each at its time, or without a time as soon as it is possible.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.traces import START
from cifc.ir import types
from cifc.ir.linear import Linear
from cifc.ir.model import Variable
from cifc.ir.source import Span
from cifc.passes.common.names import label_of


class Script(NamedTuple):
    """The `held` events happen only where one of the `entries` says so.

    A trace holds all events back, and its run ends after the last entry. A first entry for the
    `START` has values of the initial state.
    """

    entries: Sequence[Entry] = ()
    held: frozenset[str] = frozenset()
    is_trace: bool = False

    @property
    def start(self) -> Entry | None:
        return self.entries[0] if self.entries and self.entries[0].event == START else None


def along_trace(entries: Sequence[Entry]) -> Script:
    return Script(entries, is_trace=True)


def svg_inputs(model: Linear) -> dict[str, Span]:
    """Each event that an `svgin` can choose, with the place of one such declaration."""
    declared = [io for io in model.declarations.io if io.clauses[0].word == "svgin id"]
    return {label_of(c.event): io.span for io in declared for c in io.clauses if c.event}


def can_be_pinned(variable: Variable) -> bool:
    """Whether the `values` of an entry have this variable if its step changes it."""

    def has_text(of: types.Type) -> bool:
        is_opaque = isinstance(of, types.DistType | types.FuncType)
        return not is_opaque and all(map(has_text, types.parts(of)))

    return variable.kind not in ("alg", "cont") and has_text(variable.type)
