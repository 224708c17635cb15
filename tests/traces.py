"""Analyzing a model with every trace replayed by `simulate`'s own code."""

from cifc.compiler import CifError, analyze, load_string
from cifc.compiler.engines.explicit.replay import Replay, starting_in
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.traces import START
from cifc.compiler.pipeline import stages_to_run
from cifc.compiler.simulate.traces import read_trace
from cifc.ir.source import Source

COUNTS = ("states", "initial", "marked", "deadlocks", "blocking")


def checked(text, **settings):
    """The analysis. Each of its traces has been saved and replayed to the state that it names."""
    model = load_string(text, "model.cif")
    found = analyze(model, **settings)
    traces = [each.trace for each in found.properties]
    traces += [getattr(each, "other_trace", None) for each in found.properties]
    traces = [trace for trace in traces if trace and trace.start]
    subject = traces and Subject.of(stages_to_run(model, lambda _: None))
    for trace in traces:
        entries = read_trace(Source("trace", "\n".join(trace.saved())), subject.machine.model)
        is_pinned = entries and entries[0].event == START
        stepper = Stepper(starting_in(subject, entries.pop(0)) if is_pinned else subject)
        try:
            *_, last = Replay(stepper, 10**6).positions(entries)
        except CifError as failure:  # `simulate` goes no further than a state that has an error
            assert failure.diagnostics[0].code == "runtime"
            assert found.properties[0].verdict == "violated"
        else:
            assert list(map(stepper.machine.decode, last.states)) == [trace.last]
    return found


def outcome(found):
    """All that does not depend on the engine."""
    verdicts = [each.verdict for each in found.properties]
    verdicts += [each.bounds for each in found.properties if each.kind == "bounded-response"]
    dead = found.dead_events, found.dead_edges, found.dead_locations
    return {name: getattr(found, name) for name in COUNTS}, verdicts, dead


def by_both(text, **settings):
    """The symbolic engine's analysis, which the explicit one has confirmed."""
    symbolic, explicit = (checked(text, engine=e, **settings) for e in ("symbolic", "explicit"))
    assert outcome(symbolic) == outcome(explicit)
    for ours, theirs in zip(symbolic.properties, explicit.properties, strict=True):
        if ours.trace and ours.trace.is_shortest:
            assert len(ours.trace.steps) == len(theirs.trace.steps)
    return symbolic


def of_kind(found, kind):
    (own,) = [each for each in found.properties if each.kind == kind]
    return own
