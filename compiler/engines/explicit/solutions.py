"""Filling in fields so that predicates hold: for `choose` values, initial states and inputs.

The search gives one field a value at a time, and prunes by the conjuncts that read it. At a dead
end it jumps back to the latest field that shares a conjunct with those that failed, so independent
parts never multiply. A field of a large type waits until the values so far leave it few.

Among many candidates, one that a conjunct rules out is dropped, even if another would fail on it;
`failures` looks after those of a guard. Whatever is left is tested in the order of the source, so a
failure is real.

`passes/common/solver` leaves the values that no equation gives to this search, as `choose` values.
`ir/machine/search.py` is the like for terms, which cannot fail and have no strings or sets.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from math import prod
from typing import NamedTuple

from cifc.compiler.engines.explicit.expressions import (
    NOT_IN_THE_MODEL,
    Constraint,
    Translator,
    may_give,
)
from cifc.compiler.engines.explicit.fields import Field, positions
from cifc.compiler.engines.explicit.narrowing import Narrowing, shifted
from cifc.compiler.engines.explicit.program import Generated, Line, Site
from cifc.compiler.engines.explicit.relaxing import Relaxation, conjuncts
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import TRUE, And, Expr, Implies, Local, Or
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import IntType
from cifc.ir.values import Failure, all_values
from cifc.passes.common.domains import EVERYTHING, meet, size

_FEW = 256
MOST_CANDIDATES = 5_000_000


class Unknown(NamedTuple):
    """`values` are the only ones that it may take, if given. They may read other unknowns.

    If they fail, that is an error, unless the unknown is `excused`: then it has no value.
    """

    field: Field
    span: Span
    values: tuple[Expr, ...] | None = None
    excused: bool = False


class _Codes(NamedTuple):
    amount: int
    codes: Iterable[int]


class _Slot:
    """An unknown field, with the conjuncts that read it.

    `needs` has the fields that its declared values read. `neighbours` has those, and all fields
    that share a conjunct with it. Each such set is an integer, with one bit for each field.
    """

    def __init__(self, unknown: Unknown) -> None:
        self.field, self.span, self.values, self.excused = unknown
        self.conjuncts: list[Expr] = []
        self.neighbours = 0
        self.needs = 0
        self.filters: dict[int, Generated] = {}
        self.relaxed: dict[int, Expr] = {}
        self.declared: Generated | None = None

    def everything(self) -> _Codes | None:
        field, count = self.field, self.field.count
        if count is None or count > MOST_CANDIDATES:
            return None
        if field.low is not None or len(field.interned) == count:
            return _Codes(count, range(count))
        return _Codes(count, map(field.__getitem__, all_values(field.leaf.type)))


class _Frame:
    """One level of the search: a field, and the `states` for its values that are still to try.

    `unknown` has the fields that get a value at deeper levels. `blame` has the fields of earlier
    levels whose values may be the reason that none of this field's values works.
    """

    __slots__ = ("bit", "blame", "changed", "states", "unknown")

    def __init__(self, slot: _Slot, states: Iterator[int], unknown: int, changed: int) -> None:
        self.bit = slot.field.bit
        self.states = states
        self.unknown = unknown
        self.changed = changed | slot.neighbours
        self.blame = slot.neighbours & ~unknown


class Enumerator:
    """Lists the values of the unknown fields that meet the constraints.

    If the caller only reads the fields in `wanted`, solutions that differ in other fields alone may
    be left out. The default is all fields.
    """

    def __init__(
        self,
        translator: Translator,
        unknowns: Iterable[Unknown],
        constraints: Sequence[Constraint],
        wanted: int = -1,
    ) -> None:
        self._translator = translator
        self._slots = {u.field.number: _Slot(u) for u in unknowns}
        self._all = sum([slot.field.bit for slot in self._slots.values()])
        self._wanted = wanted & self._all
        self._constraints = constraints
        self._may_fail = any(translator.analysis.may_fail(r.expr) for r in constraints)
        pruning = [r.expr for r in constraints]
        if self._may_fail and wanted == -1 and _are_few(self._slots.values()):
            pruning = [expr for expr in pruning if not translator.analysis.may_fail(expr)]
        parts = list(conjuncts(pruning, translator))
        self._closed = [part for part in parts if not translator.reads(part) & self._all]
        self._link(parts)
        self._outside: dict[int, _Slot] = {}
        self._small = _small(self._slots, parts, translator)

    def _link(self, parts: list[Expr]) -> None:
        for part in parts:
            reads = self._translator.reads(part) & self._all
            for number in positions(reads):
                self._slots[number].conjuncts.append(part)
                self._slots[number].neighbours |= reads
        for slot in self._slots.values():
            for value in slot.values or ():
                slot.needs |= self._translator.reads(value) & self._all
            slot.neighbours |= slot.needs
            for number in positions(slot.needs):
                self._slots[number].neighbours |= slot.field.bit

    @cached_property
    def _may_start(self) -> Generated:
        program = self._translator.program
        return program[program.define("s", [Line(f"return {self._test(self._closed)}")])]

    @cached_property
    def _accepts(self) -> str:
        return self._translator.all_met(self._constraints)

    def solutions(self, state: int) -> Iterator[int]:
        """Each way to fill in the unknown fields of this state, in which they must be 0."""
        if not self._may_start(state):
            return
        program = self._translator.program
        stack: list[_Frame] = []
        unknown = changed = self._all
        while True:
            if unknown:
                stack.append(self._branch(state, unknown, changed))
            elif not self._may_fail or program[self._accepts](state):
                yield state
                _jump(stack, self._wanted)
            else:
                _jump(stack, self._all)
            while stack and (state := next(stack[-1].states, -1)) < 0:
                _jump(stack, stack.pop().blame)
            if not stack:
                return
            unknown, changed = stack[-1].unknown, stack[-1].changed

    def _branch(self, state: int, unknown: int, changed: int) -> _Frame:
        """Choose the field to try next: one that has few candidates left, or else the fewest.

        Counting candidates is costly. So the fields in `changed` are counted first: a neighbour
        of theirs has got its value since they were last counted.
        """
        changed &= unknown & ~self._small
        found = None
        while changed and not (found and found.amount <= _FEW):
            slot = self._first(changed)
            changed ^= slot.field.bit
            found = self._candidates(slot, state, unknown)
        if not (found and found.amount <= _FEW):
            slot, found = self._fewest(state, unknown)
        unknown ^= slot.field.bit
        return _Frame(slot, self._filter(slot, unknown)(state, found.codes), unknown, changed)

    def _first(self, bits: int) -> _Slot:
        return self._slots[(bits & -bits).bit_length() - 1]

    def _fewest(self, state: int, unknown: int) -> tuple[_Slot, _Codes]:
        small = unknown & self._small
        slots = [self._first(small)] if small else [self._slots[n] for n in positions(unknown)]
        options = [(s, found) for s in slots if (found := self._candidates(s, state, unknown))]
        if not options:
            raise _unbounded(next(slot for slot in slots if slot.values is None))
        return min(options, key=lambda option: option[1].amount)

    def evaluate(self, unknown: Unknown, state: int) -> None:
        """Work out its values in a solution, which raises their failure if they have one."""
        self._declared(self._outside.setdefault(unknown.field.number, _Slot(unknown)), state)

    def _candidates(self, slot: _Slot, state: int, unknown: int) -> _Codes | None:
        """The codes to try for a field, or None if it must wait until other fields have values."""
        field, of = slot.field, slot.field.leaf.type
        if slot.values is not None:
            if slot.needs & unknown:
                return None
            try:
                codes = dict.fromkeys(self._declared(slot, state))
                return _Codes(len(codes), codes)
            except NOT_IN_THE_MODEL:
                raise
            except Failure:
                if not slot.excused:
                    raise
                return _Codes(0, ())
        if field.count and field.count <= _FEW:
            return slot.everything()
        relaxed = self._relaxed(slot, unknown ^ field.bit)
        domain = Narrowing(self._translator, field, state).of(relaxed)
        if domain == EVERYTHING:
            return slot.everything()
        if isinstance(of, IntType):
            domain = shifted(meet(domain, ((of.low, of.high),)), -of.low)
        if size(domain) > MOST_CANDIDATES:
            return None
        return _Codes(size(domain), chain(*[range(low, high + 1) for low, high in domain]))

    def _declared(self, slot: _Slot, state: int) -> Iterable[int]:
        translator, field, values = self._translator, slot.field, slot.values or ()
        literals = [found for value in values if (found := translator.analysis.literal(value))]
        if len(literals) == len(values):
            return [field[literal.value] for literal in literals]
        if slot.declared is None:
            table = translator.program.bind(field)
            codes = ", ".join([f"{table}[{translator.text(value)}]" for value in values])
            site = Site(f"the initial value of '{field.leaf.name}'", slot.span)
            name = translator.program.define("s", [Line(f"return [{codes}]", site)])
            slot.declared = translator.program[name]
        found_codes: list[int] = slot.declared(state)
        return found_codes

    def _relaxed(self, slot: _Slot, unknown: int) -> Expr:
        unknown &= slot.neighbours
        if unknown not in slot.relaxed:
            relaxation = Relaxation(self._translator, slot.field.bit, unknown)
            slot.relaxed[unknown] = relaxation.of(And(tuple(slot.conjuncts)))
        return slot.relaxed[unknown]

    def _filter(self, slot: _Slot, unknown: int) -> Generated:
        """A function that puts each given code in a state, and keeps what the conjuncts allow."""
        unknown &= slot.neighbours
        if unknown not in slot.filters:
            translator, shift = self._translator, slot.field.shift
            relaxation = Relaxation(translator, 0, unknown)
            parts = slot.conjuncts
            if len(slot.values or ()) == 1:  # with nothing to choose, early pruning gains nothing
                parts = [part for part in parts if not translator.reads(part) & unknown]
            test = self._test([relaxation.of(part) for part in parts])
            if test == "True":
                slot.filters[unknown] = lambda state, codes: (state | c << shift for c in codes)
            else:
                loop = ["for c in codes:", f" s = t | c << {shift}", f" if {test}: yield s"]
                name = translator.program.define("t, codes", list(map(Line, loop)))
                slot.filters[unknown] = translator.program[name]
        return slot.filters[unknown]

    def _test(self, parts: list[Expr]) -> str:
        """Code that is false if one of the parts is, and that never fails."""
        translator = self._translator
        safe = [p for p in parts if p is not TRUE and not translator.analysis.may_fail(p)]
        texts = [translator.text(And(tuple(safe)))] if safe else []
        lenient = translator.program.bind(may_give)
        for part in filter(translator.analysis.may_fail, parts):
            texts.append(f"{lenient}({translator.program.bind(translator.function(part))}, s)")
        return " and ".join(texts) or "True"


def _are_few(slots: Iterable[_Slot]) -> bool:
    """Whether all combinations can be tried, so that no failure is missed."""
    counts = [len(slot.values) if slot.values else slot.field.count for slot in slots]
    return None not in counts and prod(filter(None, counts)) <= _FEW


def _small(slots: Mapping[int, _Slot], parts: list[Expr], translator: Translator) -> int:
    """The fields that need no narrowing: those with few values, and choices that select others."""
    tests = translator.dispatcher.tests
    selectors = {
        subject
        for part in parts
        if isinstance(part, Implies | Or)
        for subject in tests(part.args[0], True)
        if isinstance(subject, Local)
    }
    return sum(
        slot.field.bit
        for slot in slots.values()
        if slot.values is None and (found := slot.everything())
        if found.amount <= _FEW or slot.field.leaf in selectors
    )


def _jump(stack: list[_Frame], blame: int) -> None:
    """Go back to the latest field in `blame`: no other value of a later one can help."""
    while stack and not stack[-1].bit & blame:
        stack.pop()
    if stack:
        stack[-1].blame |= blame


def _unbounded(slot: _Slot) -> CifError:
    leaf = slot.field.leaf
    message = (
        f"cannot try every value of '{leaf.name}': its type {type_text(leaf.type)} has more than "
        f"{MOST_CANDIDATES:,} values, and cifc finds no predicate that fixes or bounds it; "
        "give it a smaller type or a bound"
    )
    return error("unsupported", message, slot.span)
