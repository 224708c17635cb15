"""What `verify` claims about a compilation, and what it takes to show a claim false."""

from __future__ import annotations

from typing import Literal, NamedTuple

from cifc.ir.evaluate import State
from cifc.ir.source import Span

Topic = Literal[
    "synchronizing", "equation", "initial", "invariants", "marked", "urgency", "step", "values"
]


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
    """A difference that evaluating both sides has shown. `changes` are those of a step."""

    claim: Claim
    message: str
    state: State
    spans: tuple[Span, ...]
    changes: State | None = None
