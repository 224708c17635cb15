"""Simplifying expressions, each part under what its evaluation order makes known."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import is_
from typing import TypeVar, cast

from cifc.ir import build, walk
from cifc.ir.analysis import Analysis
from cifc.ir.exprs import (
    FALSE,
    TRUE,
    And,
    Apply,
    Chain,
    Compare,
    Expr,
    If,
    Implies,
    Lit,
    Not,
    Or,
    Ref,
)
from cifc.ir.model import Declarations
from cifc.ir.types import BOOL, BoolType, EnumType
from cifc.passes.common.facts import Reader, opaque
from cifc.passes.common.simplifier.comparisons import gather, shortest
from cifc.passes.common.simplifier.context import Context
from cifc.passes.common.simplifier.folding import fold, negate
from cifc.passes.common.simplifier.summaries import Summary, of_parts, of_unrelated

_T = TypeVar("_T")
_MOST_ABSORBED = 64
_MOST_SUMMARIES = 10_000
_SHALLOW = 4  # only so low an expression is simplified by itself first, which keeps the work linear


def same(new: Sequence[object], old: Sequence[object]) -> bool:
    return len(new) == len(old) and all(map(is_, new, old))


def _is_plain(expr: Expr) -> bool:
    """A name compared with a literal: by far the most common expression, and often shared."""
    if type(expr) is not Compare:
        return False
    left, right = expr.args
    return type(right) is Lit and not left.args and type(left.type) is not BoolType


def _digest(expr: Expr) -> int:
    """Of a leaf, or of a plain comparison. It is quicker to find than the hash."""
    if type(expr) is Compare and type(left := expr.args[0]) is Ref:
        return hash((expr.op, left.name, cast(Lit, expr.args[1]).value))
    if type(expr) is Lit:
        return hash(expr.value)
    return hash(expr.name if type(expr) is Ref else expr)


class ExprSimplifier:
    """Each method gives back its very argument if nothing changes."""

    def __init__(self, declarations: Declarations) -> None:
        self.analysis = Analysis(declarations)
        self.reader = Reader(self.analysis)
        self.context = Context(self.reader)
        self._summaries: dict[int, Summary] = {}
        self._summarized: list[Expr] = []  # kept alive, so that their identities stay theirs
        self.fixed: dict[str, Expr] = {}  # the pointers with a single location
        self.pointers: set[str] = set()  # the others
        for pointer in declarations.variables:
            if pointer.kind == "pointer" and type(pointer.type) is EnumType:
                if len(pointer.type.literals) == 1:
                    self.fixed[pointer.name] = build.default_value(pointer.type)
                else:
                    self.pointers.add(pointer.name)

    def as_it_is(self, expr: Expr) -> Expr:
        """Not simplified, but without its tests of pointers that have a single location."""
        match expr:
            case Compare(op, (Ref(name), _)) if name in self.fixed:
                return build.boolean(op == "=")
        args = [self.as_it_is(arg) for arg in expr.args]
        return expr if same(args, expr.args) else build.with_args(expr, args)

    def keep(self, item: _T) -> _T:
        """A node or tuple of nodes that is to stay as it was written."""
        return walk.map_exprs(item, self.as_it_is) if self.fixed and item else item

    def fully(self, expr: Expr) -> Expr:
        summary = self._summaries.get(id(expr)) or self.summary(expr)
        if summary.is_simplest and not summary.subjects & self.context.subjects:
            return summary.expr
        while (simpler := self.expr(expr)) is not expr:
            expr = simpler
        return expr

    def expr(self, expr: Expr) -> Expr:
        summary = self._summaries.get(id(expr)) or self.summary(expr)
        if summary.is_simplest and not summary.subjects & self.context.subjects:
            return summary.expr
        return self._in_context(summary.expr)

    def trim(self) -> None:
        """Forget the summaries if they are many, so that their memory stays small."""
        if len(self._summarized) > _MOST_SUMMARIES:
            self._summaries.clear()
            self._summarized.clear()

    def summary(self, expr: Expr) -> Summary:
        known = self._summaries.get
        if summary := known(id(expr)):
            return summary
        if not expr.args and (type(expr) is Lit or type(expr.type) is not BoolType):
            summary = Summary(expr, True, 0, 0, _digest(expr))
        elif _is_plain(expr):
            summary = self._of_test(expr) or self._by_itself(expr)
        else:
            parts = [known(id(arg)) or self.summary(arg) for arg in expr.args]
            if type(expr) is And or type(expr) is Or:
                summary = of_unrelated(expr, parts)
            elif type(expr) is Not and _is_plain(parts[0].expr):
                negated = negate(parts[0].expr)
                summary = self.summary(negated) if type(negated) is Compare else None
            elif type(expr) is Apply or type(expr) is Chain:
                summary = self._of_operation(expr, parts)
            if summary is None:
                height = max([part.height + 1 for part in parts], default=0)
                summary = (
                    self._by_itself(expr) if height <= _SHALLOW else Summary(expr, False, height)
                )
        self._summaries[id(expr)] = self._summaries[id(summary.expr)] = summary
        self._summarized.append(expr)
        return summary

    def _of_test(self, expr: Expr) -> Summary | None:
        """A variable compared with a literal is mostly either as simple as can be, or decided."""
        assert isinstance(expr, Compare)
        left = expr.args[0]
        if type(left) is not Ref:
            return None
        if type(left.type) is EnumType:
            if self.analysis.literal(left) or len(left.type.literals) <= 1 + (expr.op == "!="):
                return None
        elif not (test := self.reader.test(expr)) or not test.operand:
            return None
        elif not test.true or not test.false:
            return self.summary(TRUE if test.true else FALSE)
        return Summary(expr, True, 0, self.reader.bits[left.name], _digest(expr))

    def _of_operation(self, expr: Apply | Chain, parts: Sequence[Summary]) -> Summary | None:
        """An operation on simplest arguments that gives no boolean is simplest, unless it folds."""
        for part, arg in zip(parts, expr.args, strict=True):
            if part.expr is not arg or not part.is_simplest or part.height >= _SHALLOW:
                return None
        if not parts or type(expr.type) is BoolType or fold(expr, self.analysis) is not expr:
            return None
        return of_parts(expr, parts)

    def _by_itself(self, expr: Expr) -> Summary:
        """The summary of what `expr` becomes where nothing is known."""
        outer = self.context
        self.context = Context(self.reader)
        while (simpler := self._in_context(expr)) is not expr:
            expr = simpler
        self.context = outer
        is_predicate = isinstance(expr.type, BoolType) and not isinstance(expr, Lit)
        test = self.reader.test(expr) if is_predicate else None
        subjects = self.reader.bits[test.subject] if test else 0
        if _is_plain(expr) or not expr.args:
            return Summary(expr, True, 0, subjects, _digest(expr))
        parts = [self.summary(arg) for arg in expr.args]
        return of_parts(expr, parts, subjects, test is None and isinstance(expr, (And, Or)))

    def _in_context(self, expr: Expr) -> Expr:
        simpler = self._parts(expr) if expr.args else expr
        if isinstance(simpler, Lit) or not isinstance(simpler.type, BoolType):
            return simpler
        test = self.reader.test(simpler)
        if test is None and not self.context.knows_compounds:
            return simpler
        return shortest(simpler, test or opaque(simpler), self.context)

    def _parts(self, expr: Expr) -> Expr:
        if _is_plain(expr):
            return fold(expr, self.analysis)
        if isinstance(expr, (And, Or)):
            return self._junction(expr)
        if isinstance(expr, Not):
            operand = self.expr(expr.args[0])
            negated = negate(operand)
            return expr if negated == expr else negated
        if isinstance(expr, Implies):
            return self._implication(expr)
        if isinstance(expr, If):
            return self._conditional(expr)
        args = [self.expr(arg) for arg in expr.args]
        try:
            return fold(
                expr if same(args, expr.args) else build.with_args(expr, args), self.analysis
            )
        except ValueError:  # with narrower ranges, CIF would reject it
            return self.as_it_is(expr)

    def _junction(self, expr: And | Or) -> Expr:
        conjunction, context = isinstance(expr, And), self.context
        if (
            context.knows_compounds
            and (decided := shortest(expr, opaque(expr), context)) is not expr
        ):
            return decided
        args = gather(expr.args, conjunction, context)
        order: Sequence[int] = range(len(args))
        compound = [self.reader.test(arg) is None for arg in args]
        if any(compound) and not self.analysis.may_fail(expr):
            order = sorted(order, key=compound.__getitem__)  # so that a later test can absorb
        # A junction says nothing about the subjects in it, and only a taller one can contain it.
        nested = Or if conjunction else And
        tallest = max([self.summary(arg).height for arg in args])
        simpler = list(args)
        mark = context.mark()
        for position in order:
            simpler[position] = arg = self.expr(args[position])
            if type(arg) is nested:
                summary = self.summary(arg)
                if summary.operands and summary.height >= tallest:
                    continue
            if not isinstance(arg, Lit):
                context.assume(arg, conjunction)
            elif arg.value != conjunction:
                context.forget(mark)
                return arg
        context.forget(mark)
        result = build.all_of(simpler) if conjunction else build.any_of(simpler)
        if type(result) is not type(expr):
            return result
        kept: Sequence[Expr] = result.args
        if compound.count(True) > 1:
            kept = self._unabsorbed(kept, conjunction)
            if not conjunction and (factored := self._factored(kept)):
                return factored
        return expr if same(kept, expr.args) else build.with_args(expr, kept)

    def _factored(self, options: Sequence[Expr]) -> Expr | None:
        """`a and b or a and c` is `a and (b or c)`, provided that `a` cannot fail."""
        common = [c for c in build.conjuncts(options[0]) if not self.analysis.may_fail(c)]
        for option in options[1:]:
            present = set(build.conjuncts(option))
            common = [conjunct for conjunct in common if conjunct in present]
            if not common:
                return None
        shared = set(common)
        rests = [build.all_of(c for c in build.conjuncts(o) if c not in shared) for o in options]
        return build.all_of([*common, build.any_of(rests)]) if options[1:] else None

    def _unabsorbed(self, args: Sequence[Expr], conjunction: bool) -> Sequence[Expr]:
        """`a and b or a and b and c` is `a and b`."""
        if len(args) > _MOST_ABSORBED:
            return list(dict.fromkeys(args))
        split = build.disjuncts if conjunction else build.conjuncts
        sets = [frozenset(split(arg)) for arg in args]
        total = not any(map(self.analysis.may_fail, args))
        return [
            arg
            for i, arg in enumerate(args)
            if not any(other <= sets[i] for other in sets[:i])
            and not (total and any(other < sets[i] for other in sets[i + 1 :]))
        ]

    def _implication(self, expr: Implies) -> Expr:
        premise = self.expr(expr.args[0])
        if isinstance(premise, Lit):
            return self.expr(expr.args[1]) if premise.value else TRUE
        mark = self.context.mark()
        self.context.assume(premise, True)
        conclusion = self.expr(expr.args[1])
        self.context.forget(mark)
        if isinstance(conclusion, Lit):
            return TRUE if conclusion.value else negate(premise)
        return expr if same((premise, conclusion), expr.args) else Implies((premise, conclusion))

    def branches(
        self, branches: Sequence[tuple[Expr, _T]], otherwise: _T, simplify: Callable[[_T], _T]
    ) -> tuple[list[tuple[Expr, _T]], _T]:
        """The branches that can be taken, and the last resort."""
        context = self.context
        kept: list[tuple[Expr, _T]] = []
        start = context.mark()
        for written, body in branches:
            condition = self.expr(written)
            if not isinstance(condition, Lit):
                mark = context.mark()
                context.assume(condition, True)
                kept.append((condition, simplify(body)))
                context.forget(mark)
                context.assume(condition, False)
            elif condition.value:
                otherwise = body
                break
        otherwise = simplify(otherwise)
        context.forget(start)
        while kept and kept[-1][1] == otherwise:
            kept.pop()
        return kept, otherwise

    def _conditional(self, expr: If) -> Expr:
        branches, otherwise = self.branches(expr.branches, expr.otherwise, self.expr)
        if len(branches) == 1 and expr.type == BOOL:
            ((condition, value),) = branches
            if otherwise == FALSE:
                return build.all_of([condition, value])
            if otherwise == TRUE:
                return Implies((condition, value))
            if value == TRUE:
                return build.any_of([condition, otherwise])
        flat = [*(part for branch in branches for part in branch), otherwise]
        return expr if same(flat, expr.args) else build.if_else(branches, otherwise)
