"""`cifc synthesize MODEL`."""

import json
import os
import sys
from collections.abc import Iterator, Sequence
from typing import Annotated

from cifc.compiler.cli.console import FAILED, Console
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.options import DiagnosticsOption, JsonOption, ModelArgument, Option
from cifc.compiler.cli.output import write_result, write_styled
from cifc.compiler.cli.progress import progress_line
from cifc.compiler.engines.watch import MAX_MEMORY, TIMEOUT
from cifc.compiler.pipeline import run_passes
from cifc.compiler.synthesize.job import Job, Settings
from cifc.compiler.synthesize.results import EmptySupervisor, Story, Synthesis
from cifc.ir.composition import Composition
from cifc.ir.limits import count_text
from cifc.ir.source import Span
from cifc.passes.common.options import Options
from cifc.passes.common.paths import moving

_MOST_LISTED = 20
_LONGEST_SHOWN = 300

_Pieces = Iterator[tuple[str, str]]


def command(
    model: ModelArgument,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="Write the controlled system there."),
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="NAME", help="Call the new automaton so, not 'sup'.")
    ] = None,
    namespace: Annotated[
        str | None, Option(metavar="NS", help="Put all but the events into this group.")
    ] = None,
    explain: Annotated[
        str | None, Option(metavar="EVENT", help="Show a state in which it is forbidden, and why.")
    ] = None,
    verify: Annotated[bool, Option("--verify", help="Read the result back, and check it.")] = False,
    timeout: Annotated[
        float, Option(min=0, metavar="SECONDS", help="Stop then, and write nothing.")
    ] = TIMEOUT,
    max_memory: Annotated[
        int, Option(min=1, metavar="MB", help="Likewise, when the search takes this much memory.")
    ] = MAX_MEMORY,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Make the supervisor that lets a plant do all it can while it keeps its requirements.

    \b
    Examples:
      cifc synthesize model.cif -o supervisor.cif
      cifc synthesize model.cif --explain gate.c_open
    """
    console = Console(model, diagnostics)
    is_piped = output == "-"
    moved = (
        moving(os.path.dirname(model), os.path.dirname(output)) if output and not is_piped else None
    )
    settings = Settings(name, namespace, explain, verify, timeout, max_memory, moved)
    if fault := settings.fault():
        console.wrong_usage(fault)
    if output == "" or (is_piped and as_json):
        console.wrong_usage("'-o' takes a file" + (" of its own with '--json'" if output else ""))
    sys.set_int_max_str_digits(0)  # the counts are exact
    with console.running("synthesize"):
        stages = run_passes(console.read(), Options(console.report), last="composition")
        *_, source = map(console.note_imports, stages)
        assert isinstance(source.ir, Composition)
        console.protect_inputs([output] if output else [])
        job = Job(source.ir, settings, console.report)
        try:
            with progress_line(console) as show:
                found = job.run(show)
        except EmptySupervisor as empty:
            console.report(empty.diagnostics[0])
            if as_json:
                print(json.dumps(_empty_json(empty)))
            else:
                _show(_why_empty(empty), console, is_piped)
            raise SystemExit(FAILED) from None
        if output:
            write_result(output, found.text)
        if as_json:
            print(json.dumps(_json(found)))
        else:
            _show(_text(found, settings, output), console, is_piped)


def _show(pieces: _Pieces, console: Console, is_piped: bool) -> None:
    if is_piped:
        console.note("".join(text for text, _ in pieces).rstrip())
    else:
        write_styled(sys.stdout, pieces)


def _json(found: Synthesis) -> dict[str, object]:
    fields = found._asdict()
    del fields["text"], fields["explanation"]
    return fields | ({"explanation": _story_json(found.explanation)} if found.explanation else {})


def _empty_json(empty: EmptySupervisor) -> dict[str, object]:
    return {
        "states": 0,
        "conflict": [{"description": text, **_place(span)} for text, span in empty.conflict],
        "minimal": empty.minimal,
        "explanation": _story_json(empty.story),
    }


def _story_json(story: Story) -> dict[str, object]:
    remarks = [{"message": message, **_place(span)} for message, span in story.remarks]
    return {"trace": story.trace and story.trace.events, "remarks": remarks}


def _place(span: Span | None) -> dict[str, object]:
    return {"file": span and span.source.path, "line": span and span.line}


def _line(text: str = "", style: str = "") -> tuple[str, str]:
    return printable(text) + "\n", style


def _count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"{count:,} ({count_text(count)})"


def _text(found: Synthesis, settings: Settings, output: str | None) -> _Pieces:
    yield _line(f"states   {_count(found.states)}")
    dropped = f", and {_count(found.dropped)} dropped" if found.dropped else ""
    yield _line(f"initial  {_count(found.initial)}{dropped}")
    yield _line(f"guards   {len(found.guards):,}")
    if found.initial_predicate:
        yield from _listed("The system may only start where", [found.initial_predicate])
    yield from _listed("Guards that were added", [f"{e} when {g}" for e, g in found.guards.items()])
    yield from _listed("Their shared parts", [f"{n} = {v}" for n, v in found.definitions.items()])
    yield from _listed("Events that never happen", found.dead_events)
    if found.explanation:
        yield from _story(f"Why '{settings.explain}' is forbidden", found.explanation)
    if settings.verify:
        yield _line()
        verdict = "it is safe, controllable, nonblocking, free of failure and of this size"
        yield _line(f"The result was read back: {verdict}.", "green")
    if output is None and not found.explanation:
        yield _line()
        yield _line("Nothing is written; '-o FILE' writes the controlled system.")


def _listed(heading: str, items: Sequence[str]) -> _Pieces:
    if items:
        yield _line()
        yield _line(f"{heading}:", "bold")
    for item in items[:_MOST_LISTED]:
        cut = f" ... ({len(item):,} characters)" if len(item) > _LONGEST_SHOWN else ""
        yield _line(f"  {item[:_LONGEST_SHOWN]}{cut}")
    if len(items) > _MOST_LISTED:
        yield _line(f"  and {len(items) - _MOST_LISTED:,} more; '--json' lists all")


def _why_empty(empty: EmptySupervisor) -> _Pieces:
    places = [f"{s.source.path}:{s.line}: {text}" if s else text for text, s in empty.conflict]
    yield from _listed("Requirements that leave nothing", places)
    yield from _story("What goes wrong", empty.story)


def _story(heading: str, story: Story) -> _Pieces:
    yield _line()
    yield _line(f"{heading}:", "bold")
    yield from (_line(f"  {line}") for line in (story.trace.lines() if story.trace else ()))
    for message, span in story.remarks:
        place = f" ({span.source.path}:{span.line})" if span else ""
        yield _line(f"  {message}{place}")
