"""What `synthesize` gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from cifc.compiler.engines.traces import Trace
from cifc.ir.diagnostics import CifError, Diagnostic, Note
from cifc.ir.source import Span


class Remark(NamedTuple):
    """A sentence about a trace. `span` is the requirement or the edge that it speaks of."""

    message: str
    span: Span | None = None


class Story(NamedTuple):
    """A run, if there is one to show, and what it tells."""

    trace: Trace | None
    remarks: tuple[Remark, ...]


class Synthesis(NamedTuple):
    """`text` is the controlled system as CIF, in which the new automaton is called `name`.

    `guards` has those that are not `true`, and `definitions` has the algebraic variables that they
    read. Of the initial states, `initial` are kept by `initial_predicate` and `dropped` are not.
    """

    text: str
    name: str
    states: int
    initial: int
    dropped: int
    initial_predicate: str | None
    guards: Mapping[str, str]
    definitions: Mapping[str, str]
    dead_events: tuple[str, ...]
    explanation: Story | None = None


class Conflicting(NamedTuple):
    """A requirement. An `@requirement:reachable` has no `span`."""

    description: str
    span: Span | None


class EmptySupervisor(CifError):
    """No initial state is left. The requirements in `conflict` are enough for that.

    None of them can be spared, unless a limit ended the search before it was `minimal`.
    """

    def __init__(self, conflict: tuple[Conflicting, ...], minimal: bool, story: Story) -> None:
        self.conflict, self.minimal, self.story = conflict, minimal, story
        if not conflict:
            cause = "the plant leaves no initial state even without any requirement"
        elif len(conflict) == 1:
            cause = f"the plant cannot be made to keep {conflict[0].description}"
        else:
            cause = (
                f"the plant cannot be made to keep these {len(conflict):,} requirements together"
            )
        if conflict and not minimal:
            cause += " (a limit ended the search for fewer)"
        elif len(conflict) > 1:
            cause += ", though it can keep any fewer of them"
        notes = [Note(span, description) for description, span in conflict if span]
        places = [note.span for note in notes] or [r.span for r in story.remarks if r.span]
        message = f"the supervisor is empty: {cause}"
        span = places[0] if places else None
        super().__init__([Diagnostic("error", "empty-supervisor", message, span, tuple(notes[1:]))])

    def __reduce__(self) -> tuple[object, ...]:
        return EmptySupervisor, (self.conflict, self.minimal, self.story)
