"""`--emit tla`: a TLA+ module for TLC, and its configuration.

The state is one record, `s`, so that an action names only what it changes. Each event is an
action, and a run-time error of CIF breaks the invariant `NoFailure`.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

from cifc.ir.backend import Backend, Lowering
from cifc.ir.diagnostics import error
from cifc.ir.types import BOOL, MAX_INT, MIN_INT, EnumType
from cifc.passes.emit.lowering.machine import Failure, Machine, Step
from cifc.passes.emit.lowering.names import NameTable, identifier
from cifc.passes.emit.lowering.printer import SUPPORTED, Infix, indented, is_plain_division
from cifc.passes.emit.lowering.sharing import shared_parts
from cifc.passes.emit.lowering.terms import TRUE, Level, Term, conjuncts
from cifc.passes.emit.lowering.wrapping import wrapped

_KEYWORDS = """
    ACTION ASSUME ASSUMPTION AXIOM BOOLEAN BY CASE CHOOSE CONSTANT CONSTANTS COROLLARY DEF DEFINE
    DEFS DOMAIN ELSE ENABLED EXCEPT EXTENDS FALSE HAVE HIDE IF IN INSTANCE LAMBDA LEMMA LET LOCAL
    MODULE NEW OBVIOUS OMITTED ONLY OTHER PICK PROOF PROPOSITION PROVE QED RECURSIVE STATE STRING
    SUBSET SUFFICES TAKE TEMPORAL THEN THEOREM TRUE UNCHANGED UNION USE VARIABLE VARIABLES WITH
    WITNESS
"""
_MODULES = "Bags FiniteSets Integers Naturals Randomization Reals RealTime Sequences TLC"
_DEFINED = """
    Any Assert Int JavaTime Nat Permutations Print PrintT RandomElement SortSeq TLCEval TLCGet
    TLCSet ToString Init Next Spec TypeOK NoFailure Marked MinInt MaxInt Min Max Plus Minus Times
    Div Mod s
