"""Each claim as a formula that is true in the states that show it false."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cifc.compiler.engines.reference.explicit import Explicit
from cifc.compiler.engines.reference.states import TIME
from cifc.compiler.verify.expressions import Expressions
from cifc.compiler.verify.formulas import Formula, unseen
from cifc.compiler.verify.matching import Match
from cifc.compiler.verify.operations import Operations
from cifc.compiler.verify.participants import Participants
from cifc.compiler.verify.predicates import Predicates
from cifc.compiler.verify.quantifiers import Quantifiers
from cifc.compiler.verify.replay import READ_URGENT_GUARDS
from cifc.compiler.verify.results import Claim
from cifc.compiler.verify.rules import EventRule, Side
from cifc.compiler.verify.uninterpreted import Result
from cifc.ir import walk
from cifc.ir.exprs import Ref
from cifc.ir.types import REAL, EnumType, ListType


class Question(NamedTuple):
    """Can `source` and `linear` differ while `given` holds? `new` has the values after a step."""

    source: Result
    linear: Result
    given: Formula
    new: Mapping[str, Formula]


class Encoding:
    """The state is any valuation of `types`: those of the source, with the target's literals."""

    def __init__(self, match: Match, source: Explicit, target: Explicit) -> None:
        self.ops = ops = Operations()
        self._f, self._entries, self._renaming = ops.f, match.entries, match.renaming
        self._quantifiers = Quantifiers(ops.f)
        self.types = match.types
        for name, literals in match.renaming.literals.items():
            self.types[name] = EnumType(name, tuple(literals.values()))
        self.state = {name: ops.data.any_value(of) for name, of in self.types.items()}
        zero, time = ops.data.constant(0.0, REAL), ops.data.any_value(REAL)
        self.state[TIME] = ops.f.choose(ops.f.ascending(zero, time), time, zero)
        ours, theirs = _longest_lists(source), _longest_lists(target)
        self._new = {}
        for name, of in self.types.items():
            longest = max(ours.get(name, 0), theirs.get(match.renaming.variables.get(name, ""), 0))
            self._new[name] = ops.data.unranged_value(of, longest)
        old = Expressions(ops, source, self.state, match.renaming.literals)
        self._source = Side(source, Predicates(source), Participants(source), old)
        old = Expressions(ops, target, match.renaming.renamed(self.state), {})
        self._linear = Side(target, Predicates(target), Participants(target), old)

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
        given = self._f.true
        if claim in READ_URGENT_GUARDS:
            guards = map(self._source.old.result, self._source.predicates.on("urgency"))
            given = self._f.no(self._f.either(*[guard.fails for guard in guards]))
        if topic == "step":
            yield from self._steps(name, given)
        else:
            source, linear = self._subject(self._source, claim), self._subject(self._linear, claim)
            new = {name: self._new[name]} if name and topic == "values" else {}
            yield Question(source, linear, given, new)

    def _subject(self, side: Side, claim: Claim) -> Result:
        topic, name = claim
        if topic == "synchronizing":
            same = side.participants.synchronizing == self._source.participants.synchronizing
            return self.ops.total(self._f.constant(same))
        if name is None:
            return side.old.all_hold(side.predicates.on(topic))
        if topic == "equation":
            variable, prime, _ = name.partition("'")
            own = variable if side is self._source else self._renaming.variables[variable]
            return side.old.named(own + prime)
        entry = self._entries[name]
        of = entry.source if side is self._source else entry.linear
        return self.ops.total(self.ops.data.fits(self._new[name], of))

    def _steps(self, event: str | None, given: Formula) -> Iterator[Question]:
        """Steps join states that satisfy the invariants, but few proofs need to know that."""
        f = self._f
        changes = {self._renaming.originals[n] for n in self._linear.participants.changes(event)}
        changes |= self._source.participants.changes(event)
        new = {name: self._new[name] for name in sorted(changes)}
        rule = self._rule(self._source, event, new)
        source, forbidden = rule.result(), rule.forbidden_anyway
        linear = self._rule(self._linear, event, self._renaming.renamed(new)).result()
        if forbidden is not f.false:  # then the linear automaton may fail, but it may not step
            counts = f.no(f.both(forbidden, source.fails, linear.fails))
            source = Result(source.value, f.both(source.fails, f.no(forbidden)))
            linear = Result(f.both(linear.value, counts), f.both(linear.fails, counts))
        yield Question(source, linear, given, new)
        invariants = self._source.predicates.on("invariants")
        before = self._source.old.all_hold(invariants)
        later = Expressions(self.ops, self._source.model, self.state | new, self._renaming.literals)
        after = later.all_hold(invariants)
        in_range = f.both(*[self.ops.data.fits(new[n], self.types[n]) for n in new])
        consistent = f.both(before.value, f.no(before.fails), f.implies(in_range, after.value))
        exact = f.both(consistent, f.implies(self._fails_for_some(event, new), forbidden))
        if exact is not f.true:
            yield Question(source, linear, f.both(given, exact), new)

    def _rule(self, side: Side, event: str | None, new: Mapping[str, Formula]) -> EventRule:
        return EventRule(self.ops, self._quantifiers, side, event, new)

    def _fails_for_some(self, event: str | None, new: Mapping[str, Formula]) -> Formula:
        """A relation of the source fails if it does for any new values. Too few are safe to try."""
        candidates = {}
        for name, value in new.items():
            cases = self.ops.data.few_constants(self.types[name]) or (self.state[name], value)
            candidates[name] = self._quantifiers.variable(value.sort, cases)
        return self._rule(self._source, event, candidates).failure()


def _longest_lists(model: Explicit) -> dict[str, int]:
    """How long each list variable can be after a step, even one that is out of range."""
    longest = {name: of.high for name, of in model.types.items() if isinstance(of, ListType)}
    edges = [edge for automaton in model.model.automata for edge in automaton.edges if longest]
    for part in (part for edge in edges for part in walk.assignments(edge.updates)):
        if isinstance(part.target, Ref) and isinstance(part.value.type, ListType):
            longest[part.target.name] = max(longest[part.target.name], part.value.type.high)
    return longest
