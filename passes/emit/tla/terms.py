"""Terms in TLA+, written so that TLC neither overflows nor runs out of stack."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import ClassVar

from cifc.ir.types import BOOL, MAX_INT, MIN_INT, EnumType
from cifc.passes.emit.lowering.machine import Machine
from cifc.passes.emit.lowering.names import NameTable, flat, identifier
from cifc.passes.emit.lowering.printer import Infix, is_plain_division
from cifc.passes.emit.lowering.terms import TRUE, Level, Term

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
MOST_NESTED = 100

# TLC stops at an overflow, even in a part of a guard that CIF would not reach. These saturate.
OPERATORS = rf"""MaxInt == {MAX_INT}
MinInt == {MIN_INT + 1} - 1
Min(a, b) == IF a < b THEN a ELSE b
Max(a, b) == IF a > b THEN a ELSE b
Plus(a, b) ==
  IF b > 0 /\ a > MaxInt - b THEN MaxInt
  ELSE IF b < 0 /\ a < MinInt - b THEN MinInt ELSE a + b
Minus(a, b) ==
  IF b < 0 /\ a > MaxInt + b THEN MaxInt
  ELSE IF b > 0 /\ a < MinInt + b THEN MinInt ELSE a - b
Div(a, b) ==
  LET by(d) == (a \div d) + (IF a < 0 /\ a % d # 0 THEN 1 ELSE 0)
  IN CASE b > 0 -> by(b)
       [] b = 0 -> 0
       [] b = MinInt -> IF a = MinInt THEN 1 ELSE 0
       [] OTHER -> Minus(0, by(-b))
Mod(a, b) == IF b = 0 \/ b = -1 THEN 0 ELSE a - b * Div(a, b)
Times(a, b) ==
  CASE (b > 0 /\ a > Div(MaxInt, b)) \/ (b < 0 /\ a < Div(MaxInt, b)) -> MaxInt
    [] (b > 0 /\ a < Div(MinInt, b)) \/ (b < -1 /\ a > Div(MinInt, b)) -> MinInt
    [] OTHER -> a * b
"""
_OPERATOR_NAMES = {"+": "Plus", "-": "Minus", "*": "Times"}


class Terms(Infix):
    """`actions` and `fields` have the names of the labels and cells, which a trace shows too."""

    SYMBOLS: ClassVar = {"and": "/\\", "or": "\\/", "!=": "#", "div": "\\div", "mod": "%"}
    PATTERNS: ClassVar = {"not": "~{}", "if": "(IF {} THEN {} ELSE {})"}
    BOOLEANS = ("FALSE", "TRUE")

    def __init__(self, machine: Machine, module: str) -> None:
        super().__init__(machine, f"{_KEYWORDS} {_MODULES} {_DEFINED} {module}".split())
        self.needs_operators = False
        self.actions = {label: self.label(label) for label in (*machine.labels, "tau")}
        fields = NameTable(_KEYWORDS.split())
        self.fields = {c: fields.fresh(identifier(_not_fairness(c.name))) for c in machine.cells}

    def name(self, key: object, wanted: str) -> str:
        return super().name(key, _not_fairness(wanted))

    def literal(self, sort: EnumType, position: int, enum: str = "") -> str:
        return f'"{flat(sort.literals[position])}"'

    def reference(self, term: Term) -> str:
        return f"s.{self.fields[term]}" if term.op == "cell" else self.symbol(term)

    def pattern(self, term: Term) -> str | None:
        is_division = term.op in ("div", "mod") and not is_plain_division(term)
        if term.op in ("min", "max") or is_division or term.may_overflow:
            self.needs_operators = True
            return _OPERATOR_NAMES.get(term.op, term.op.title()) + "({}, {})"
        return super().pattern(term)

    def exists(self, levels: Sequence[Level]) -> str:
        if len(levels) > MOST_NESTED:
            return f"({self._solutions(levels)} # {{}})"
        loops = [f"{self.loop(level)} ({self.closed(level.test)})" for level in levels]
        return "(" + " /\\ ".join(loops) + ")"

    def values(self, like: Term, values: range) -> str:
        if like.sort == BOOL and len(values) == 2:
            return "BOOLEAN"
        if like.sort == BOOL or isinstance(like.sort, EnumType):
            return f"{{{', '.join(self.value(like, value) for value in values)}}}"
        return f"{self.value(like, values[0])}..{self.value(like, values[-1])}"

    def loop(self, level: Level) -> str:
        return f"\\E {self.text(level.choice)} \\in {self.values(level.choice, level.values)} :"

    def _picked(self, levels: Sequence[Level]) -> str:
        names = [self.text(level.choice) for level in levels]
        return names[0] if len(names) == 1 else f"<<{', '.join(names)}>>"

    def bound(self, levels: Sequence[Level]) -> str:
        return f"{self._picked(levels)} \\in {self._solutions(levels)}"

    def _solutions(self, levels: Sequence[Level]) -> str:
        """The set of all solutions. It is made by halves, so that TLC's stack stays shallow."""
        if half := len(levels) // 2:
            early, late = self.bound(levels[:half]), self.bound(levels[half:])
            return f"(UNION {{{{{self._picked(levels)} : {late}}} : {early}}})"
        choice, values, test = levels[0]
        if test is TRUE:
            return self.values(choice, values)
        return f"{{{self.text(choice)} \\in {self.values(choice, values)} : {self.closed(test)}}}"

    def closed(self, term: Term) -> str:
        with self.scope():
            return let(self.bindings([term]), self.text(term))


def let(bindings: Sequence[tuple[str, str]], body: str) -> str:
    """TLC is lazy, and a long chain would use up its stack. A tuple makes it go in order."""
    if len(bindings) > _LONGEST_LAZY:
        body = f"<<{', '.join(name for name, _ in bindings)}, {body}>>[{len(bindings) + 1}]"
    definitions = " ".join(f"{name} == {value}" for name, value in bindings)
    return f"LET {definitions} IN {body}" if bindings else body


def _not_fairness(name: str) -> str:
    """A name that starts with `WF_` or `SF_` would be read as a fairness condition."""
    return "x" + name if re.match(r"[WS]F([^A-Za-z0-9]|$)", name) else name


def is_module_name(name: str) -> bool:
    is_identifier = re.fullmatch(r"(?![WS]F_)\w*[A-Za-z]\w*", name, re.ASCII)
    return bool(is_identifier) and name not in f"{_KEYWORDS} {_MODULES}".split()
