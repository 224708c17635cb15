"""Terms in mCRL2, with the sorts and functions that they need.

Its rewriter cannot enumerate bounded integers reliably, and writes out what is shared. So sums
range over finite sorts, and shared parts and searches are functions that wait for values.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import ceil
from typing import ClassVar

from cifc.ir.types import BOOL, INT, EnumType
from cifc.passes.emit.lowering.machine import Machine
from cifc.passes.emit.lowering.printer import Infix, joined
from cifc.passes.emit.lowering.sharing import shared_parts
from cifc.passes.emit.lowering.terms import Level, Term, constant, in_order, subterms

_RESERVED = """
    act allow Bag block Bool comm cons delay delta dist div end eqn exists false FBag forall FSet
    glob hide if in init Int lambda List map mod mu Nat nu pbes pres Pos proc Real rename Set sort
    struct sum tau true val var whr yaled abs Bag2Set ceil count exp floor head Int2Nat Int2Pos
    Int2Real max min Nat2Int Nat2Pos Nat2Real pick Pos2Int Pos2Nat Pos2Real pred Real2Int Real2Nat
    Real2Pos rhead round rtail Set2Bag sqrt succ tail inf sup condeq condsm eqinf eqninf form
    Terminate M cif_div cif_mod digit initialize started failed failure marked show_marked
    CIF_run_time_error_at_line from upto
