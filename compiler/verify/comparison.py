"""Comparing two matched models: each claim is proved, or else tested in sampled states."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from random import Random

from cifc.compiler.engines.reference.states import TIME, TooManyCases
from cifc.compiler.verify.matching import Match
from cifc.compiler.verify.prover import Prover
from cifc.compiler.verify.replay import NothingClaimed, Replay
from cifc.compiler.verify.results import Claim, Counterexample, Verdict
from cifc.compiler.verify.sampling import random_value, states_to_test
from cifc.ir.diagnostics import Diagnostic, error
from cifc.ir.types import REAL, same

_SECONDS_OF_TESTING = 20.0

Progress = Callable[[str], None]


def compare(match: Match, seconds: float, progress: Progress = lambda _: None) -> Verdict:
    """`seconds` limits z3 on each claim."""
    if match.errors:
        return mismatched(match.errors)
    replay = Replay(match)
    prover = Prover(match, replay, seconds)
    claims = list(_claims(match))
    unproved: dict[Claim, str] = {}
    for done, claim in enumerate(claims, 1):
        text = f"proving {done:,} of {len(claims):,}: {claim}"
        outcome = prover.decide(claim, partial(progress, text))
        if isinstance(outcome, Counterexample):
            return _refuted(match, len(claims), outcome)
        if outcome:
            unproved[claim] = outcome
    if match.minor_errors:
        return mismatched(match.minor_errors)
    if not unproved:
        return Verdict("proved", len(claims))
    tested = _test(match, replay, list(unproved), progress)
    if isinstance(tested, Counterexample):
        return _refuted(match, len(claims), tested)
    return Verdict("tested", len(claims), unproved, tested)


def mismatched(errors: Sequence[Diagnostic]) -> Verdict:
    """The two differ before any state is looked at."""
    spans = (errors[0].span,) if errors[0].span else ()
    found = Counterexample(Claim("declarations"), errors[0].message, {}, spans)
    return Verdict("refuted", counterexample=found, mismatches=tuple(errors))


def _refuted(match: Match, claims: int, found: Counterexample) -> Verdict:
    types = {name: of for name, of in match.types.items() if name not in match.hidden}
    return Verdict("refuted", claims, counterexample=found._replace(types=types | {TIME: REAL}))


def _claims(match: Match) -> Iterator[Claim]:
    """What the steps read comes first, so that a counterexample points at its cause."""
    for variable in match.source.declarations.variables:
        if variable.kind in ("alg", "cont"):
            yield Claim("equation", variable.defined)
    yield from (Claim("invariants"), Claim("initial"), Claim("marked"), Claim("urgency"))
    events = [e.name for model in (match.source, match.target) for e in model.declarations.events]
    yield from (Claim("step", event) for event in (*dict.fromkeys(events), None))
    yield Claim("synchronizing")
    for name, entry in match.entries.items():
        if not same(entry.source, entry.linear):
            yield Claim("values", name)


def _test(
    match: Match, replay: Replay, claims: Sequence[Claim], progress: Progress
) -> Counterexample | int:
    """A difference, or in how many states each claim was compared at least. That is never 0."""
    compared: Counter[Claim] = Counter()
    random, deadline = Random(0), time.process_time() + _SECONDS_OF_TESTING
    for tried, state in enumerate(states_to_test(replay.source, match.types)):
        progress(f"testing {len(claims):,} claims without a proof: {tried:,} states")
        for claim in claims:
            new = None
            if claim.topic == "values" and claim.name:
                entry = match.entries[claim.name]
                of = random.choice([entry.source, entry.linear])
                new = {claim.name: random_value(of, random)}
            with suppress(TooManyCases, NothingClaimed):
                if found := replay.difference(claim, state, new):
                    return found
                compared[claim] += 1
        if time.process_time() > deadline:
            break
    if untested := [claim for claim in claims if not compared[claim]]:
        names = ", ".join(f"'{claim}'" for claim in untested[:5])
        names += ", ..." if len(untested) > 5 else ""
        message = (
            f"nothing is verified for {names}: z3 gave no proof, and no state could be compared; "
            "a longer '--timeout' may help"
        )
        raise error("undecided", message, None)
    return min(compared.values())
