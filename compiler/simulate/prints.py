"""What the `print` declarations of a model write for the transitions of a run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cifc.compiler.engines.explicit.program import Generated, Site
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.run import Transition
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.ir.exprs import Apply, Expr, Lit
from cifc.ir.model import Io
from cifc.ir.source import Span
from cifc.ir.types import STRING
from cifc.ir.values import Failure, Value
from cifc.passes.common.names import label_of

STDOUT, STDERR = ":stdout", ":stderr"
_KINDS = ("initial", "event", "time", "final")


class _Print(NamedTuple):
    """`texts` and `conditions` are by `pre` and `post`."""

    file: str
    kinds: set[str]
    events: set[str]
    texts: dict[str, Generated]
    conditions: dict[str, Generated]


class Printer:
    """`files` has each file that a declaration names, and where it first does."""

    def __init__(self, subject: TimedSubject) -> None:
        self._subject = subject
        self.files: dict[str, Span] = {}
        declared = subject.machine.model.declarations.io
        self._prints = [self._read(io) for io in declared if io.clauses[0].word == "print"]

    def _read(self, io: Io) -> _Print:
        found = _Print(STDOUT, set(), set(), {}, {})
        site, is_condition = Site("a print declaration", io.span), False
        for clause in io.clauses:
            word, value = clause.word, clause.value
            is_condition |= word.startswith("when")
            if word == "file" and isinstance(value, Lit):
                found = found._replace(file=str(value.value))
            elif value is not None:
                code = self._subject.machine.function_at(
                    value if is_condition else _text(value), site
                )
                side = "pre" if word.endswith("pre") else "post"
                (found.conditions if is_condition else found.texts)[side] = code
            elif clause.event:
                found.events.add(label_of(clause.event))
            elif word in _KINDS:
                found.kinds.add(word)
        if not found.kinds and not found.events:
            found.kinds.update(_KINDS[:-1])
        if found.file not in (STDOUT, STDERR):
            self.files.setdefault(found.file, io.span)
        return found

    def lines(self, transition: Transition) -> Iterator[tuple[str, str]]:
        """Each file with its text: first all that is about the source, and then the target."""
        kind = transition.kind
        moments = {"pre": transition.source, "post": transition.target}
        due = [
            each
            for each in self._prints
            if kind in each.kinds or transition.event in each.events
            if all(self._value(test, moments[side]) for side, test in each.conditions.items())
        ]
        for side, moment in moments.items():
            for each in due:
                if side in each.texts:
                    yield each.file, self._value(each.texts[side], moment)

    def _value(self, code: Generated, moment: Moment) -> Value:
        try:
            return code(self._subject.machine.enter(moment))
        except Failure as failure:
            raise self._subject.error_at(failure, moment) from None


def _text(value: Expr) -> Expr:
    return value if value.type == STRING else Apply("cast", (value,), STRING)
