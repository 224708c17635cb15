"""Deciding one claim: z3 looks for a counterexample, and the explicit rules check what it finds."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from cifc.compiler.engines.reference.states import TIME, TooManyCases
from cifc.compiler.verify.decomposition import case_split, difference
from cifc.compiler.verify.encoding import Encoding, Question
from cifc.compiler.verify.formulas import Formula, by_number
from cifc.compiler.verify.matching import Match
from cifc.compiler.verify.models import ModelReader
from cifc.compiler.verify.replay import NothingClaimed, Replay
from cifc.compiler.verify.results import Claim, Counterexample
from cifc.compiler.verify.z3_session import Z3Session
from cifc.ir.types import REAL

_MOST_REFINEMENTS = 64
_LEAST_SHARE = 1 / 16
_NO_ANSWER = "z3 found neither a proof nor a counterexample"
_NO_REPLAY = "z3's counterexample does not replay"

Outcome = Counterexample | str | None
"""A counterexample, the reason why there is no proof, or None for a proof."""


class Prover:
    """Each question that runs out of time halves the limit for those after it."""

    def __init__(self, match: Match, replay: Replay, seconds: float) -> None:
        self._replay, self._renaming = replay, match.renaming
        self._seconds, self._least = seconds, seconds * _LEAST_SHARE
        self._deadline = 0.0
        self._encoding = Encoding(match, replay.source, replay.target)
        self._busy: Callable[[], None] = lambda: None

    @cached_property
    def _z3(self) -> Z3Session:
        """z3 is loaded for the first claim whose two sides are not one formula."""
        return Z3Session(self._encoding.ops.f, lambda: self._busy())

    def decide(self, claim: Claim, busy: Callable[[], None]) -> Outcome:
        """`busy` is called at the start, and then now and again."""
        self._busy = busy
        busy()
        outcome: Outcome = _NO_ANSWER
        for question in self._encoding.questions(claim):
            outcome = self._ask(claim, question)
            if outcome == _NO_ANSWER:
                self._seconds = max(self._seconds / 2, self._least)
            elif outcome != _NO_REPLAY:
                break
        return outcome

    def _differs(self, question: Question) -> Formula:
        """The linear automaton may fail in fewer states, never in more."""
        f, (source, linear, given, _) = self._encoding.ops.f, question
        more = f.false if linear.fails is source.fails else linear.fails
        other = difference(f, source.value, linear.value, self._is_impossible)
        differs = f.both(given, f.no(source.fails), f.either(more, other))
        return case_split(f, differs, self._is_impossible)

    def _is_impossible(self, formula: Formula) -> bool:
        known, _ = self._encoding.with_facts(formula)
        return self._z3.check(known, (time.process_time() + self._deadline) / 2) == "unsat"

    def _ask(self, claim: Claim, question: Question) -> Outcome:
        ops = self._encoding.ops
        self._deadline = time.process_time() + self._seconds
        differs = self._differs(question)
        if differs is ops.f.false:
            return None
        known, parts = self._encoding.with_facts(differs)
        reader = ModelReader(ops.data, self._z3.value, in_range=False)
        self._deadline = time.process_time() + self._seconds
        for _ in range(_MOST_REFINEMENTS):
            answer = self._z3.check(known, self._deadline)
            if answer != "sat":
                return None if answer == "unsat" else _NO_ANSWER
            if found := self._replayed(claim, question, reader, parts):
                return found
            closed = [part for part in sorted(parts, key=by_number) if not part.bound]
            lemmas = [new for part in closed for new in ops.unknown.lemmas(part, reader)]
            if not set(lemmas) - {*known, ops.f.true}:
                break
            known = list(dict.fromkeys([*known, *lemmas]))
        return _NO_REPLAY

    def _replayed(
        self, claim: Claim, question: Question, reader: ModelReader, parts: set[Formula]
    ) -> Counterexample | None:
        old = self._encoding.state
        types = self._encoding.types | ({TIME: REAL} if old[TIME] in parts else {})
        in_range = ModelReader(self._encoding.ops.data, self._z3.value, in_range=True)
        state = {name: in_range.value(old[name], of) for name, of in types.items()}
        new = {name: reader.value(value, types[name]) for name, value in question.new.items()}
        with suppress(TooManyCases, NothingClaimed):
            return self._replay.difference(claim, *map(self._renaming.with_locations, (state, new)))
        return None
