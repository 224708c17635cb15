"""The text of the symbolic transition system: each state, with the transitions that leave it."""

from __future__ import annotations

from collections.abc import Iterator

from cifc.ir.document import Block, Document
from cifc.ir.exprs import TRUE, Expr
from cifc.ir.keywords import escaped
from cifc.ir.layout import STEP, filled
from cifc.ir.listing.common import Writer, event_set, event_text, sections
from cifc.ir.listing.stages import step_blocks
from cifc.ir.sts import Sts, SymbolicAction, SymbolicEnvironment, SymbolicState

_INNER = STEP + STEP


def state_text(state: SymbolicState) -> str:
    return "<system>" if state.locations is None else f"<{', '.join(state.locations)}>"


def _predicates(writer: Writer, *labelled: tuple[str, Expr]) -> Iterator[Block]:
    for label, expr in labelled:
        if expr != TRUE:
            yield Block(writer.expr(f"{_INNER}{label} ", expr, _INNER + STEP))


def _environment(writer: Writer, model: Sts, arrow: SymbolicEnvironment) -> Iterator[Block]:
    yield Block(f"{STEP}~~> {state_text(model.states[arrow.target])}")
    yield from _predicates(writer, ("initial", arrow.initial), ("invariant", arrow.invariant))


def _action(writer: Writer, model: Sts, arrow: SymbolicAction) -> Iterator[Block]:
    target = state_text(model.states[arrow.target])
    yield Block(f"{STEP}--{event_text(arrow.event)}--> {target}")
    yield from _predicates(
        writer,
        ("initial", arrow.initial),
        ("invariant before", arrow.before),
        ("invariant after", arrow.after),
        ("allowed when", arrow.allowed),
    )
    for step in arrow.steps:
        yield from step_blocks(writer, step, _INNER)


def sts_document(model: Sts) -> Document:
    writer = Writer(model.declarations)
    states = [[Block(f"state {state_text(state)}:")] for state in model.states]
    for environment in model.environment:
        states[environment.source] += _environment(writer, model, environment)
    for action in model.actions:
        states[action.source] += _action(writer, model, action)
    vector = filled(", ".join(map(escaped, model.automata)).split(" "), "vector <", STEP) + ">"
    size = (
        f"{len(model.states)} states, {len(model.actions)} action transitions (-->), "
        f"{len(model.environment)} environment transitions (~~>)"
    )
    return sections(
        writer.declarations(),
        writer.conditions(model.conditions),
        [event_set("synchronizing", model.synchronizing), Block(vector), Block(size)],
        *states,
    )
