"""`--dump-ir`: stages as text, JSON or pictures, to standard output or to numbered files."""

from __future__ import annotations

import os
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from cifc.compiler.cli.console import Console
from cifc.compiler.cli.output import make_folder, write_code, write_files
from cifc.compiler.cli.spelling import no_such
from cifc.compiler.inspection.focus import excerpt, only_event, syntax_of_event
from cifc.compiler.inspection.views import STS, TOOL_VIEWS, VIEWS, symbolic_view
from cifc.compiler.pipeline import STAGES, last_stage, run_tool_pass
from cifc.ir.ast import Program
from cifc.ir.backend import Backend
from cifc.ir.composition import Composition
from cifc.ir.controller import ControllerProgram
from cifc.ir.diagnostics import CifError, warning
from cifc.ir.machine import Machine
from cifc.ir.model import Declarations
from cifc.ir.node import replace
from cifc.ir.stages import Stage


class Request(NamedTuple):
    """The options of `cifc MODEL` that concern a dump."""

    dump_ir: str | None
    dump_dir: str | None
    output: str | None
    emit: str | None
    format: str
    event: str | None


def dump(request: Request, stages: Iterator[Stage], backend: Backend, console: Console) -> None:
    suffix = _suffix(request, console)
    if request.dump_dir is not None and request.output is not None:
        console.wrong_usage("give '-o' or '--dump-dir', not both")
    named = _named(request, suffix, console)
    views = _views(stages, named, last_stage(backend), request.event is not None, console)
    if request.event is not None:
        views = _focused(views, request.event, suffix, console)
    texts = {
        view.name: _text(view, suffix)
        for view in views
        if view.name in (named or _possible(suffix))
    }
    texts = {name: texts[name] for name in VIEWS if name in texts}
    if request.dump_dir is not None:
        files = {
            os.path.join(request.dump_dir, f"{VIEWS.index(name) + 1:02}-{name}{suffix}"): text
            for name, text in texts.items()
        }
        console.protect_inputs(files)
        make_folder(request.dump_dir)
        write_files(files)
        return
    if len(texts) > 1 and suffix != ".json":
        texts = {name: f"// ---- {name} ----\n\n{text}" for name, text in texts.items()}
    console.protect_inputs([request.output] if request.output else [])
    write_code(request.output, "\n".join(texts.values()), suffix)


def _suffix(request: Request, console: Console) -> str:
    if request.emit != "dot":
        return ".json" if request.format == "json" else ".txt"
    if request.format == "json":
        console.wrong_usage("give '--emit dot' or '--format json', not both")
    return ".dot"


def _possible(suffix: str) -> list[str]:
    """A syntax tree has no picture, and neither have a machine and a controller program."""
    undrawn = ("ast", "machine", "controller") if suffix == ".dot" else ()
    return [name for name in VIEWS if name not in undrawn]


def _named(request: Request, suffix: str, console: Console) -> list[str]:
    """The stages that must be dumped. None are named if all that can be are wanted."""
    names = [name.strip() for name in (request.dump_ir or "").split(",")]
    if request.dump_ir is None or "all" in names:
        names = [name for name in names if name not in ("", "all")] + ["all"]
    valid = [*_possible(suffix), "all"]
    for name in names:
        if name not in valid:
            what = "picture of the stage" if name in VIEWS else "stage"
            console.wrong_usage(no_such(what, name, valid))
    return [] if "all" in names else names


def _views(
    stages: Iterator[Stage], named: list[str], final: str, for_event: bool, console: Console
) -> Iterator[Stage]:
    """The stages up to the last that is needed, or if none is named up to `final`.

    The views of the composition follow. Those of the tools' passes come only if they are named.
    """
    needs = {name: STAGES.index(name if name in STAGES else "composition") for name in named}
    last = max(needs.values(), default=STAGES.index(final))
    first = next(stages)
    start = STAGES.index(first.name)
    for name in named:
        if needs[name] < start:
            valid = ", ".join(STAGES[start:])
            console.wrong_usage(
                f"the input is at the stage '{first.name}', too late for '{name}'; "
                f"choose from {valid}"
            )
    last = max(last, STAGES.index("composition")) if for_event else last
    composition, reached = None, start
    try:
        for stage in chain([first], islice(stages, max(last - start, 0))):
            yield stage
            reached = STAGES.index(stage.name)
            if isinstance(stage.ir, Composition):
                composition = stage.ir
    except CifError as refusal:  # only the back end's own stages may be missing from 'all'
        if named or reached < STAGES.index("simplified"):
            raise
        _leave_out(STAGES[reached + 1], refusal, console)
    if composition is None:
        return
    for name in filter(TOOL_VIEWS.__contains__, named):
        yield Stage(name, run_tool_pass(TOOL_VIEWS[name], composition, console.report))
    if STS in named or not named:
        try:
            yield symbolic_view(composition, by_name=bool(named))
        except CifError as refusal:
            if named or refusal.diagnostics[0].code != "limit":
                raise
            _leave_out(STS, refusal, console)


def _leave_out(name: str, refusal: CifError, console: Console) -> None:
    reason = refusal.diagnostics[0]
    if reason.code == "internal":
        raise refusal
    console.report(warning(reason.code, f"'{name}' is left out: {reason.message}", reason.span))


def chosen_event(name: str, declarations: Declarations, console: Console) -> str | None:
    """The event that `--event` names, which is None for `tau`."""
    valid = [event.name for event in declarations.events]
    if name == "tau":
        return None
    if (plain := name.replace("$", "")) not in valid:
        console.wrong_usage(no_such("event", name, [*valid, "tau"]))
    return plain


def _focused(views: Iterator[Stage], name: str, suffix: str, console: Console) -> Iterator[Stage]:
    """Which edges of the syntax tree have the event is known only from the next stage."""
    syntax = None
    for view in views:
        if isinstance(view.ir, Program):
            syntax = view.ir
            continue
        if isinstance(view.ir, Machine):
            yield Stage(view.name, _steps_of(view.ir, name, console))
            continue
        if isinstance(view.ir, ControllerProgram):
            yield Stage(view.name, _edges_of(view.ir, name, console))
            continue
        event = chosen_event(name, view.ir.declarations, console)
        if syntax and isinstance(view.ir, Composition):
            yield Stage("ast", syntax_of_event(syntax, view.ir, event, whole=suffix == ".json"))
        narrowed = only_event if suffix == ".json" else excerpt
        yield Stage(view.name, narrowed(view.ir, event))


def _label(name: str, valid: list[str], console: Console) -> str:
    label = name if name == "$tau" else name.replace("$", "")
    if label not in (valid := [*valid, "tau"]):
        console.wrong_usage(no_such("event", name, valid))
    return label


def _steps_of(machine: Machine, name: str, console: Console) -> Machine:
    label = _label(name, list(machine.labels), console)
    return machine._replace(steps=tuple(step for step in machine.steps if step.label == label))


def _edges_of(program: ControllerProgram, name: str, console: Console) -> ControllerProgram:
    label = _label(name, [event.name for event in program.events], console)
    loops = [[replace(e, resume=0) for e in loop if e.name == label] for loop in program.loops]
    return replace(program, loops=tuple(map(tuple, loops)))


def _text(view: Stage, suffix: str) -> str:
    if suffix != ".dot":
        resumable = Stage("composition", view.ir) if view.name in TOOL_VIEWS else view
        return resumable.json() if suffix == ".json" else view.text()
    from cifc.compiler.inspection.pictures import draw

    assert not isinstance(view.ir, Program | Machine | ControllerProgram)
    return draw(view.ir).text()
