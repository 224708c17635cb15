"""`cifc verify`: a proof, by z3, that one linear automaton has the behaviour of its source.

Both sides are encoded by the explicit rules, and neither the encoding nor the replay of a
counterexample uses any code of the passes. docs/verify.md says what is proved and what is trusted.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from cifc.compiler.semantics.states import TooManyCases
from cifc.compiler.verify.claims import Claim, Counterexample
from cifc.compiler.verify.matching import Entry, match
from cifc.compiler.verify.prover import Prover
from cifc.compiler.verify.replay import Replay
from cifc.compiler.verify.sampling import states_to_test
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError
from cifc.ir.limits import deep_recursion
from cifc.ir.linear import Linear
from cifc.ir.types import same

SECONDS = 10.0

Progress = Callable[[str], None]


class Verdict(NamedTuple):
    """`unproved` gives the reason for each claim that was only tested, in `tested` states."""

    result: Literal["proved", "tested", "refuted"]
    claims: int
    entries: Mapping[str, Entry]
    unproved: Mapping[Claim, str]
    tested: int = 0
    counterexample: Counterexample | None = None


def verify(
    source: Composition,
    linear: Linear,
    seconds: float = SECONDS,
    progress: Progress = lambda _: None,
) -> Verdict:
    """`seconds` limits z3 on each claim. Declarations that do not match raise `CifError`."""
    with deep_recursion():
        entries, doubts = match(source, linear)
        replay = Replay(source, linear, entries)
        prover = Prover(replay, entries, seconds)
        claims = list(_claims(source, linear, entries))
        unproved: dict[Claim, str] = {}
        for done, claim in enumerate(claims, 1):
            text = f"proving {done:,} of {len(claims):,}: {claim}"
            outcome = prover.decide(claim, partial(progress, text))
            if isinstance(outcome, Counterexample):
                return Verdict("refuted", len(claims), entries, {}, 0, outcome)
            if outcome:
                unproved[claim] = outcome
        if doubts:
            raise CifError(doubts)
        verdict = Verdict("proved", len(claims), entries, unproved)
        return _test(verdict, replay, progress) if unproved else verdict


def _claims(source: Composition, linear: Linear, entries: Mapping[str, Entry]) -> Iterator[Claim]:
    """What the steps read comes first, so that a counterexample points at its cause."""
    for variable in source.declarations.variables:
        if variable.kind in ("alg", "cont"):
            yield Claim("equation", variable.defined)
    yield from (Claim("invariants"), Claim("initial"), Claim("marked"), Claim("urgency"))
    events = [event.name for model in (source, linear) for event in model.declarations.events]
    yield from (Claim("step", event) for event in (*dict.fromkeys(events), None))
    yield Claim("synchronizing")
    for name, entry in entries.items():
        if not same(entry.source, entry.linear):
            yield Claim("values", name)


def _test(verdict: Verdict, replay: Replay, progress: Progress) -> Verdict:
    """A state counts as tested if the rules could evaluate every claim in it."""
    tested, deadline = 0, time.process_time() + 2 * SECONDS
    for state in states_to_test(replay.sides[0], verdict.entries):
        progress(f"testing {len(verdict.unproved):,} claims without a proof: {tested:,} states")
        complete = 0
        for claim in verdict.unproved:
            with suppress(TooManyCases):
                if found := replay.difference(claim, state):
                    return verdict._replace(result="refuted", unproved={}, counterexample=found)
                complete += 1
        tested += complete == len(verdict.unproved)
        if time.process_time() > deadline:
            break
    return verdict._replace(result="tested", tested=tested)
