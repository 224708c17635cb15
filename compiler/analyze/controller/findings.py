"""What a check of a controller gives to the verdicts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Generic, NamedTuple

from cifc.compiler.analyze.results import Bounds, Kind, Reason
from cifc.compiler.engines.space import States
from cifc.compiler.engines.traces import Trace
from cifc.ir.values import Value

Values = Mapping[str, Value]
"""A state: the value of each variable, and the location of each automaton that has several."""

Explain = Callable[[Trace, Values], dict[str, Value]]
"""From a trace to a bad state, and that state, to the fields of the violated property."""


class Finding(NamedTuple, Generic[States]):
    """The property holds unless a reachable state is `bad`, or an `obstacle` has left it open."""

    kind: Kind
    bad: States | None = None
    explain: Explain = lambda trace, last: {}
    bounds: Bounds | None = None
    obstacle: Reason | None = None
