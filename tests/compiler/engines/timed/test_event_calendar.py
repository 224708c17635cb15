"""The event calendar saves work, and changes no run."""

import math
from fractions import Fraction
from random import Random

import pytest
from pytest import approx
from random_models import seeds

from cifc.compiler import CifError, load_string, simulate
from cifc.compiler.engines.timed import event_calendar
from cifc.compiler.engines.timed.moment import Moment


def blinkers(count):
    """Each is on for a time of its own, and then counts back down twice as fast."""
    return "".join(
        f"""automaton b{n}: cont c;
        location on: initial; equation c' = 1; invariant c <= {1 + n / 128};
          edge when c >= {1 + n / 128} goto off;
        location off: equation c' = -2; edge when c <= 0 goto on; end """
        for n in range(count)
    )


def test_many_timers_run_out_at_their_exact_times():
    periods = [1 + Fraction(n, 128) for n in range(20)]
    times = [period * Fraction(halves, 2) for period in periods for halves in (2, 3, 5, 6)]
    found = simulate(load_string(blinkers(20)), 3.2, step=9)
    assert [time for time, _ in found.events] == sorted(float(t) for t in times if t < 3.2)


def test_an_event_reads_no_more_timers_in_a_larger_model(monkeypatch):
    reads, measured = [], Moment.measured
    monkeypatch.setattr(Moment, "measured", lambda *args: reads.append(0) or measured(*args))

    def reads_per_event(count):
        reads.clear()
        events = simulate(load_string(blinkers(count)), 3, step=9).events
        return len(reads) / len(events)

    assert reads_per_event(40) < 1.5 * reads_per_event(10)


def network(seed):
    """Timers that stop, turn and jump, and that watch each other, the time and a sum."""
    random = Random(seed)
    names = [f"a{n}" for n in range(5)]

    def condition():
        one, other = random.sample(names, 2)
        level, op = random.choice([0, 0.3, 0.5, 1, 1.5]), random.choice(["<", "<=", "=", ">=", ">"])
        reals = [f"{one}.x", f"{one}.x - {other}.c", f"{one}.c * {other}.x", f"{one}.x'", "sum"]
        reals += ["time - due", "sin(2 * time)"]
        return random.choice([f"{random.choice(reals)} {op} {level}"] * 4 + [f"{one}.p", "true"])

    lines = ["event both; alg real sum = a0.x + a1.c; alg real due = a2.seen + 0.25;"]
    lines.append(f"invariant both needs {condition()};")
    for name in names:
        rates = ["1", "0", "-0.5", "3", "if c < 0.4: 1.0 else 0.0 end"]
        rates += ["1 - x"] if seed % 5 == 4 else []
        lines.append(f"automaton {name}: event own; disc real seen; cont c der 1; cont x;")
        for location in "pq":
            lines.append(f"location {location}: {'initial;' if location == 'p' else ''}")
            lines.append(f"equation x' = {random.choice(rates)};")
            lines.append(f"invariant {random.choice(['true', 'c <= 3', 'x <= 6', 'seen < 3.5'])};")
            for _ in range(3):
                event = random.choice(["own", "tau", "both" if name < "a2" else "own"])
                update = random.choice(["", ", x := 0", ", x := x / 2", ", seen := time"])
                guard = f"c >= {random.choice([0.2, 0.5, 0.7])}, {condition()}"
                lines.append(f"edge {event} when {guard} {random.choice(['', '', 'now'])}")
                lines.append(f"do c := 0{update} goto {random.choice('pq')};")
        lines.append("end")
    return "\n".join(lines)


def outcome(model, seed):
    try:
        found = simulate(model, 4, seed=seed if seed % 3 == 0 else None, step=9)
    except CifError as error:
        return [error.diagnostics[0].code], []
    times = [time for time, _ in found.events]
    return [*[name for _, name in found.events], found.end], [*times, *found.final.values()]


@seeds(4)
def test_a_run_is_the_same_without_it(seed):
    model = load_string(network(seed))
    names, numbers = outcome(model, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(event_calendar, "FEW_GROUPS", math.inf)
        assert outcome(model, seed) == (names, approx(numbers, abs=1e-7))
