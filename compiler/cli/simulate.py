"""`cifc simulate MODEL`."""

import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import Annotated

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.dialogue import Dialogue, changes_text, say, say_state
from cifc.compiler.cli.explore import read_subject
from cifc.compiler.cli.options import DiagnosticsOption, JsonOption, ModelArgument, Option
from cifc.compiler.cli.spelling import no_such
from cifc.compiler.cli.timed_run import Request, read_file, run_through_time
from cifc.compiler.engines.explicit.replay import Entry, Position, Replay, starting_in
from cifc.compiler.engines.explicit.search import MAX_STATES
from cifc.compiler.engines.explicit.stepper import Stepper
from cifc.compiler.engines.timed.settings import ATOL, MAX_BURST, RTOL, Method, Settings
from cifc.compiler.engines.timed.subject import for_stepping
from cifc.compiler.engines.traces import START
from cifc.compiler.simulate.traces import read_trace
from cifc.ir.diagnostics import error


def command(
    model: ModelArgument,
    trace: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="Replay a list of events, or a trace of ESCET, SPIN or TLC; - is standard input.",
        ),
    ] = None,
    seed: Annotated[
        int | None,
        Option(metavar="N", help="Make random steps repeatable; with --until, choose at random."),
    ] = None,
    max_states: Annotated[
        int, Option(min=1, metavar="N", help="How many states a trace may be in at once.")
    ] = MAX_STATES,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
    until: Annotated[
        float | None, Option(min=0, metavar="T", help="Run by itself, from time 0 to T.")
    ] = None,
    scenario: Annotated[
        str | None,
        Option(metavar="FILE", help="Lines 'TIME EVENT': what a person does during the run."),
    ] = None,
    inputs: Annotated[
        str | None, Option(metavar="FILE", help="A CSV table of the input variables over time.")
    ] = None,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Write the trajectories as CSV.")
    ] = None,
    plot: Annotated[
        str | None, Option(metavar="FILE", help="Draw the trajectories, as .svg or .png.")
    ] = None,
    show: Annotated[
        list[str] | None,
        Option(metavar="NAMES", help="Write and draw only these; commas separate, * matches all."),
    ] = None,
    step: Annotated[
        float | None, Option(metavar="D", help="The time between samples. [default: T / 1000]")
    ] = None,
    print_dir: Annotated[
        str | None, Option(metavar="FOLDER", help="Where the model's prints may write files.")
    ] = None,
    quiet: Annotated[bool, Option("--quiet", help="Show only what the model prints.")] = False,
    method: Annotated[Method, Option(help="SciPy's method of integration.")] = "auto",
    rtol: Annotated[float, Option(metavar="R", help="Its relative tolerance.")] = RTOL,
    atol: Annotated[float, Option(metavar="A", help="Its absolute tolerance.")] = ATOL,
    max_step: Annotated[float, Option(metavar="D", help="Its longest step.")] = math.inf,
    max_burst: Annotated[
        int, Option(min=1, metavar="N", help="How many events may happen at one instant.")
    ] = MAX_BURST,
) -> None:
    """Step through the model, replay a trace, or run it through time.

    \b
    Examples:
      cifc simulate model.cif
      echo "random 20" | cifc simulate model.cif --seed 1
      cifc simulate model.cif --trace bad.txt --json
      cifc simulate model.cif --until 20 -o run.csv --plot run.svg
      cifc simulate model.cif --until 20 --scenario buttons.txt
    """
    console = Console(model, diagnostics)
    names = [name.strip() for some in show or () for name in some.split(",")]
    request = Request(trace, scenario, inputs, output, plot, names, print_dir, quiet, as_json)
    settings = Settings(until or 0.0, seed, step, method, rtol, atol, max_step, max_burst)
    if until is not None:
        run_through_time(console, settings, request)
        return
    if any(request._replace(trace=None, as_json=False)) or settings != Settings(0.0, seed):
        console.wrong_usage("the options of a timed run need '--until T'")
    if model == "-" and trace in (None, "-"):
        console.wrong_usage("with the model on standard input, give '--trace FILE' or '--until T'")
    if as_json and trace is None:
        console.wrong_usage("'--json' needs '--trace' or '--until'")
    with console.running("simulate"):
        subject = read_subject(console)
        if trace is None:
            Dialogue(Stepper(for_stepping(subject, seed, console.report)), seed).run()
            return
        if subject.time_warning:
            console.report(subject.time_warning)
        entries = read_trace(read_file(trace), subject.machine.model)
        if timed := next((entry for entry in entries if entry.time is not None), None):
            raise error("trace", "a trace with times needs '--until T'", timed.span)
        if entries and entries[0].event == START and entries[0].values is not None:
            subject = starting_in(subject, entries.pop(0))
        stepper = Stepper(subject)
        positions = _positions(stepper, entries, max_states)
        if as_json:
            _print_json(positions)
        else:
            _print_text(stepper, entries, positions)


def _positions(stepper: Stepper, entries: list[Entry], max_states: int) -> Iterator[Position]:
    positions = Replay(stepper, max_states).positions(entries)
    for position, following in zip(positions, chain(entries, [None]), strict=True):
        yield position
        if following and following.event not in stepper.events:
            message = no_such("event", following.event, list(stepper.events))
            raise error("trace", message, following.span)


def _print_json(positions: Iterator[Position]) -> None:
    """If the replay stops early, these are the steps up to there."""
    steps = []
    try:
        for states, enabled, deadlocks in positions:
            steps.append({"states": len(states), "enabled": enabled, "deadlocks": deadlocks})
    finally:
        print(json.dumps({"steps": steps}))


def _print_text(stepper: Stepper, entries: list[Entry], positions: Iterator[Position]) -> None:
    width = max([len(entry.event) for entry in entries if entry.event in stepper.events], default=0)
    last = next(positions)
    for number, (position, entry) in enumerate(zip(positions, entries, strict=True), 1):
        unit = "states" if len(position.states) > 1 else "state"
        text = f"({len(position.states):,} possible {unit})"
        if len(last.states) == 1 == len(position.states):
            text = changes_text(stepper.changes(last.states[0], position.states[0]))
        say(f"{number:4}  {entry.event:{width}}  {text}")
        last = position
    if len(last.states) == 1:
        say("The trace ends in this state:", bold=True)
        say_state(stepper, last.states[0])
    elif last.states:
        say(f"The trace ends in one of {len(last.states):,} states.", bold=True)
    if last.enabled:
        say(f"Enabled: {', '.join(last.enabled)}")
        if last.deadlocks:
            say(f"Deadlock: no event is enabled in {last.deadlocks:,} of the states.", bold=True)
    else:
        say("Deadlock: no event is enabled." if last.states else "There is no initial state.", True)
