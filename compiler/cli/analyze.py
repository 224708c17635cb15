"""`cifc analyze MODEL`."""

import json
import sys
import textwrap
from collections.abc import Iterator, Sequence
from typing import Annotated

from cifc.compiler.analyze.api import answer
from cifc.compiler.analyze.questions import Questions
from cifc.compiler.analyze.results import (
    Analysis,
    Bounds,
    ControllerProperty,
    Cycle,
    DeadEdge,
    Engine,
    Property,
    Reason,
)
from cifc.compiler.cli.console import FAILED, Console
from cifc.compiler.cli.dead import dead_lines, located
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.options import DiagnosticsOption, JsonOption, ModelArgument, Option
from cifc.compiler.cli.output import write_files, write_styled
from cifc.compiler.cli.progress import progress_line
from cifc.compiler.engines.watch import MAX_MEMORY, TIMEOUT
from cifc.compiler.pipeline import stages_to_run
from cifc.ir.limits import count_text
from cifc.ir.source import Span

_COUNTS = ("states", "initial", "marked", "deadlocks", "blocking")
_WIDTH = 100
_STYLES = {"holds": "green", "violated": "bold red", "unknown": "yellow"}

_Property = Property | ControllerProperty
_Pieces = Iterator[tuple[str, str]]


def command(
    model: ModelArgument,
    never: Annotated[
        list[str] | None,
        Option(metavar="PREDICATE", help="Check that no reachable state satisfies it. Repeatable."),
    ] = None,
    controller: Annotated[
        bool, Option(help="Also decide whether it can run as a controller. Implies the next.")
    ] = False,
    abstract_time: Annotated[
        bool, Option(help="Take a model with timers, and leave out what depends on their timing.")
    ] = False,
    cycle: Annotated[
        Cycle | None, Option(help="Decide bounded response for just this order of the events.")
    ] = None,
    engine: Annotated[Engine, Option(help="How the states are found.")] = "auto",
    timeout: Annotated[
        float, Option(min=0, metavar="SECONDS", help="Stop then, and keep the verdicts so far.")
    ] = TIMEOUT,
    max_memory: Annotated[
        int, Option(min=1, metavar="MB", help="Likewise, when the search takes this much memory.")
    ] = MAX_MEMORY,
    trace: Annotated[
        str | None, Option(metavar="FILE", help="Save the first trace, for 'simulate --trace'.")
    ] = None,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Decide whether the model can fail, deadlock, block or reach an unsafe state.

    \b
    Examples:
      cifc analyze model.cif
      cifc analyze model.cif --never "gate.open and train.crossing"
      cifc analyze supervisor.cif --controller
      cifc analyze model.cif --trace bad.txt; cifc simulate model.cif --trace bad.txt
    """
    console = Console(model, diagnostics)
    if trace in ("", "-"):
        console.wrong_usage("'--trace' takes a file of its own")
    if not timeout > 0:
        console.wrong_usage("'--timeout' must be more than 0")
    if cycle and not controller:
        console.wrong_usage("'--cycle' needs '--controller'")
    sys.set_int_max_str_digits(0)  # the counts are exact
    with console.running("analyze"):
        stages = map(console.note_imports, stages_to_run(console.read(), console.report))
        questions = Questions(stages, never or (), console.report, controller, abstract_time, cycle)
        console.protect_inputs(filter(None, [trace]))
        with progress_line(console) as show:
            found = answer(questions, engine, timeout, max_memory, show)
        if as_json:
            print(json.dumps(_json(found)))
        else:
            write_styled(sys.stdout, _text(found))
        if trace:
            _save(found, trace, console)
    if not found.holds:
        raise SystemExit(FAILED)


def _save(found: Analysis, path: str, console: Console) -> None:
    """The trace of an `unknown` verdict has no timing, so it cannot be replayed."""
    traces = (each.trace for each in found.properties if each.verdict == "violated")
    if first := next(filter(None, traces), None):
        write_files({path: (f"{line}\n" for line in first.saved())})
    else:
        console.note(f"cifc: there is no trace of a violation, so '{path}' is not written")


def _json(found: Analysis) -> dict[str, object]:
    events, edges, locations = found.dead_events, found.dead_edges, found.dead_locations
    return {name: getattr(found, name) for name in _COUNTS} | {
        "dead_events": events and [event.name for event in events],
        "dead_edges": edges and list(map(_edge_json, edges)),
        "dead_locations": locations
        and [{"automaton": a, "location": name, **_place(span)} for a, name, span in locations],
        "properties": list(map(_property_json, found.properties)),
        "engine": found.engine,
        "stopped": found.stopped,
        "notes": found.notes,
    }


def _property_json(each: _Property) -> dict[str, object]:
    fields: dict[str, object] = {"kind": each.kind, "verdict": each.verdict}
    if each.predicate is not None:
        fields["predicate"] = each.predicate
    if each.verdict == "violated" or each.trace:
        fields["trace"] = each.trace and each.trace.events
        fields["shortest"] = bool(each.trace and each.trace.is_shortest)
    if isinstance(each, ControllerProperty):
        if each.kind == "bounded-response":
            fields["bounds"] = each.bounds and _by_kind(each.bounds)
            fields["exact_bounds"] = each.bounds and each.bounds.are_exact
        if each.trace and each.loop:
            fields["loop"] = each.trace.events[-each.loop :]
        if each.other_trace:
            fields["other_trace"] = each.other_trace.events
    if each.reasons:
        fields["reasons"] = _reasons_json(each.reasons)
    return fields


def _edge_json(edge: DeadEdge) -> dict[str, object]:
    why = {"reasons": _reasons_json(edge.reasons), "cause": edge.cause, "follows": edge.follows}
    return {"automaton": edge.automaton, "event": edge.event, **_place(edge.span), **why}


def _reasons_json(reasons: Sequence[Reason]) -> list[dict[str, object]]:
    return [{"message": text, **_place(span)} for span, text in reasons]


def _place(span: Span | None) -> dict[str, object]:
    return {"file": span.source.path, "line": span.line} if span else {}


def _line(text: str, style: str = "") -> tuple[str, str]:
    return printable(text) + "\n", style


def _title(each: _Property) -> str:
    return " ".join([each.kind, *(each.predicate or "").split()])


def _text(found: Analysis) -> _Pieces:
    counts = {name: n for name in _COUNTS if (n := getattr(found, name)) is not None}
    if not any(each.kind == "nonblocking" for each in found.properties):
        counts = {name: n for name, n in counts.items() if name not in ("marked", "blocking")}
    width = len(f"{max(counts.values(), default=0):,}")
    for name, count in counts.items():
        if count < 10**15:
            yield _line(f"{name:9}  {count:{width if width < 20 else 0},}")
        else:
            yield _line(f"{name:9}  {count:,} ({count_text(count)})")
    if counts:
        yield _line("")
    for each in found.properties:
        yield f"{each.verdict:9}  ", _STYLES[each.verdict]
        yield _line(_title(each) + _bounds(each))
    for note in found.notes:
        yield _line("")
        yield from (_line(line, "yellow") for line in textwrap.wrap(note, _WIDTH))
    if found.stopped:
        yield _line("")
        yield _line(f"The analysis is incomplete: {found.stopped}.", "yellow")
    for each in found.properties:
        if each.reasons or each.trace:
            yield _line("")
            yield from _details(each)
    yield from _dead(found)


def _by_kind(bounds: Bounds) -> dict[str, int | None]:
    return {"uncontrollable": bounds.uncontrollable, "controllable": bounds.controllable}


def _bounds(each: _Property) -> str:
    if not (isinstance(each, ControllerProperty) and each.bounds):
        return ""
    limits = _by_kind(each.bounds).items()
    words = [f"{'endless' if n is None else f'at most {n:,}'} {kind}" for kind, n in limits]
    estimate = "" if each.bounds.are_exact else ", perhaps fewer"
    return f" ({' and '.join(words)} events in a row{estimate})"


def _details(each: _Property) -> _Pieces:
    heading = f"{_title(each)} is {each.verdict}"
    if trace := each.trace:
        shortest = "a shortest" if trace.is_shortest else "this"
        word = "by" if each.verdict == "violated" else "after"
        heading += f" {word} {shortest} trace" if trace.steps else " at the start"
    yield _line(heading + ":", "bold")
    yield from (_line(f"  {line}") for line in (trace.lines() if trace else ()))
    if trace and isinstance(each, ControllerProperty) and (other := each.other_trace):
        shared = other.shared_with(trace)
        if shared < len(other.steps):
            yield _line(f"  A second run parts from it at step {shared + 1}:")
        else:
            yield _line(f"  A second run ends at step {shared}, and differs only in its timers.")
        yield from (_line(f"  {line}") for line in other.lines(shared))
    for number, reason in enumerate(each.reasons):
        if number or not trace:
            yield _line(f"    {located(reason)}" if trace else f"  {located(reason)}")
        else:
            where = f", at {_file_and_line(reason.span)}" if reason.span else ""
            yield _line(f"  Here {reason.message}{where}.")


def _file_and_line(span: Span) -> str:
    return f"{span.source.path}:{span.line}"


def _dead(found: Analysis) -> _Pieces:
    for heading, lines in dead_lines(found) if found.initial != 0 else ():
        yield _line("")
        yield _line(f"{heading}:", "bold")
        yield from (_line(f"  {line}") for line in lines)
