"""Names for the parts that formulas share, so that their text is no larger than their diagrams."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from cifc.ir import build, walk
from cifc.ir.exprs import And, Expr, If, Or, Ref
from cifc.ir.text import expr_text
from cifc.ir.types import BOOL

_SHORTEST_NAMED = 40  # in characters
_SHORTEST_FLAT_NAMED = 120  # a plain list of tests is easier to read than a name
_NAME = 12
_DEEPEST = 30  # other tools parse by recursion
_JOINTS = {And: len(" and "), Or: len(" or "), If: len(" elif ")}


class Sharing:
    """A part gets a name if it is long and occurs twice, or if it is nested deeply."""

    def __init__(self, formulas: Sequence[Expr]) -> None:
        self._uses = Counter(map(id, formulas))
        for part in _parts(formulas):
            self._uses.update(map(id, part.args))
        self._named: set[int] = set()
        self._measures: dict[int, tuple[int, int]] = {}
        self.length = 0
        """About how many characters the formulas take, with the definitions of their parts."""
        lengths = [self._measure(formula)[0] for formula in formulas]
        self.length += sum(lengths)

    def _measure(self, part: Expr) -> tuple[int, int]:
        """The length and the depth of its text, or of its name."""
        if (found := self._measures.get(id(part))) is None:
            if type(part) in _JOINTS:
                lengths, depths = zip(*map(self._measure, part.args), strict=True)
                found = sum(lengths) + _JOINTS[type(part)] * (len(lengths) - 1), 1 + max(depths)
                shortest = _SHORTEST_NAMED if found[1] > 1 else _SHORTEST_FLAT_NAMED
                is_shared = self._uses[id(part)] > 1 and found[0] >= shortest
                if is_shared or found[1] > _DEEPEST:
                    self._named.add(id(part))
                    self.length += found[0] + 2 * _NAME
                    found = _NAME, 1
            else:
                found = len(expr_text(part)), 0
            self._measures[id(part)] = found
        return found

    def rewriting(self, define: Callable[[Expr], str]) -> walk.Rewrite:
        """It gives one of the formulas with names in it. `define` declares a part and names it."""
        done: dict[int, Expr] = {}

        def rewrite(part: Expr) -> Expr:
            if type(part) not in _JOINTS:
                return part
            if id(part) not in done:
                whole = build.with_args(part, list(map(rewrite, part.args)))
                done[id(part)] = Ref(define(whole), BOOL) if id(part) in self._named else whole
            return done[id(part)]

        return rewrite


def _parts(formulas: Sequence[Expr]) -> Iterator[Expr]:
    pending, seen = list(formulas), set()
    while pending:
        if type(part := pending.pop()) in _JOINTS and id(part) not in seen:
            seen.add(id(part))
            pending += part.args
            yield part
