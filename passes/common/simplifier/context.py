"""What is known at a place in an expression, from all that is evaluated before it."""

from __future__ import annotations

from collections.abc import Hashable

from cifc.ir.exprs import And, Expr, Implies, Not
from cifc.passes.common.domains import Domain
from cifc.passes.common.facts import Facts, Reader, narrowed, opaque


class Context:
    """`subjects` has a bit of every expression that what is `known` can change."""

    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.known: Facts = {}
        self.subjects = 0
        self._trail: list[tuple[Hashable, Domain | None, int]] = []
        self._compounds: list[int] = []

    @property
    def knows_compounds(self) -> bool:
        """Whether the value of any `and`, `or` or `=>` is known as a whole."""
        return bool(self._compounds)

    def mark(self) -> int:
        return len(self._trail)

    def forget(self, mark: int) -> None:
        """Undo all that was assumed since `mark`."""
        trail, known = self._trail, self.known
        while self._compounds and self._compounds[-1] >= mark:
            self._compounds.pop()
        while len(trail) > mark:
            subject, before, self.subjects = trail.pop()
            if before is None:
                del known[subject]
            else:
                known[subject] = before

    def assume(self, expr: Expr, holds: bool) -> None:
        reader = self.reader
        if test := reader.test(expr):
            self.restrict(test.subject, test.true if holds else test.false)
        elif isinstance(expr, Not):
            self.assume(expr.args[0], not holds)
        elif isinstance(expr, Implies) and not holds:
            self.assume(expr.args[0], True)
            self.assume(expr.args[1], False)
        elif isinstance(expr, And) == holds:
            for arg in expr.args:
                self.assume(arg, holds)
        else:
            self._compounds.append(self.mark())
            whole = opaque(expr)
            first: Expr = expr
            while not (test := reader.test(first)):
                first = first.args[0]
            self.restrict(expr, whole.true if holds else whole.false, witness=test.subject)

    def restrict(self, subject: Hashable, domain: Domain, witness: Hashable = None) -> None:
        """`witness` is a subject that every expression with `subject` in it has too."""
        before = self.known.get(subject)
        self._trail.append((subject, before, self.subjects))
        self.known[subject] = domain if before is None else narrowed(before, domain)
        self.subjects |= self.reader.bits[witness or subject]
