"""A timed machine together with its source, so that errors and states get the source's names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from cifc.compiler.engines.explicit.subject import Subject
from cifc.compiler.engines.timed.machine import TimedMachine, is_packed
from cifc.ir import build, walk
from cifc.ir.composition import NAMELESS
from cifc.ir.diagnostics import CifError, Warn, warning
from cifc.ir.exprs import Apply, Expr
from cifc.ir.linear import Linear
from cifc.ir.types import DistType
from cifc.ir.values import Failure, Value


class TimedSubject(Subject):
    """`inputs` are the values that input variables start with. `held` is for the machine."""

    machine: TimedMachine

    def __init__(
        self,
        plain: Subject,
        inputs: Mapping[str, Expr],
        seed: int | None,
        held: frozenset[str] = frozenset(),
    ) -> None:
        self.machine = TimedMachine(plain.machine.model, inputs, seed, held)
        self.source, self.automata = plain.source, plain.automata

    def valuation(self, state: Any) -> dict[str, Value]:
        """The values of the variables and the time, as the reference evaluator takes them."""
        from cifc.compiler.engines.reference.states import TIME

        return {TIME: state.time} | super().valuation(state)

    def locations(self, state: Any) -> dict[str, str]:
        values = super().valuation(state)
        return {n: at for n, at in values.items() if n in self.automata and at != NAMELESS}

    def error_at(self, failure: Failure, moment: Any) -> CifError:
        return self.error(failure, moment, ())

    def when(self, state: Any, trace: Sequence[str]) -> str:
        return f"at time {time_text(state.time)}"


def for_stepping(subject: Subject, seed: int | None, warn: Warn) -> Subject:
    """A timed subject if the model's steps depend on time or on chance, and else `subject`."""
    model = subject.machine.model
    if not _is_timed(model):
        return subject
    fixed = [v for v in model.declarations.variables if v.kind == "input" and not is_packed(v)]
    for variable in fixed:
        message = f"'{variable.name}' has too many values to list, so it keeps its default value"
        warn(warning("input-values", message, variable.span))
    return TimedSubject(subject, {v.name: build.default_value(v.type) for v in fixed}, seed)


def time_text(time: float) -> str:
    """A time in ten digits, which is about as many as the integration gets right."""
    return f"{time:.10g}"


def _is_timed(model: Linear) -> bool:
    variables = model.declarations.variables
    if any(variable.kind == "cont" for variable in variables):
        return True
    nodes = walk.nodes((variables, model.conditions, model.edges, model.urgent))
    applications = (node for node in nodes if isinstance(node, Apply))
    return any(a.op in ("time", "sample") or isinstance(a.type, DistType) for a in applications)
