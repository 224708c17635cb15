"""`--emit smt2`: SMT-LIB definitions of the initial predicate, invariant and step relation.

States, events and choices are values of datatypes, so one query serves every model. An edge says
what it changes; `step_by` keeps the rest with one clause for each cell, and so is linear in size.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from cifc.ir.backend import Backend, Lowering
from cifc.ir.types import BOOL
from cifc.passes.emit.lowering.machine import Step
from cifc.passes.emit.lowering.printer import SUPPORTED, Printer, indented, is_plain_division
from cifc.passes.emit.lowering.search import FEW_VALUES
from cifc.passes.emit.lowering.terms import FALSE, TRUE, Level, Term, all_of, conjuncts
from cifc.passes.emit.lowering.wrapping import wrapped

_SYMBOLS = {"if": "ite", "!=": "distinct"}
_PREFIXES = {"cell": "v_", "choice": "c_", "named": "a_", "literal": "k_", "label": "e_"}
_NEXT_LINE = "\n    "
_ARITHMETIC = """\
(define-fun cif_min ((a Int) (b Int)) Int (ite (< a b) a b))
(define-fun cif_max ((a Int) (b Int)) Int (ite (> a b) a b))
(define-fun cif_div ((a Int) (b Int)) Int
  (ite (= b 0) 0 (ite (>= a 0) (div a b) (- (div (- a) b)))))
