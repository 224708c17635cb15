"""The function `lint` of `cifc.compiler`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from cifc.compiler.api import Model
from cifc.compiler.lint.edges import dead_edges
from cifc.compiler.lint.invariants import duplicate_invariants, idle_exclusions
from cifc.compiler.lint.locations import unreachable_locations
from cifc.compiler.lint.unused import unused_declarations
from cifc.compiler.pipeline import STAGES, blaming, run_passes
from cifc.ir.ast import Program
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.node import replace
from cifc.ir.stack import on_large_stack
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options

_LAST_CHECKED = "sync"  # its pass warns about events that never happen


@on_large_stack
def lint(model: Model) -> tuple[Diagnostic, ...]:
    """The warnings about a model. If it is invalid, the `CifError` has them before its errors."""
    if isinstance(model, Stage) and STAGES.index(model.name) > STAGES.index(_LAST_CHECKED):
        return ()
    found: list[Diagnostic] = []
    try:
        stages = run_passes(model, Options(found.append), last=_LAST_CHECKED)
        reached = {stage.name: stage.ir for stage in stages}
    except CifError as failure:
        raise CifError((*_one_per_place(found), *failure.diagnostics)) from failure.__cause__
    with blaming("the search for likely mistakes"):
        found += _likely_mistakes(reached.get("ast"), reached.get("composition"))
    # An idle exclusion points at its event, and has said why that never happens.
    told = {note.span for each in found if each.code == "idle-exclusion" for note in each.notes}
    found = [each for each in found if each.code != "never-happens" or each.span not in told]
    return tuple(sorted(_one_per_place(found), key=_position))


def _likely_mistakes(syntax: object, model: object) -> Iterator[Diagnostic]:
    if not isinstance(model, Composition):
        return
    if isinstance(syntax, Program):
        yield from unused_declarations(syntax, model)
    yield from unreachable_locations(model)
    yield from dead_edges(model)
    yield from duplicate_invariants(model)
    yield from idle_exclusions(model)


def _one_per_place(warnings: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
    """The passes warn about each instance of a definition."""
    alike: dict[object, list[Diagnostic]] = {}
    for found in warnings:
        alike.setdefault((found.code, found.span or found.message), []).append(found)
    for first, *others in alike.values():
        more = f" (and {len(others):,} more like it here)" if others else ""
        yield replace(first, message=first.message + more)


def _position(found: Diagnostic) -> tuple[bool, str, int]:
    """The model's own file comes first."""
    span = found.span
    return (bool(span.source.imported_at), span.source.path, span.start) if span else (False, "", 0)
