"""Each claim as a formula that is true in the states that show it false."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cifc.compiler.semantics.explicit import Explicit
from cifc.compiler.semantics.states import TIME
from cifc.compiler.verify.claims import Claim
from cifc.compiler.verify.expressions import Expressions
from cifc.compiler.verify.formulas import Formula, unseen
from cifc.compiler.verify.matching import Entry
from cifc.compiler.verify.operations import Operations
from cifc.compiler.verify.predicates import Predicates
from cifc.compiler.verify.quantifiers import Quantifiers
from cifc.compiler.verify.rules import EventRule, Side
from cifc.compiler.verify.uninterpreted import Result
from cifc.compiler.verify.ways import Ways
from cifc.ir import walk
from cifc.ir.exprs import Ref
from cifc.ir.types import REAL, ListType


class Question(NamedTuple):
    """Can `source` and `linear` differ while `given` holds? `new` has the values after a step."""

    source: Result
    linear: Result
    given: Formula
    new: Mapping[str, Formula]


class Encoding:
    """The state is any valuation of the source's types."""

    def __init__(self, source: Explicit, linear: Explicit, entries: Mapping[str, Entry]) -> None:
        self.ops = ops = Operations()
        self._f, self._entries = ops.f, entries
        self._quantifiers = Quantifiers(ops.f)
        self.state = {name: ops.data.any_value(entry.source) for name, entry in entries.items()}
        zero, time = ops.data.constant(0.0, REAL), ops.data.any_value(REAL)
        self.state[TIME] = ops.f.choose(ops.f.ascending(zero, time), time, zero)
        longest = _longest_lists(source, linear)
        self._new = {
            name: ops.data.unranged_value(entry.source, longest.get(name, 0))
            for name, entry in entries.items()
        }
        self._sides = self._source, self._linear = tuple(
            Side(model, Predicates(model), Ways(model), Expressions(ops, model, self.state))
            for model in (source, linear)
        )

    def with_facts(self, question: Formula) -> tuple[list[Formula], set[Formula]]:
        """The formula, with all that is known about its parts; and those parts."""
        formulas, parts = [question], set[Formula]()
        declared = len(self._f.declarations)
        for formula in formulas:
            for part in unseen(formula, parts):
                if not part.bound and part.op not in ("and", "or", "not", "="):
                    formulas += [*self.ops.data.facts(part), *self.ops.unknown.facts(part)]
        if len(self._f.declarations) > declared:  # a new test of a type, which has facts of its own
            return self.with_facts(question)
        return list(dict.fromkeys(formulas)), parts

    def questions(self, claim: Claim) -> Iterator[Question]:
        """A claim holds if the answer to any one is no. A later one is larger, but more exact."""
        topic, name = claim
        if topic == "step":
            yield from self._steps(name)
        else:
            source, linear = (self._subject(side, claim) for side in self._sides)
            new = {name: self._new[name]} if name and topic == "values" else {}
            yield Question(source, linear, self._f.true, new)

    def _subject(self, side: Side, claim: Claim) -> Result:
        topic, name = claim
        if topic == "synchronizing":
            return self.ops.total(
                self._f.constant(side.ways.synchronizing == self._source.ways.synchronizing)
            )
        if name is None:
            return side.old.all_hold(side.predicates.on(topic))
        if topic == "equation":
            return side.old.named(name)
        entry = self._entries[name]
        of = entry.source if side is self._source else entry.linear
        return self.ops.total(self.ops.data.fits(self._new[name], of))

    def _steps(self, event: str | None) -> Iterator[Question]:
        """Steps join states that satisfy the invariants, but few proofs need to know that."""
        f = self._f
        changes = self._source.ways.changes(event) | self._linear.ways.changes(event)
        new = {name: self._new[name] for name in sorted(changes)}
        source, linear = (self._rule(side, event, new).result() for side in self._sides)
        yield Question(source, linear, f.true, new)
        invariants = self._source.predicates.on("invariants")
        before = self._source.old.all_hold(invariants)
        after = Expressions(self.ops, self._source.model, self.state | new).all_hold(invariants)
        in_range = f.both(*[self.ops.data.fits(new[n], self._entries[n].source) for n in new])
        consistent = f.both(before.value, f.no(before.fails), f.implies(in_range, after.value))
        given = f.both(consistent, f.no(self._fails_for_some(event, new)))
        if given is not f.true:
            yield Question(source, linear, given, new)

    def _rule(self, side: Side, event: str | None, new: Mapping[str, Formula]) -> EventRule:
        return EventRule(self.ops, self._quantifiers, side, event, new)

    def _fails_for_some(self, event: str | None, new: Mapping[str, Formula]) -> Formula:
        """A relation of the source fails if it does for any new values. Too few are safe to try."""
        candidates = {
            name: self._quantifiers.variable(
                value.sort,
                self.ops.data.few_constants(self._entries[name].source)
                or (self.state[name], value),
            )
            for name, value in new.items()
        }
        return self._rule(self._source, event, candidates).failure()


def _longest_lists(*models: Explicit) -> dict[str, int]:
    """How long each list variable can be after a step, even one that is out of range."""
    longest: dict[str, int] = {}
    for model in models:
        edges = [edge for automaton in model.model.automata for edge in automaton.edges]
        types = [*model.types.items()] + [
            (part.target.name, part.value.type)
            for edge in edges
            for part in walk.assignments(edge.updates)
            if isinstance(part.target, Ref)
        ]
        for name, of in types:
            if isinstance(of, ListType):
                longest[name] = max(longest.get(name, 0), of.high)
    return longest