(define-fun cif_mod ((a Int) (b Int)) Int
  (ite (= b 0) 0 (ite (>= a 0) (mod a b) (- (mod (- a) b)))))"""
_WITHOUT_CHOICE = """\
(define-fun initial ((s State)) Bool (exists ((c Choice)) (initial_by c s)))
(define-fun step ((s State) (e Event) (t State)) Bool (exists ((c Choice)) (step_by s e c t)))"""

_REACHED = """\
(declare-fun reached (State) Bool)
(assert (forall ((c Choice) (s State)) (=> (initial_by c s) (reached s))))
(assert (forall ((s State) (e Event) (c Choice) (t State))
  (=> (and (reached s) (step_by s e c t)) (reached t))))"""
_WITHOUT_QUERIES = "These are definitions only: add assertions and (check-sat)."
_WITH_QUERIES = "For each --never, z3 answers sat if it holds and unsat if it is violated."


def _sort(term: Term) -> str:
    return "Bool" if term.sort == BOOL else "Int"


def _all(symbol: str, operands: Sequence[str], separator: str = _NEXT_LINE) -> str:
    """`and` or `or`, which SMT-LIB has only for two operands or more."""
    if not operands:
        return "true" if symbol == "and" else "false"
    if len(operands) == 1:
        return operands[0]
    return f"({separator.join([symbol, *operands])})"


def _predicate(name: str, body: str, parameters: str = "(s State)") -> str:
    return f"(define-fun {name} ({parameters}) Bool\n  {body})"


def _record(sort: str, fields: Sequence[str]) -> list[str]:
    return [f"(declare-datatypes (({sort} 0)) ((({sort.lower()}", *indented([*fields, "))))"])]


class _Script(Printer):
    PREFIXES = _PREFIXES

    def integer(self, value: int) -> str:
        return f"(- {-value})" if value < 0 else str(value)

    def reference(self, term: Term) -> str:
        return f"({self.symbol(term)} {'c' if term.op == 'choice' else 's'})"

    def compound(self, term: Term) -> str:
        symbol = _SYMBOLS.get(term.op, term.op)
        if term.op in ("min", "max", "div", "mod") and not is_plain_division(term):
            symbol = f"cif_{symbol}"
        if term.op in ("*", "div", "mod"):
            left, right = term.args
            if term.op == "*" and left.high - left.low < right.high - right.low:
                left, right = right, left
            if 0 < right.high - right.low < FEW_VALUES:
                return self._by_cases(symbol, left, right)
        return f"({symbol} {' '.join(map(self.text, term.args))})"

    def _by_cases(self, symbol: str, left: Term, right: Term) -> str:
        """With a case for each value on the right, it is linear, as a Horn solver needs."""
        cases = "0"
        for value in range(right.high, right.low - 1, -1):
            if value != 0:
                b = self.integer(value)
                cases = f"(ite (= b {b}) ({symbol} a {b}) {cases})"
        return f"(let ((a {self.text(left)}) (b {self.text(right)})) {cases})"

    def exists(self, levels: Sequence[Level]) -> str:
        bound = {c: self.name(("bound", c), f"x_{c.name}") for c, _, _ in levels}
        declared = " ".join(f"({name} {_sort(choice)})" for choice, name in bound.items())
        with self.scope(bound):
            return f"(exists ({declared}) {self._closed(TRUE, levels)})"

    def _range(self, term: Term, low: int, high: int) -> str:
        return f"(<= {self.integer(low)} {self.text(term)} {self.integer(high)})"

    def _closed(
        self, guard: Term, levels: Sequence[Level] = (), new: Mapping[str, Term] | None = None
    ) -> str:
        """The guard, the ranges and tests of the levels, and each of `new` having its value."""
        new = new or {}
        condition = all_of([guard, *[level.test for level in levels]])
        tests = [self._range(c, values[0], values[-1]) for c, values, _ in levels if c.sort != BOOL]
        with self.scope():
            bindings = self.bindings([condition, *new.values()])
            tests += [self.text(condition)] if bindings else map(self.text, conjuncts(condition))
            tests += [f"(= {place} {self.text(value)})" for place, value in new.items()]
        lets = "".join(f"(let (({name} {value})) " for name, value in bindings)
        return lets + _all("and", tests, _NEXT_LINE if new else " ") + ")" * len(bindings)

    def _relation(self, step: Step, to: str) -> str:
        new = {f"({self.symbol(cell)} {to})": value for cell, value in step.updates.items()}
        return self._closed(step.guard, step.levels, new)

    def _step(self) -> list[str]:
        lines, cases = [], []
        frame = {c: [f"(= ({self.symbol(c)} t) {self.text(c)})"] for c in self.machine.cells}
        for number, step in enumerate(self.machine.steps, 1):
            event, taken = self.label(step.label), f"(= (edge c) {number})"
            relation = self._relation(step, "t")
            lines.append(f"; {event}: {step.origin}")
            lines.append(_predicate(f"edge_{number}", relation, "(s State) (c Choice) (t State)"))
            cases.append(f"(and {taken} (= e {event}) (edge_{number} s c t))")
            for cell in step.updates:
                frame[cell].append(taken)
        kept = [_all("or", clause, " ") for clause in frame.values()]
        body = _all("and", [_all("or", cases, _NEXT_LINE + "  "), *kept, "(invariant t)"])
        return [*lines, "", _predicate("step_by", body, "(s State) (e Event) (c Choice) (t State)")]

    def _body(self) -> list[str]:
        machine = self.machine
        ranges = [self._range(cell, *cell.bounds) for cell in machine.cells if cell.sort != BOOL]
        failures = [
            f"; {f.message}{_NEXT_LINE}{self._closed(f.condition)}" for f in machine.failures
        ]
        at_start = machine.start_failure.condition if machine.start_failure else FALSE
        return [
            _predicate("invariant", _all("and", [*ranges, self._closed(machine.invariant)])),
            _predicate("marked", self._closed(machine.marked)),
            _predicate("initial_by", self._relation(machine.start, "s"), "(c Choice) (s State)"),
            "",
            *self._step(),
            _WITHOUT_CHOICE,
            _predicate("enabled", _all("or", [self._closed(s.enabled) for s in machine.steps])),
            _predicate("fails", _all("or", failures)),
            _predicate("initial_fails", self._closed(at_start), ""),
        ]

    def _queries(self) -> list[str]:
        """For each `--never`, Horn clauses that have a solution if it holds."""
        lines = ["", _REACHED] if self.machine.never else []
        for number, never in enumerate(self.machine.never, 1):
            name = f"never_{number}"
            lines += [
                "",
                f"; {name}: {never.text}",
                _predicate(name, self._closed(never.condition)),
                "(push)",
                f"(assert (forall ((s State)) (=> (and (reached s) ({name} s)) false)))",
                "(check-sat-using horn)",
                "(pop)",
            ]
        return lines

    def _fields(self, terms: Iterable[Term]) -> list[str]:
        return [f"({self.symbol(term)} {_sort(term)})" for term in terms]

    def _datatypes(self) -> list[str]:
        machine = self.machine
        steps = machine.start, *machine.steps
        choices = dict.fromkeys(level.choice for step in steps for level in step.levels)
        events = [f"({self.label(label)})" for label in ("tau", *machine.labels)]
        return [
            *_record("State", self._fields(machine.cells)),
            *_record("Choice", ["(edge Int)", *self._fields(choices)]),
            "(declare-datatypes ((Event 0)) ((",
            *indented([*events, ")))"]),
        ]

    def script(self) -> str:
        datatypes, body, queries = self._datatypes(), self._body(), self._queries()
        lines = [
            "; Written by cifc. " + (_WITH_QUERIES if self.machine.never else _WITHOUT_QUERIES),
            "(set-logic ALL)",
            *datatypes,
            *[f"(define-fun {name} () Int {value.low})" for name, value in self.literals()],
            _ARITHMETIC,
        ]
        for term, value in self.definitions.items():
            lines.append(f"(define-fun {self.symbol(term)} ((s State)) {_sort(term)} {value})")
        return wrapped([*lines, "", *body, *queries], ";")


SMT2 = Backend(
    "smt2",
    ".smt2",
    ("product", "merged", "factored"),
    lambda machine: _Script(machine, ["t"]).script(),
    f"SMT-LIB definitions of the transition system: {SUPPORTED}",
    lowering=Lowering(enumerates=False),
    never=True,
)
