"""The written supervisor beside a plain synthesis, transition by transition."""

from itertools import combinations

import pytest
from plain_synthesis import Plain, plain_synthesis, random_plant
from random_models import seeds
from support import stage

from cifc.compiler import load_string, synthesize
from cifc.compiler.synthesize import conflict
from cifc.compiler.synthesize.formulas import choice
from cifc.compiler.synthesize.formulas.choice import Formulas
from cifc.compiler.synthesize.results import EmptySupervisor


@seeds(12)
def test_the_result_has_the_transitions_of_a_plain_synthesis(seed, monkeypatch):
    if seed % 3 == 0:  # small models would never need the other form of formula
        monkeypatch.setattr(Formulas, "_covers", lambda *_: ([], 0))
        monkeypatch.setattr(choice, "_LARGE", seed % 2 * 1_000)  # or regions of good states
    text = random_plant(seed)
    source = stage("composition", text)
    initial, transitions = plain_synthesis(source)
    if not initial:
        with pytest.raises(EmptySupervisor) as raised:
            synthesize(load_string(text))
        check_conflict(source, raised.value)
        return
    event = f"c{1 + seed // 3 % 3}"
    found = synthesize(load_string(text), explain=event, verify=seed % 4 == 0)
    assert Plain(stage("composition", found.text)).behaviour() == (initial, transitions)
    states = initial | {target for _, _, target in transitions}
    assert (found.states, found.initial) == (len(states), len(initial))
    assert found.dropped == len(Plain(source).initial() - initial)
    happening = {label for _, label, _ in transitions}
    assert set(found.dead_events) == {e.name for e in source.declarations.events} - happening
    unguarded = Plain(source).outcomes
    possible = {
        (state, label) for state in states for label, ends in unguarded(state).items() if ends
    }
    forbidden = possible - {(state, label) for state, label, _ in transitions}
    assert set(found.guards) == {label for _, label in forbidden}
    remarks = found.explanation.remarks
    assert ("the supervisor forbids" in remarks[0].message) == (event in found.guards)
    if event in found.guards:
        check_story(source, found.explanation)


def check_conflict(source, empty):
    named = [r for r in conflict.requirements(source) if is_among(r, empty.conflict)]
    assert len(named) == len(empty.conflict) and empty.minimal
    smaller = conflict.with_only(source, named)
    assert not plain_synthesis(smaller)[0]
    for fewer in combinations(named, len(named) - 1) if named else ():
        assert plain_synthesis(conflict.with_only(source, fewer))[0]
    if empty.story.trace:
        check_story(smaller, empty.story)


def is_among(requirement, conflicting):
    text, span = conflict.conflicting(requirement)
    return any(text == own and (span and span.line) == (at and at.line) for own, at in conflicting)


def check_story(source, story):
    """The model can do the run, and the last remark says what is wrong."""
    model, values = Plain(source), dict(story.trace.start)
    assert tuple(sorted(values.items())) in model.initial()
    for event, changes in story.trace.steps:
        targets = model.outcomes(tuple(sorted(values.items())))[event]
        values |= changes
        assert tuple(sorted(values.items())) in targets or "fails" in targets
    endings = "break", "blocks", "run-time error", "forbids it"
    assert any(ending in story.remarks[-1].message for ending in endings)
