"""Flattening for the symbolic engine, which must know which step or predicate fails, and how."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from cifc.ir.backend import Lowering
from cifc.ir.linear import Linear, LinearEdge, Origin
from cifc.ir.machine import Check, Step
from cifc.ir.machine.data import Flat
from cifc.ir.machine.terms import FALSE, TRUE, Term, all_of
from cifc.ir.model import Predicate
from cifc.ir.node import replace
from cifc.passes.common.flattening.flattening import Flattening
from cifc.passes.common.flattening.steps import any_failure, make_step
from cifc.passes.common.flattening.updates import Updates


class Condition(NamedTuple):
    """Where a predicate is true, and where it has a run-time error. These never overlap."""

    holds: Term
    fails: Term


class SymbolicFlattening(Flattening):
    """Each step of its machine has two `checks`, of which only `fails` matters: one for the guard,
    and one for all that comes after it. The `failures` of the machine are those of the marking.
    """

    def __init__(self, model: Linear) -> None:
        super().__init__(model, "the symbolic engine", Lowering(enumerates=False))
        self._update_checks = self._guard_checks = 0

    def condition(self, predicate: Predicate) -> Condition:
        """`machine` reports all that was refused before it. After that, ask `has_refused`."""
        checks = self._predicates([predicate], "the predicate")
        return Condition(all_of(check.passes for check in checks), any_failure(checks))

    def evaluate_for(self, event: str, predicates: Sequence[Predicate]) -> None:
        """Let the event fail where it would if it needed all these, without their forbidding it."""
        fails = any_failure(self._predicates(predicates, "the invariant"))
        check = Check(TRUE, fails, "the invariant", predicates[0].span)
        self._exclusions.setdefault(event, []).append(check)

    @property
    def has_refused(self) -> bool:
        return bool(self._expressions.refusals)

    def _apply(self, updates: Updates, edge: LinearEdge) -> list[Check]:
        checks = super()._apply(updates, edge)
        self._update_checks = len(checks)
        return checks

    def _add_step(
        self,
        label: str,
        origin: str,
        checks: list[Check],
        values: Mapping[str, Flat],
        origins: tuple[Origin, ...] = (),
    ) -> None:
        self._guard_checks, self._update_checks = len(checks) - self._update_checks, 0
        super()._add_step(label, origin, checks, values, origins)

    def _step(self, label: str, checks: Sequence[Check], updates: Mapping[Term, Term]) -> Step:
        step = make_step(label, checks, updates)
        if all(check.fails is FALSE for check in checks):
            return step
        guard, rest = checks[: self._guard_checks], checks[self._guard_checks :]
        passed = [replace(check, holds=check.passes, fails=FALSE) for check in guard]
        failures = any_failure(guard), any_failure([*passed, *rest])
        return replace(step, checks=tuple(replace(checks[0], fails=each) for each in failures))
