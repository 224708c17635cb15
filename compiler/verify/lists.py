"""Lists as formulas.

z3's theory of sequences is slow even on short ones. So a list that is known to be short is a row:
a size, and a formula for each place. Operations on rows give rows, and need no such theory.
"""

from __future__ import annotations

from collections.abc import Sequence

from cifc.compiler.verify.formulas import ROW, Formula, Formulas

LONGEST_ROW = 128


class Lists:
    """Where a position is out of bounds, the result is any value."""

    def __init__(self, formulas: Formulas) -> None:
        self._f = formulas

    def of(self, items: Sequence[Formula], sort: str) -> Formula:
        return self._f.make(ROW, sort, self._f.constant(len(items)), *items)

    def size(self, items: Formula) -> Formula:
        return items.args[0] if items.op == ROW else self._f.make("seq.len", "Int", items)

    def has_position(self, items: Formula, position: Formula) -> Formula:
        f = self._f
        return f.both(f.ascending(f.constant(0), position), f.below(position, self.size(items)))

    def item(self, items: Formula, position: Formula) -> Formula:
        f = self._f
        if items.op != ROW or len(items.args) == 1:
            return f.make("seq.nth", items.sort[len("(Seq ") : -1], items, position)
        _, *places, found = items.args
        if position.value is not None:
            return places[int(position.value)] if 0 <= position.value < len(places) else found
        for i, place in enumerate(places):
            found = f.choose(f.equal(position, f.constant(i)), place, found)
        return found

    def contains(self, items: Formula, value: Formula) -> Formula:
        f = self._f
        if items.op != ROW:
            return f.make("seq.contains", "Bool", items, self.of([value], items.sort))
        size, *places = items.args
        found = [
            f.both(f.below(f.constant(i), size), f.equal(x, value)) for i, x in enumerate(places)
        ]
        return f.either(*found)

    def joined(self, left: Formula, right: Formula) -> Formula:
        f, capacity = self._f, len(left.args) + len(right.args) - 2
        if left.op != ROW or right.op != ROW or capacity > LONGEST_ROW + 1:
            return f.make("seq.++", left.sort, left, right)
        if len(right.args) == 1:
            return left
        size, *firsts = left.args
        places = [self.item(right, f.minus(f.constant(i), size)) for i in range(capacity)]
        for i, first in enumerate(firsts):
            places[i] = f.choose(f.below(f.constant(i), size), first, places[i])
        return f.make(ROW, left.sort, f.plus(size, self.size(right)), *places)

    def part(self, items: Formula, start: Formula, end: Formula) -> Formula:
        """From a `start` that is not negative up to an `end` that is not beyond the size."""
        f = self._f
        if items.op != ROW or len(items.args) > LONGEST_ROW + 2:
            return f.make("seq.extract", items.sort, items, start, f.minus(end, start))
        capacity = len(items.args) - 1 - max(int(start.value or 0), 0)
        places = [self.item(items, f.plus(start, f.constant(i))) for i in range(capacity)]
        size = f.choose(f.ascending(start, end), f.minus(end, start), f.constant(0))
        return f.make(ROW, items.sort, size, *places)

    def without(self, items: Formula, position: Formula) -> Formula:
        f = self._f
        if items.op != ROW:
            return self.joined(*self._around(items, position))
        size, *old = items.args
        places = [
            f.choose(f.below(f.constant(i), position), *old[i : i + 2]) for i in range(len(old) - 1)
        ]
        return f.make(ROW, items.sort, f.minus(size, f.constant(1)), *places)

    def replaced(self, items: Formula, position: Formula, value: Formula) -> Formula:
        f = self._f
        if items.op != ROW:
            before, after = self._around(items, position)
            return self.joined(self.joined(before, self.of([value], items.sort)), after)
        size, *old = items.args
        places = [f.choose(f.equal(position, f.constant(i)), value, x) for i, x in enumerate(old)]
        return f.make(ROW, items.sort, size, *places)

    def _around(self, items: Formula, position: Formula) -> tuple[Formula, Formula]:
        after = self.part(items, self._f.plus(position, self._f.constant(1)), self.size(items))
        return self.part(items, self._f.constant(0), position), after
