"""The result of a verification: its claims, and what shows one of them false."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from cifc.compiler.engines.reference.states import TIME
from cifc.ir.diagnostics import Diagnostic
from cifc.ir.evaluate import State
from cifc.ir.layout import filled
from cifc.ir.source import Span
from cifc.ir.types import Type
from cifc.ir.values import show

__all__ = ["Claim", "Counterexample", "Topic", "Verdict"]

Topic = Literal[
    "declarations",
    "synchronizing",
    "equation",
    "initial",
    "invariants",
    "marked",
    "urgency",
    "step",
    "values",
]

_MOST_LISTED = 20
_WRITTEN = {TIME: "time", "time": "$time"}


class Claim(NamedTuple):
    """The two sides agree on a topic. `name` is that of a variable or an event (None for `tau`)."""

    topic: Topic
    name: str | None = None

    @property
    def label(self) -> str | None:
        return self.name or ("tau" if self.topic == "step" else None)

    def __str__(self) -> str:
        return f"{self.topic} {self.label}" if self.label else self.topic


class Counterexample(NamedTuple):
    """A difference that evaluating both sides has shown, under the names of the source.

    `changes` are those of a step, and `types` has the type of each name in the two states.
    """

    claim: Claim
    message: str
    state: State
    spans: tuple[Span, ...]
    changes: State | None = None
    types: Mapping[str, Type] = {}

    def shown(self, state: State) -> dict[str, str]:
        """`state` or `changes`, with the values in CIF's notation."""
        known = [name for name in self.types if name in state]
        return {_WRITTEN.get(name, name): show(state[name], self.types[name]) for name in known}

    def states(self) -> Iterator[str]:
        """The state and the changes, as text."""
        parts = ("state:", "=", self.state or None), ("changes:", ":=", self.changes)
        for head, symbol, state in parts:
            if state is not None:
                words = [f"{name} {symbol} {value}," for name, value in self.shown(state).items()]
                yield filled(words or ["nothing"], f"  {head:9}", " " * 11).removesuffix(",")

    def __str__(self) -> str:
        lines = [self.message, *self.states()]
        if self.spans:
            lines.append("")
        for span in self.spans[:_MOST_LISTED]:
            lines.append(f"{span}: {span.source.lines[span.line - 1].strip()[:200]}")
        if len(self.spans) > _MOST_LISTED:
            lines.append(f"... and {len(self.spans) - _MOST_LISTED:,} more places")
        return "\n".join(lines)


class Verdict(NamedTuple):
    """docs/python.md describes the fields. As a string, it is what `cifc verify` prints."""

    result: Literal["proved", "tested", "refuted"]
    claims: int = 0
    unproved: Mapping[Claim, str] = {}
    tested_states: int = 0
    counterexample: Counterexample | None = None
    mismatches: tuple[Diagnostic, ...] = ()
    backend: str | None = None
    checked: Literal["text", "automaton"] = "automaton"
    subject: str = "the linear automaton"

    @property
    def summary(self) -> str:
        """One line that says what was checked, and with what result."""
        if self.result == "refuted":
            return f"refuted: {self.subject} differs from the model"
        if self.result == "proved":
            line = f"proved: {self.subject} has the behaviour of the model ({self.claims:,} claims)"
        else:
            line = (
                f"tested: no proof for {len(self.unproved):,} of {self.claims:,} claims about "
                f"{self.subject}; they hold in the {self.tested_states:,} states compared"
            )
        if self.backend and self.checked == "automaton":
            line += "; what the back end makes of it is not checked"
        return line

    def __str__(self) -> str:
        lines = [self.summary, *(f"  {claim}: {reason}" for claim, reason in self.unproved.items())]
        if self.counterexample:
            lines.append(f"\n{self.counterexample}")
        return "\n".join(lines)