"""
_LONGEST_LAZY = 3
_MOST_BULLETS = 100
_MOST_NESTED = 100

# TLC stops at an overflow, even in a part of a guard that CIF would not reach. These saturate.
_OPERATORS = {
    "Min": "Min(a, b) == IF a < b THEN a ELSE b",
    "Max": "Max(a, b) == IF a > b THEN a ELSE b",
    "Plus": """Plus(a, b) ==
  IF b > 0 /\\ a > MaxInt - b THEN MaxInt
  ELSE IF b < 0 /\\ a < MinInt - b THEN MinInt ELSE a + b""",
    "Minus": """Minus(a, b) ==
  IF b < 0 /\\ a > MaxInt + b THEN MaxInt
  ELSE IF b > 0 /\\ a < MinInt + b THEN MinInt ELSE a - b""",
    "Div": """Div(a, b) ==
  LET by(d) == (a \\div d) + (IF a < 0 /\\ a % d # 0 THEN 1 ELSE 0)
  IN CASE b > 0 -> by(b)
       [] b = 0 -> 0
       [] b = MinInt -> IF a = MinInt THEN 1 ELSE 0
       [] OTHER -> Minus(0, by(-b))""",
    "Mod": "Mod(a, b) == IF b = 0 \\/ b = -1 THEN 0 ELSE a - b * Div(a, b)",
    "Times": """Times(a, b) ==
  CASE (b > 0 /\\ a > Div(MaxInt, b)) \\/ (b < 0 /\\ a < Div(MaxInt, b)) -> MaxInt
    [] (b > 0 /\\ a < Div(MinInt, b)) \\/ (b < -1 /\\ a > Div(MinInt, b)) -> MinInt
    [] OTHER -> a * b""",
}
_SATURATING = {"+": "Plus", "-": "Minus", "*": "Times", "div": "Div", "mod": "Mod"}


class Module(Infix):
    SYMBOLS: ClassVar = {"and": "/\\", "or": "\\/", "!=": "#", "div": "\\div", "mod": "%"}
    PATTERNS: ClassVar = {"not": "~{}", "if": "(IF {} THEN {} ELSE {})"}
    BOOLEANS = ("FALSE", "TRUE")

    def __init__(self, machine: Machine, name: str) -> None:
        reserved = f"{_KEYWORDS} {_MODULES} {_DEFINED} {name}".split()
        super().__init__(machine, reserved)
        self._name = name
        self._fields = NameTable(_KEYWORDS.split())
        self._strings = NameTable()
        self._needs_operators = False
        # These come first and in order, so that a trace can be read back.
        self.actions = {label: self.name(("label", label), label) for label in machine.labels}
        self.actions["tau"] = self.name(("label", "tau"), "tau")
        self.fields = {cell: self._field(cell) for cell in machine.cells}
        self._never = {self.names.fresh(f"Never{n}"): p for n, p in enumerate(machine.never, 1)}

    def name(self, key: object, wanted: str) -> str:
        return super().name(key, _not_fairness(wanted))

    def literal(self, sort: EnumType, position: int) -> str:
        literal = sort.literals[position]
        return f'"{self._strings.claim(literal, literal)}"'

    def _field(self, cell: Term) -> str:
        return self._fields.claim(cell, identifier(_not_fairness(cell.name)))

    def reference(self, term: Term) -> str:
        return f"s.{self._field(term)}" if term.op == "cell" else self.name(term, term.name)

    def pattern(self, term: Term) -> str | None:
        is_division = term.op in ("div", "mod") and not is_plain_division(term)
        if term.op in ("min", "max") or is_division or term.may_overflow:
            self._needs_operators = True
            return _SATURATING.get(term.op, term.op.title()) + "({}, {})"
        return super().pattern(term)

    def compound(self, term: Term) -> str:
        if not term.levels:
            return super().compound(term)
        if len(term.levels) > _MOST_NESTED:
            return f"({self._solutions(term.levels)} # {{}})"
        loops = [f"{self._loop(level)} ({self._closed(level.test)})" for level in term.levels]
        return "(" + " /\\ ".join(loops) + ")"

    def _set(self, like: Term, values: range) -> str:
        if like.sort == BOOL and len(values) == 2:
            return "BOOLEAN"
        if like.sort == BOOL or isinstance(like.sort, EnumType):
            return f"{{{', '.join(self.value(like, value) for value in values)}}}"
        return f"{self.value(like, values[0])}..{self.value(like, values[-1])}"

    def _loop(self, level: Level) -> str:
        return f"\\E {self.text(level.choice)} \\in {self._set(level.choice, level.values)} :"

    def _picked(self, levels: Sequence[Level]) -> str:
        names = [self.text(level.choice) for level in levels]
        return names[0] if len(names) == 1 else f"<<{', '.join(names)}>>"

    def _bound(self, levels: Sequence[Level]) -> str:
        return f"{self._picked(levels)} \\in {self._solutions(levels)}"

    def _solutions(self, levels: Sequence[Level]) -> str:
        """The set of all solutions. It is made by halves, so that TLC's stack stays shallow."""
        if half := len(levels) // 2:
            early, late = self._bound(levels[:half]), self._bound(levels[half:])
            return f"(UNION {{{{{self._picked(levels)} : {late}}} : {early}}})"
        choice, values, test = levels[0]
        if test is TRUE:
            return self._set(choice, values)
        return f"{{{self.text(choice)} \\in {self._set(choice, values)} : {self._closed(test)}}}"

    def _closed(self, term: Term) -> str:
        with self.scope():
            return _let(self.bindings([term]), self.text(term))

    def _tests(self, condition: Term) -> list[str]:
        """With `= TRUE`, TLC evaluates a test and neither branches nor recurses on it."""
        if shared_parts([condition]) or len(conjuncts(condition)) > _MOST_BULLETS:
            return [f"({self._closed(condition)}) = TRUE"]
        return [
            f"({self.text(part)}) = TRUE" if part.op in ("or", "if", "named") else self.text(part)
            for part in conjuncts(condition)
        ]

    def _action(self, step: Step, outcome: str) -> list[str]:
        """TLC recurses for each quantifier and each test in it, so many choices share one."""
        guard, loops = step.guard, []
        if sum(1 + len(conjuncts(level.test)) for level in step.levels) > _MOST_NESTED:
            bounds = ",\n   ".join(map(self._bound, step.parts))
            loops = f"\\E {bounds} :".split("\n")
        else:
            if len(step.parts) > 1:  # one without a solution must not wait for the others' loops
                guard = step.enabled
            for level in step.levels:
                tests = "".join(f" ({test}) /\\" for test in self._tests(level.test))
                loops.append(self._loop(level) + tests)
        lines = [f"/\\ {test}" for test in self._tests(guard)]
        first, *rest = *loops, outcome
        return [*lines, f"/\\ {first}", *indented(rest, 3)]

    def _record(self, step: Step, entry: str, whole: str, empty: str) -> str:
        with self.scope():
            bindings = self.bindings(list(step.updates.values()))
            entries = [entry.format(self._field(c), self.text(v)) for c, v in step.updates.items()]
        return _let(bindings, whole.format(", ".join(entries))) if entries else empty

    def _actions(self) -> list[str]:
        events: dict[str, list[str]] = {}
        for step in self.machine.steps:
            new = self._record(step, "!.{} = {}", "[s EXCEPT {}]", "s")
            first, *rest = self._action(step, f"s' = {new}")
            lines = events.setdefault(self.actions[step.label], [])
            lines += [f"\\* {step.origin}", f"\\/ {first}", *indented(rest, 3)]
        actions = [line for name, own in events.items() for line in _definition(name, own)]
        return actions + _definition(
            "Next", [f"\\/ {name}" for name in events] or ["FALSE /\\ s' = s"]
        )

    def _no_failure(self, failure: Failure) -> str:
        return (
            f'IF {self._closed(failure.condition)} THEN Print("{failure.message}", FALSE) ELSE TRUE'
        )

    def _range(self, cell: Term) -> str:
        is_int = cell.high - cell.low >= MAX_INT
        values = "Int" if is_int else self._set(cell, range(cell.low, cell.high + 1))
        return f"/\\ {self.text(cell)} \\in {values}"

    def _body(self) -> list[str]:
        machine = self.machine
        initial = self._record(machine.start, "{} |-> {}", "[{}]", "<<>>")
        failures = [f"/\\ {self._no_failure(failure)}" for failure in machine.failures]
        at_start = machine.start_failure
        return [
            *_definition("TypeOK", list(map(self._range, machine.cells)) or ["s = <<>>"]),
            *([f"ASSUME {self._no_failure(at_start)}", ""] if at_start else []),
            *_definition("Init", self._action(machine.start, f"s = {initial}")),
            *self._actions(),
            "Spec == Init /\\ [][Next]_s",
            "",
            *_definition("Marked", [self._closed(machine.marked)]),
            *_definition("NoFailure", ["/\\ s = s", *failures]),
            *self._properties(),
        ]

    def _properties(self) -> list[str]:
        lines = []
        for name, never in self._never.items():
            holds = f"~({self._closed(never.condition)})"
            lines += [f"\\* never {never.text}", *_definition(name, [holds])]
        return lines

    def configuration(self) -> list[str]:
        invariants = " ".join(["TypeOK", "NoFailure", *self._never])
        return ["INIT Init", "NEXT Next", f"INVARIANTS {invariants}"]

    def module(self) -> str:
        name, body = self._name, self._body()
        operators = [
            f"MaxInt == {MAX_INT}",
            f"MinInt == {MIN_INT + 1} - 1",
            *_OPERATORS.values(),
            "",
        ]
        lines = [
            f"---- MODULE {name} ----",
            f"\\* Written by cifc. Keep it in {name}.tla, beside a {name}.cfg that holds:",
            *[f"\\*   {line}" for line in self.configuration()],
            "EXTENDS Integers, TLC",
            "VARIABLE s",
            "",
            *(operators if self._needs_operators else []),
            *[f"{self.text(term)} == {value}" for term, value in self.definitions.items()],
            *[""] * bool(self.definitions),
            *body,
            "====",
        ]
        return wrapped(lines, "\\*")


def _let(bindings: Sequence[tuple[str, str]], body: str) -> str:
    """TLC is lazy, and a long chain would use up its stack. A tuple makes it go in order."""
    if len(bindings) > _LONGEST_LAZY:
        body = f"<<{', '.join(name for name, _ in bindings)}, {body}>>[{len(bindings) + 1}]"
    definitions = " ".join(f"{name} == {value}" for name, value in bindings)
    return f"LET {definitions} IN {body}" if bindings else body


def _not_fairness(name: str) -> str:
    return "x" + name if re.match(r"[WS]F([^A-Za-z0-9]|$)", name) else name


def _definition(name: str, lines: Sequence[str]) -> list[str]:
    return [f"{name} ==", *indented(lines), ""]


def _files(machine: Machine, stem: str) -> dict[str, str]:
    is_legal = re.fullmatch(r"(?![WS]F_)\w*[A-Za-z]\w*", stem, re.ASCII)
    if not is_legal or stem in f"{_KEYWORDS} {_MODULES}".split():
        message = (
            f"a TLA+ module has the name of its file, and '{stem}' cannot be one: "
            "use letters, digits and '_', and no keyword or standard module"
        )
        raise error("unsupported", message, None)
    module = Module(machine, stem)
    return {".tla": module.module(), ".cfg": "\n".join(module.configuration()) + "\n"}


TLA = Backend(
    "tla",
    ".tla",
    ("product", "merged", "factored"),
    lambda machine: Module(machine, "model").module(),
    f"TLA+ for TLC, with its .cfg: {SUPPORTED}",
    files=_files,
    lowering=Lowering(),
    never=True,
)
