"""`--emit tla`: a TLA+ module for TLC, and its configuration.

The state is one record, `s`, so that an action names only what it changes. Each event is an
action, and a run-time error of CIF breaks the invariant `NoFailure`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from cifc.ir.backend import Backend, Lowering
from cifc.ir.diagnostics import error
from cifc.ir.types import MAX_INT
from cifc.passes.emit.lowering.machine import Failure, Machine, Step
from cifc.passes.emit.lowering.printer import SUPPORTED, indented
from cifc.passes.emit.lowering.sharing import shared_parts
from cifc.passes.emit.lowering.terms import Term, conjuncts
from cifc.passes.emit.lowering.wrapping import wrapped
from cifc.passes.emit.tla.terms import MOST_NESTED, OPERATORS, Terms, is_module_name, let


class _Module:
    def __init__(self, machine: Machine, name: str) -> None:
        self._machine, self._name = machine, name
        self._terms = terms = Terms(machine, name)
        self._never = {terms.names.fresh(f"Never{n}"): p for n, p in enumerate(machine.never, 1)}

    def _tests(self, condition: Term) -> list[str]:
        """With `= TRUE`, TLC evaluates a test and neither branches nor recurses on it."""
        terms = self._terms
        if shared_parts([condition]) or len(conjuncts(condition)) > MOST_NESTED:
            return [f"({terms.closed(condition)}) = TRUE"]
        return [
            f"({terms.text(part)}) = TRUE" if part.op in ("or", "if", "named") else terms.text(part)
            for part in conjuncts(condition)
        ]

    def _action(self, step: Step, outcome: str) -> list[str]:
        """TLC recurses for each quantifier and each test in it, so many choices share one."""
        guard, loops = step.guard, []
        if sum(1 + len(conjuncts(level.test)) for level in step.levels) > MOST_NESTED:
            bounds = ",\n   ".join(map(self._terms.bound, step.parts))
            loops = f"\\E {bounds} :".split("\n")
        else:
            if len(step.parts) > 1:  # one without a solution must not wait for the others' loops
                guard = step.enabled
            for level in step.levels:
                tests = "".join(f" ({test}) /\\" for test in self._tests(level.test))
                loops.append(self._terms.loop(level) + tests)
        lines = [f"/\\ {test}" for test in self._tests(guard)]
        return lines + _bulleted("/\\", [*loops, outcome])

    def _record(self, updates: Mapping[Term, Term], entry: str, whole: str, empty: str) -> str:
        terms = self._terms
        with terms.scope():
            bindings = terms.bindings(list(updates.values()))
            entries = [entry.format(terms.fields[c], terms.text(v)) for c, v in updates.items()]
        return let(bindings, whole.format(", ".join(entries))) if entries else empty

    def _actions(self) -> list[str]:
        events: dict[str, list[str]] = {}
        for step in self._machine.steps:
            new = self._record(step.updates, "!.{} = {}", "[s EXCEPT {}]", "s")
            lines = events.setdefault(self._terms.actions[step.label], [])
            lines += [f"\\* {step.origin}", *_bulleted("\\/", self._action(step, f"s' = {new}"))]
        actions = [line for name, own in events.items() for line in _definition(name, own)]
        options = [f"\\/ {name}" for name in events] or ["FALSE /\\ s' = s"]
        return actions + _definition("Next", options)

    def _no_failure(self, failure: Failure) -> str:
        fails = self._terms.closed(failure.condition)
        return f'IF {fails} THEN Print("{failure.message}", FALSE) ELSE TRUE'

    def _range(self, cell: Term) -> str:
        is_int = cell.high - cell.low >= MAX_INT
        values = "Int" if is_int else self._terms.values(cell, range(cell.low, cell.high + 1))
        return f"/\\ {self._terms.text(cell)} \\in {values}"

    def _body(self) -> list[str]:
        machine, terms = self._machine, self._terms
        initial = self._record(machine.start.updates, "{} |-> {}", "[{}]", "<<>>")
        failures = [f"/\\ {self._no_failure(failure)}" for failure in machine.failures]
        lines = _definition("TypeOK", list(map(self._range, machine.cells)) or ["s = <<>>"])
        if machine.start_failure:
            lines += [f"ASSUME {self._no_failure(machine.start_failure)}", ""]
        lines += _definition("Init", self._action(machine.start, f"s = {initial}"))
        lines += [*self._actions(), "Spec == Init /\\ [][Next]_s", ""]
        lines += _definition("Marked", [terms.closed(machine.marked)])
        lines += _definition("NoFailure", ["/\\ s = s", *failures])
        for name, never in self._never.items():
            holds = f"~({terms.closed(never.condition)})"
            if not never.condition.reads:  # TLC would stop at a constant, without a trace
                holds = f"s = s /\\ {holds}"
            lines += [f"\\* never {never.text}", *_definition(name, [holds])]
        return lines

    def configuration(self) -> list[str]:
        invariants = " ".join(["TypeOK", "NoFailure", *self._never])
        return ["INIT Init", "NEXT Next", f"INVARIANTS {invariants}"]

    def module(self) -> str:
        name, terms, body = self._name, self._terms, self._body()
        lines = [
            f"---- MODULE {name} ----",
            f"\\* Written by cifc. Keep it in {name}.tla, beside a {name}.cfg that holds:",
            *[f"\\*   {line}" for line in self.configuration()],
            "EXTENDS Integers, TLC",
            "VARIABLE s",
            "",
        ]
        if terms.needs_operators:
            lines.append(OPERATORS)
        if terms.definitions:
            lines += [f"{terms.text(term)} == {value}" for term, value in terms.definitions.items()]
            lines.append("")
        return wrapped([*lines, *body, "===="], "\\*")


def _bulleted(bullet: str, lines: Sequence[str]) -> list[str]:
    return [f"{bullet} {lines[0]}", *indented(lines[1:], 3)]


def _definition(name: str, lines: Sequence[str]) -> list[str]:
    return [f"{name} ==", *indented(lines), ""]


def _files(machine: Machine, stem: str) -> dict[str, str]:
    if not is_module_name(stem):
        message = (
            f"a TLA+ module has the name of its file, and '{stem}' cannot be one: "
            "use letters, digits and '_', and no keyword or standard module"
        )
        raise error("unsupported", message, None)
    module = _Module(machine, stem)
    return {".tla": module.module(), ".cfg": "\n".join(module.configuration()) + "\n"}


TLA = Backend(
    "tla",
    ".tla",
    ("product", "merged", "factored"),
    lambda machine: _Module(machine, "model").module(),
    f"TLA+ for TLC, with its .cfg: {SUPPORTED}",
    files=_files,
    lowering=Lowering(),
    never=True,
)