"""
_DIVISION = """\
map cif_div, cif_mod: Int # Int -> Int;
var from, upto: Int;
eqn cif_div(from, upto) = if(upto == 0, 0,
      if((from < 0) == (upto < 0), 1, -1) * (abs(from) div max(1, abs(upto))));
    cif_mod(from, upto) = if(upto == 0, 0, from - upto * cif_div(from, upto));"""
_BASE = 16


class Terms(Infix):
    SYMBOLS: ClassVar = {"and": "&&", "or": "||", "=": "=="}
    PATTERNS: ClassVar = {
        "not": "!{}",
        "if": "if({}, {}, {})",
        "min": "min({}, {})",
        "max": "max({}, {})",
        "div": "cif_div({}, {})",
        "mod": "cif_mod({}, {})",
    }

    def __init__(self, machine: Machine) -> None:
        super().__init__(machine, _RESERVED.split())
        self._functions: list[str] = []
        self._digits: dict[int, str] = {}
        self._divides = False
        self._called: dict[Term, str] = {}

    def sort(self, term: Term) -> str:
        if not isinstance(term.sort, EnumType):
            return "Bool" if term.sort == BOOL else "Int"
        self.enums[term.sort] = None
        return self.name(term.sort, self.machine.enums[term.sort])

    def _variable(self, term: Term) -> str:
        return self.name(("variable", term), term.name or "t")

    def reference(self, term: Term) -> str:
        if term.op != "named":
            return self._variable(term)
        return self._call(self.symbol(term), in_order(term.reads))

    def _call(self, name: str, arguments: Iterable[Term], *first: str) -> str:
        return f"{name}({', '.join([*first, *map(self.text, arguments)])})"

    def _declare(
        self, name: str, parameters: Sequence[Term], result: str, body: str, *first: str
    ) -> None:
        """A function of the `first` parameters, `true` or integers, and then of `parameters`."""
        sorts = ["Bool" if own == "true" else "Int" for own in first]
        sorts += map(self.sort, parameters)
        names = [*first, *map(self._variable, parameters)]
        variables = [f"{n}: {sort};" for n, sort in zip(names, sorts, strict=True) if n != "true"]
        self._functions += [
            f"map {name}: {' # '.join(sorts)} -> {result};",
            *([f"var {' '.join(variables)}"] if variables else []),
            f"eqn {name}({', '.join(names)}) = {body};",
        ]

    def closed(self, term: Term, bare: bool = False) -> str:
        """The term; or a call, which waits until all that the term reads has a value."""
        if not shared_parts([term]):
            return self.text(term) if bare else self.conjunct(term)
        reads = in_order(term.reads)
        if term not in self._called:
            name = self._called[term] = self.names.fresh("value")
            self._declare(name, reads, self.sort(term), self._staged(term), "true")
        tests = [(self.text(read), self.value(read, read.low)) for read in reads]
        known = joined("&&", [f"({a} == {b} || {a} != {b})" for a, b in tests]) or "true"
        return self._call(self._called[term], reads, known)

    def _staged(self, term: Term) -> str:
        """A chain of functions, each of which passes one shared part on to the next."""
        shared = shared_parts([term])
        with self.top_level():
            self.locals.update({part: self._variable(part) for part in shared})
            body, needed = self.operand(term), _needs(term, self.locals)
            for part in reversed(shared):
                name, parameters = self.names.fresh("value"), [p for p in needed if p is not part]
                self._declare(name, [part, *parameters], self.sort(term), body)
                del self.locals[part]
                body = self._call(name, parameters, self.text(part))
                needed = list(dict.fromkeys([*parameters, *_needs(part, self.locals)]))
        return body

    def compound(self, term: Term) -> str:
        self._divides |= term.op in ("div", "mod")
        return super().compound(term)

    def exists(self, levels: Sequence[Level]) -> str:
        found, needed = "true", set[Term]()
        for level in reversed(levels):
            needed = (needed | level.test.reads) - {level.choice}
            found = self._search(level, in_order(needed), found)
        return found

    def _search(self, level: Level, outer: Sequence[Term], rest: str) -> str:
        """Whether some value of the choice passes its test and `rest`."""
        choice, values, test = level
        holds = self.names.fresh("holds")
        self._declare(holds, [choice, *outer], "Bool", f"if({self._staged(test)}, {rest}, false)")
        if choice.sort != INT:
            calls = [self._call(holds, outer, self.value(choice, value)) for value in values]
            return f"({joined('||', calls)})"
        some = self.names.fresh("some")
        halves = [("from", "(from + upto) div 2"), ("(from + upto) div 2 + 1", "upto")]
        early, late = (self._call(some, outer, *half) for half in halves)
        body = f"if(from == upto, {self._call(holds, outer, 'from')}, if({early}, true, {late}))"
        self._declare(some, outer, "Bool", body, "from", "upto")
        ends = self.value(choice, values[0]), self.value(choice, values[-1])
        return self._call(some, outer, *ends)

    def summed(self, level: Level) -> tuple[list[str], list[str]]:
        """The variables of a `sum` for the choice, and the tests on them. An integer has digits."""
        choice, values, _ = level
        if choice.sort != INT:
            return [f"{self._variable(choice)}: {self.sort(choice)}"], []
        variables: list[str] = []
        addends = [self.value(choice, values[0])] if values[0] != 0 else []
        weight = 1
        while not variables or weight < len(values):
            base = min(_BASE, ceil(len(values) / weight))
            name = self.name((choice, weight), choice.name)
            sort = self._digits.setdefault(base, self.name(("digits", base), f"Below{base}"))
            variables.append(f"{name}: {sort}")
            addends.append(f"{weight} * digit({name})" if weight > 1 else f"digit({name})")
            weight *= base
        value = self.locals[choice] = f"({' + '.join(addends)})" if addends[1:] else addends[0]
        if weight == len(values):
            return variables, []
        return variables, [f"{value} <= {self.value(choice, values[-1])}"]

    def data(self) -> list[str]:
        """The declarations for all that was printed."""
        for term, body in self.definitions.items():
            self._declare(self.symbol(term), in_order(term.reads), self.sort(term), body)
        lines = []
        for sort in self.enums:
            literals = " | ".join(self.literal(sort, i) for i in range(len(sort.literals)))
            lines.append(f"sort {self.sort(constant(0, sort))} = struct {literals};")
        for name, value in self.literals():
            if name != self.text(value):
                lines.append(f"map {name}: {self.sort(value)}; eqn {name} = {self.text(value)};")
        for base, name in self._digits.items():
            digits = [self.name((name, i), f"d{i}_of_{base}") for i in range(base)]
            lines += [f"sort {name} = struct {' | '.join(digits)};", f"map digit: {name} -> Int;"]
            lines.append("eqn " + " ".join(f"digit({d}) = {i};" for i, d in enumerate(digits)))
        if self._divides:
            lines.append(_DIVISION)
        return lines + self._functions


def _needs(term: Term, named: Mapping[Term, str]) -> list[Term]:
    """The cells, choices and `named` parts that the text of a term mentions."""
    if term in named:
        return [term]
    parts = list(subterms([term], lambda part: part not in named and part.op != "named"))
    args = [term, *(arg for part in parts for arg in part.args)]
    inner = [arg for arg in args if arg in named]
    whole = [part for part in parts if not part.args]
    whole += [arg for arg in args if arg.op == "named"]  # a call with all that it reads
    leaves = [read for part in whole for read in in_order(part.reads)]
    return list(dict.fromkeys([*inner, *leaves]))
