"""The conversation with z3, in SMT-LIB text. Nothing else imports z3."""

from __future__ import annotations

import re
import time
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import ceil
from typing import Literal

from cifc.compiler.verify.formulas import (
    Formula,
    Formulas,
    Scalar,
    application,
    by_number,
    definition,
    reference,
    unseen,
)
from cifc.ir.diagnostics import error

Answer = Literal["sat", "unsat", "unknown"]

# They take ever longer turns. The first starts faster, and the second is better at long lists.
_STRATEGIES = "(check-sat)", "(check-sat-using (then simplify propagate-values solve-eqs smt))"
_FIRST_TURN = 0.5
_SLOWEST_PACE = 10
_ANSWERS: dict[str, Answer] = {"sat": "sat", "unsat": "unsat"}
_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")


class Z3Session:
    def __init__(self, formulas: Formulas, on_turn: Callable[[], None]) -> None:
        """`on_turn` is called each time before z3 is set to work."""
        try:
            import z3
        except ImportError:
            message = "'cifc verify' needs z3; install it with 'pip install z3-solver'"
            raise error("missing-tool", message, None) from None
        # z3 4.13 lacks this parameter, and crashes when it is asked twice which ones it has.
        if z3.get_version() >= (5,):
            z3.set_param("ctrl_c", False)  # or z3 takes Ctrl-C for itself, and carries on
        self._z3, self._context = z3, z3.Context()
        self._formulas = formulas
        self._declared = 0
        self._pace = 1.0
        self._on_turn = on_turn
        self._defined: set[Formula] = set()
        self._send("(push)")

    def _send(self, commands: str) -> str:
        return str(self._z3.Z3_eval_smtlib2_string(self._context.ref(), commands)).strip()

    def check(self, formulas: Sequence[Formula], deadline: float) -> Answer:
        """Whether the formulas can all be true. After `sat`, `value` tells how.

        `deadline` is in processor time, so that a busy machine gives the same answers.
        """
        self._assert(formulas)
        turns = [(command, _FIRST_TURN) for command in _STRATEGIES]
        while turns and (left := deadline - time.process_time()) > 0:
            command, seconds = turns.pop(0)
            self._on_turn()
            answer = self._turn(command, min(seconds, left))
            if answer == "sat" or answer == "unsat":
                return answer
            if answer == "late":
                turns.append((command, 2 * seconds))
        return "unknown"

    def _turn(self, command: str, seconds: float) -> Answer | Literal["late"]:
        """z3 goes by the clock, which on a busy machine is ahead of the processor time."""
        clock, work, limit = time.monotonic(), time.process_time(), seconds * self._pace
        answer = self._send(f"(set-option :timeout {ceil(limit * 1000)}) {command}")
        if answer != "unknown":
            return _ANSWERS[answer]
        clock, work = time.monotonic() - clock, time.process_time() - work
        reason = self._send("(get-info :reason-unknown)")
        if work > _FIRST_TURN / 100:
            self._pace = min(max(clock / work, 1), _SLOWEST_PACE)
        return "late" if "canceled" in reason or "timeout" in reason else "unknown"

    def _assert(self, formulas: Sequence[Formula]) -> None:
        new = [part for formula in formulas for part in unseen(formula, self._defined)]
        new = sorted((part for part in new if part.args and not part.bound), key=by_number)
        declarations = self._formulas.declarations[self._declared :]
        self._declared += len(declarations)
        assertions = [f"(assert {reference(formula)})" for formula in formulas]
        forget = "(set-option :timeout 4294967295) (pop)"  # a time-out would stop `push` too
        self._send("\n".join([forget, *declarations, *map(definition, new), "(push)", *assertions]))

    def value(self, formula: Formula) -> Scalar:
        """A boolean or a number in the model that z3 found last."""
        if formula.value is not None:
            return formula.value
        text = self._send(f"(eval {self._spelled(formula)} :completion true)")
        if formula.sort == "Bool":
            return text == "true"
        numerator, denominator, *_ = *map(Fraction, _NUMBER.findall(text) or "0"), 1
        value = numerator / (denominator if "/" in text else 1) * (-1 if "-" in text else 1)
        return int(value) if formula.sort == "Int" else value

    def _spelled(self, formula: Formula) -> str:
        """A new definition would make z3 forget its model."""
        if formula in self._defined or not formula.args:
            return reference(formula)
        return application(formula, list(map(self._spelled, formula.args)))
