"""What a predicate already says while some of its variables have no value yet.

    (a and x = 1) or (b and y = 2)     =>     (a and x = 1) or b          while y is unknown

The result holds wherever the predicate can still come true, so it is safe to prune by.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from cifc.compiler.engines.explicit.dispatch import junction
from cifc.compiler.engines.explicit.expressions import Translator
from cifc.ir import build
from cifc.ir.exprs import TRUE, And, Apply, Compare, Expr, If, Implies, Not, Or
from cifc.ir.types import BOOL

DEFINITIONS_OPENED = 20


def conjuncts(exprs: Sequence[Expr], translator: Translator) -> Iterator[Expr]:
    """Split as finely as it goes: `p => a and b` gives `p => a` and `p => b`."""
    pending: list[tuple[Expr | None, Expr]] = [(None, expr) for expr in reversed(exprs)]
    seen: set[tuple[int, int]] = set()
    premises: list[Expr] = []  # keeps their ids in use
    while pending:
        premise, expr = pending.pop()
        if (id(premise), id(expr)) in seen:
            continue
        seen.add((id(premise), id(expr)))
        if isinstance(expr, And):
            pending += [(premise, arg) for arg in reversed(expr.args)]
        elif isinstance(expr, Implies) or (isinstance(expr, Or) and isinstance(expr.args[-1], And)):
            own = build.any_of(expr.args[:-1])
            own = own if isinstance(expr, Implies) else Not((own,))
            premises.append(And((premise, own)) if premise else own)
            pending.append((premises[-1], expr.args[-1]))
        elif not premise and (opened := translator.definitions.opened(expr)) is not expr:
            pending.append((None, opened))
        else:
            yield Implies((premise, expr)) if premise else expr


class Relaxation:
    """Weakens a predicate until it reads no field in `unknown`.

    The result is made of `and` and `or`. The parts of it that read the field `focus` are taken
    apart down to comparisons and other atoms, perhaps negated, which `Narrowing` can work on.
    """

    def __init__(self, translator: Translator, focus: int, unknown: int) -> None:
        self._translator = translator
        self._unknown = unknown
        self._open = focus | unknown
        self._done: dict[tuple[int, bool], tuple[Expr, Expr]] = {}

    def of(self, expr: Expr, outcome: bool = True, depth: int = 0) -> Expr:
        key = id(expr), outcome
        if key not in self._done:
            self._done[key] = expr, self._relax(expr, outcome, depth)
        return self._done[key][1]

    def _relax(self, expr: Expr, outcome: bool, depth: int) -> Expr:
        reads = self._translator.reads(expr)
        if reads & self._open and (relaxed := self._by_structure(expr, outcome, depth)):
            return relaxed
        return TRUE if reads & self._unknown else expr if outcome else Not((expr,))

    def _by_structure(self, expr: Expr, outcome: bool, depth: int) -> Expr | None:
        def both(*operands: tuple[Expr, bool]) -> Expr:
            return _all([self.of(operand, wanted, depth) for operand, wanted in operands])

        match expr:
            case Not((operand,)):
                return self.of(operand, not outcome, depth)
            case And() | Or() | Implies():
                needs_all, operands = junction(expr, outcome)
                parts = [self.of(operand, wanted, depth) for operand, wanted in operands]
                return _all(parts) if needs_all else _any(parts)
            case If():
                taken = [both((test, True), (value, outcome)) for test, value in expr.branches]
                passed = [(test, False) for test, _ in expr.branches]
                return _any([*taken, both(*passed, (expr.otherwise, outcome))])
            case Compare("=" | "!=" as op, (left, right)) if left.type == BOOL:
                same = (op == "=") == outcome
                return _any([both((left, b), (right, b == same)) for b in (True, False)])
            case Compare("=", (Apply("tuple" | "list", lefts), Apply("tuple" | "list", rights))):
                if outcome and len(lefts) == len(rights):
                    return both(*[(Compare("=", p), True) for p in zip(lefts, rights, strict=True)])
        opened = self._translator.definitions.opened(expr)
        if opened is not expr and depth < DEFINITIONS_OPENED:
            return self.of(opened, outcome, depth + 1)
        return None


def _all(parts: list[Expr]) -> Expr:
    """It does not flatten, which would copy what is shared."""
    kept = [part for part in parts if part is not TRUE]
    return And(tuple(kept)) if len(kept) > 1 else kept[0] if kept else TRUE


def _any(parts: list[Expr]) -> Expr:
    return TRUE if any(part is TRUE for part in parts) else Or(tuple(parts))
