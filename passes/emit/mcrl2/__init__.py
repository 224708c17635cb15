"""`--emit mcrl2`: one linear process, with a summand for each edge and a `sum` for each choice.

A run-time error of CIF is the action `failure`, and then a condition without a value, at which
`lps2lts` stops with an error.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir.backend import Backend, Lowering
from cifc.passes.emit.lowering import search
from cifc.passes.emit.lowering.machine import Machine, Step
from cifc.passes.emit.lowering.printer import SUPPORTED, joined
from cifc.passes.emit.lowering.terms import TRUE, Term, all_of
from cifc.passes.emit.lowering.wrapping import wrapped
from cifc.passes.emit.mcrl2.terms import Terms


class _Process:
    def __init__(self, machine: Machine) -> None:
        self._machine = machine
        self._terms = terms = Terms(machine)
        self._actions = {label: terms.label(label) for label in machine.labels}
        self._never = {terms.names.fresh(f"never_{n}"): p for n, p in enumerate(machine.never, 1)}
        self._sets_up = machine.only_initial_state is None
        self._can_fail = bool(machine.failures or machine.start_failure)
        self._running = ["started"] if self._sets_up else []

    def _again(self, assignments: Sequence[str] = ()) -> str:
        has_parameters = self._machine.cells or self._sets_up or self._can_fail
        return f"M({', '.join(assignments)})" if has_parameters else "M"

    def _summand(self, step: Step, action: str, phase: Sequence[str], *more: str) -> str:
        terms = self._terms
        # A part without a solution must stop the enumeration before it starts on the others.
        solvable = map(search.solvable, step.parts if len(step.parts) > 1 else ())
        tests = [all_of([step.guard, *solvable]), *[level.test for level in step.levels]]
        with terms.scope():
            sums = [terms.summed(level) for level in step.levels]
            texts = [terms.closed(test) for test in tests if test is not TRUE]
            new = [
                f"{terms.text(c)} = {terms.closed(v, bare=True)}" for c, v in step.updates.items()
            ]
        variables = ", ".join(variable for own, _ in sums for variable in own)
        condition = joined("&&", [*phase, *texts, *[test for _, own in sums for test in own]])
        summand = f"({condition or 'true'}) -> {action} . {self._again([*new, *more])}"
        return f"(sum {variables} .\n      {summand})" if variables else summand

    def _when(self, phase: Sequence[str], condition: Term, process: str) -> str:
        return f"({joined('&&', [*phase, self._terms.closed(condition)])}) -> {process}"

    def _summands(self) -> list[tuple[str, str]]:
        machine, running = self._machine, self._running
        summands = []
        if self._sets_up:
            summand = self._summand(machine.start, "initialize", ["!started"], "started = true")
            summands.append(("The set-up state picks an initial state.", summand))
        for step in machine.steps:
            action = self._actions.get(step.label, "tau")
            summands.append((step.origin, self._summand(step, action, running)))
        for failure in filter(None, [machine.start_failure, *machine.failures]):
            phase = ["!started"] if failure is machine.start_failure else running
            stop = f"failure . M(failed = {failure.span.line})"
            summands.append((failure.message, self._when(phase, failure.condition, stop)))
        if self._can_fail:
            stop = "if(failed > 0, CIF_run_time_error_at_line(failed), false) -> failure . M()"
            summands.append(("This condition has no value, so the exploration stops.", stop))
        for action, never in self._never.items():
            summand = self._when(running, never.condition, f"{action} . {self._again()}")
            summands.append((f"never {never.text}", summand))
        marked = self._when(["show_marked", *running], machine.marked, f"marked . {self._again()}")
        return [*summands, ("With show_marked, each marked state has a self-loop.", marked)]

    def formula(self) -> str:
        """In the modal mu-calculus: no action of a `--never` is reachable."""
        return " && ".join(f"[true* . {action}] false" for action in self._never)

    def specification(self) -> str:
        terms, machine = self._terms, self._machine
        initial = machine.only_initial_state or {}
        parameters = [
            (terms.text(cell), terms.sort(cell), terms.value(cell, initial.get(cell, cell).low))
            for cell in machine.cells
        ]
        if self._sets_up:
            parameters.append(("started", "Bool", "false"))
        if self._can_fail:
            parameters.append(("failed", "Nat", "0"))
        summands = [f"% {comment}\n    {summand}" for comment, summand in self._summands()]
        actions = [*self._actions.values(), "initialize", "failure", "marked", *self._never]
        declared = ", ".join(f"{name}: {sort}" for name, sort, _ in parameters)
        lines = [
            "% Written by cifc.",
            *([f"% The property: {self.formula()}"] if self._never else []),
            *terms.data(),
            "map CIF_run_time_error_at_line: Nat -> Bool;",
            "    show_marked: Bool;",
            "eqn show_marked = false;",
            "",
            f"act {', '.join(actions)};",
            "",
            f"proc M({declared}) =" if parameters else "proc M =",
            "    " + joined("\n  +", summands).replace(" \n", "\n") + ";",
            "",
            f"init {self._again([value for _, _, value in parameters])};",
        ]
        return wrapped(lines, "%")


def _files(machine: Machine, stem: str) -> dict[str, str]:
    process = _Process(machine)
    files = {".mcrl2": process.specification()}
    if machine.never:
        files[".mcf"] = process.formula() + "\n"
    return files


MCRL2 = Backend(
    "mcrl2",
    ".mcrl2",
    ("product", "merged", "factored"),
    lambda machine: _Process(machine).specification(),
    f"a linear process for mCRL2: {SUPPORTED}",
    files=_files,
    lowering=Lowering(),
    never=True,
)
