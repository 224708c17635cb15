"""What is known at a place in an expression, from all that is evaluated before it."""

from __future__ import annotations

from collections.abc import Hashable

from cifc.ir.exprs import And, Expr, Implies, Not
from cifc.passes.common.domains import Domain
from cifc.passes.common.facts import Facts, Reader, narrowed, opaque


class Context:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.known: Facts = {}
        self._trail: list[tuple[Hashable, Domain | None]] = []
        self._compounds: list[int] = []

    @property
    def knows_compounds(self) -> bool:
        """Whether the value of any `and`, `or` or `=>` is known as a whole."""
        return bool(self._compounds)

    def mark(self) -> int:
        return len(self._trail)

    def forget(self, mark: int) -> None:
        """Undo all that was assumed since `mark`."""
        while self._compounds and self._compounds[-1] >= mark:
            self._compounds.pop()
        while len(self._trail) > mark:
            subject, before = self._trail.pop()
            if before is None:
                del self.known[subject]
            else:
                self.known[subject] = before

    def assume(self, expr: Expr, holds: bool) -> None:
        test = self.reader.test(expr)
        if test is None:
            if isinstance(expr, Not):
                self.assume(expr.args[0], not holds)
                return
            if isinstance(expr, And) == holds:
                for position, arg in enumerate(expr.args):
                    self.assume(arg, holds ^ (position == 0 and isinstance(expr, Implies)))
                return
            test = opaque(expr)
            self._compounds.append(self.mark())
        self.restrict(test.subject, test.true if holds else test.false)

    def restrict(self, subject: Hashable, domain: Domain) -> None:
        before = self.known.get(subject)
        self._trail.append((subject, before))
        self.known[subject] = domain if before is None else narrowed(before, domain)
