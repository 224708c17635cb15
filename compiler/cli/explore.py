"""`cifc explore MODEL`."""

import json
import os
from collections.abc import Iterable, Iterator
from typing import Annotated

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.options import DiagnosticsOption, JsonOption, ModelArgument, Option
from cifc.compiler.cli.output import Content, write_files
from cifc.compiler.cli.progress import progress_line
from cifc.compiler.engines.explicit.search import MAX_STATES, Exploration
from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.explore.api import Explored, summary, too_many_states
from cifc.compiler.explore.formats import FORMATS
from cifc.compiler.pipeline import stages_to_run
from cifc.ir.values import Failure
from cifc.passes.parse.files import file_identity

_COUNTS = ("initial", "states", "transitions", "marked", "deadlocks")


def read_subject(console: Console) -> Subject:
    return Subject.of(map(console.note_imports, stages_to_run(console.read(), console.report)))


def command(
    model: ModelArgument,
    depth: Annotated[
        int | None, Option(min=0, metavar="D", help="Expand only the states at a distance below D.")
    ] = None,
    max_states: Annotated[
        int, Option(min=1, metavar="N", help="Stop, and fail, if there are more states.")
    ] = MAX_STATES,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write the states, as .aut or .dot."),
    ] = None,
    trace: Annotated[
        str | None,
        Option(metavar="FILE", help="Write a shortest trace to a run-time error or deadlock."),
    ] = None,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Count the states and transitions, and find deadlocks and run-time errors.

    \b
    Examples:
      cifc explore model.cif --depth 10
      cifc explore model.cif -o states.aut
      cifc explore model.cif --trace bad.txt; cifc simulate model.cif --trace bad.txt
    """
    console = Console(model, diagnostics)
    suffix = os.path.splitext(output or "")[1].lower()
    if output is not None and suffix not in FORMATS:
        console.wrong_usage(f"'-o' takes a file whose name ends in {' or '.join(FORMATS)}")
    if trace in ("", "-") or (trace and output and _same_place(trace, output)):
        console.wrong_usage("'--trace' takes a file of its own")
    with console.running("explore"):
        subject = read_subject(console)
        console.protect_inputs(filter(None, [output, trace]))
        if subject.time_warning:
            console.report(subject.time_warning)
        found = _search(subject, depth, max_states, trace, console)
        result = summary(found, subject)
        way = result.deadlock_trace
        files: dict[str, Content] = {}
        if output and found.stopped_by != "max-states":
            files[output] = FORMATS[suffix](found)
        if trace and way is not None:
            files[trace] = _joined(way)
        write_files(files)
        print(json.dumps(result._asdict()) if as_json else "\n".join(_text(result, found)))
        if trace and way is None:
            within = " without time" if result.time_left_out else ""
            console.note(f"cifc: no deadlock was found{within}, so '{trace}' is not written")
        if found.stopped_by == "max-states":
            raise too_many_states(max_states)


def _same_place(path: str, other: str) -> bool:
    return file_identity(path) == file_identity(other)


def _search(
    subject: Subject, depth: int | None, max_states: int, trace: str | None, console: Console
) -> Exploration:
    found = Exploration(subject.machine, max_states)
    try:
        with progress_line(console) as show:
            found.run(depth, lambda count, depth: show(f"{count:,} states, depth {depth:,}"))
    except Failure as failure:
        if found.current is None:
            raise subject.error(failure, None, ()) from None
        way = found.shown_trace(found.current)
        if trace:
            write_files({trace: _joined(way.events)})
        if way.steps:
            console.note("A shortest trace to the error:")
            for line in way.lines():
                console.note(f"  {printable(line)}")
        raise subject.error(failure, found.current, way.events) from None
    return found


def _joined(lines: Iterable[str]) -> str:
    return "".join([f"{line}\n" for line in lines])


def _text(result: Explored, found: Exploration) -> Iterator[str]:
    counts = {name: getattr(result, name) for name in _COUNTS}
    width = len(f"{max(counts.values()):,}")
    yield from (f"{name:11}  {count:{width},}" for name, count in counts.items())
    if result.time_left_out:
        yield "\nTime is left out: these figures are for runs in which no time passes."
    if result.stopped_by == "depth":
        yield "\nIncomplete: the states at the given depth are counted, but not expanded."
    elif result.stopped_by:
        yield "\nIncomplete: the search stopped at the limit on states."
    if events := found.figures.events:
        yield "\nTransitions by event:"
        yield from (f"  {count:{width},}  {name}" for name, count in events.items())
    if found.deadlock is not None:
        way = found.shown_trace(found.deadlock)
        end = "a state with no immediate step" if result.time_left_out else "a deadlock"
        yield f"\nA shortest trace to {end}:" if way.steps else f"\nAn initial state is {end}."
        yield from (f"  {printable(line)}" for line in way.lines())
