"""The steps that are left in a state where some step has a run-time error.

The usual code stops at the first error. This code leaves out the step that has it, and goes on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from cifc.compiler.engines.explicit.dispatch import Case
from cifc.compiler.engines.explicit.expressions import NOT_IN_THE_MODEL, Constraint, Translator
from cifc.compiler.engines.explicit.program import Line, Program, indented
from cifc.compiler.engines.explicit.steps import StepCode
from cifc.ir.linear import LinearEdge
from cifc.ir.values import Failure


def _trying(program: Program, lines: list[Line]) -> list[Line]:
    return [
        Line("try:"),
        *indented(lines),
        Line(f"except {program.bind(NOT_IN_THE_MODEL)}: raise"),
        Line(f"except {program.bind(Failure)}: pass"),
    ]


class LenientTranslator(Translator):
    def all_met(self, constraints: Sequence[Constraint]) -> str:
        """Constraints that fail are not met, so a search for `choose` values goes on."""
        call = Line(f"return {super().all_met(constraints)}(s)")
        return self.program.define("s", [*_trying(self.program, [call]), Line("return False")])


class LenientStepCode(StepCode):
    def edge(self, edge: LinearEdge, label: int) -> Case:
        case = super().edge(edge, label)
        return case._replace(write=lambda: _trying(self._program, case.write()))

    def _for_each(self, solutions: Callable[[int], object], body: list[Line]) -> str:
        return super()._for_each(solutions, _trying(self._program, body))
