"""Type checking of expressions.

A *hint* is the type that the place of an expression expects. As in ESCET, it gives `[]` and `{}`
their types, and makes `1` the real `1.0`.
"""

from __future__ import annotations

import math
from typing import assert_never

from cifc.ir import ast, build, types, typing_rules
from cifc.ir.diagnostics import CifError, error
from cifc.ir.exprs import TIME, Apply, Expr, Lit, Received
from cifc.ir.operators import COMPARE, IMPLIES, PRECEDENCE
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import BOOL, INT, REAL, STRING, Type
from cifc.passes.common.strings import string_value
from cifc.passes.elaborate.problems import each, together
from cifc.passes.elaborate.references import ReferenceChecker

_SHAPES = {"list": "the elements of a list", "set": "the elements of a set", "dict": "a dictionary"}
_Other = ast.Index | ast.Slice | ast.Call | ast.Collection | ast.Cast | ast.Conditional


def ill_typed(problem: typing_rules.IllTyped, span: Span) -> CifError:
    op, given = problem.op, " and ".join(map(type_text, problem.types)) or "no arguments"
    if problem.reason:
        return error("range", f"{problem.reason}: '{op}' gets {given}", span)
    if op in _SHAPES or op == "if":
        return error("type", f"{_SHAPES.get(op, 'the branches')} cannot be {given}", span)
    return error("type", f"'{'-' if op == 'neg' else op}' cannot be applied to {given}", span)


class Checker(ReferenceChecker):
    """Checks expressions in one scope."""

    def check(self, written: ast.Expr, hint: Type | None = None) -> Expr:
        if type(written) is ast.Name:  # the commonest cases are told apart without `match`
            return self._values.get(written.text) or self._name(written)
        try:
            if type(written) is ast.Infix:
                op = written.ops[0]
                if op == "and" or op == "or":
                    return self._junction(written, hint)
                return self._infix(written, hint)
            if type(written) is ast.Unary:
                return self.shared.placed(self._unary(written, hint), written.span)
            if type(written) is ast.Token:
                known = self.meanings.literals.get((written.text, hint is REAL))
                return known or self._token(written, hint)
            return self.shared.placed(self._other(written, hint), written.span)
        except typing_rules.IllTyped as problem:
            raise ill_typed(problem, written.span) from None

    def _other(self, written: _Other, hint: Type | None) -> Expr:
        match written:
            case ast.Index(base, index):
                return self.index(self.check(base), index)
            case ast.Slice(base, start, end):
                first = self.check(start) if start else self.shared.one(build.integer(0))
                last = [self.check(end)] if end else []
                return self.shared.one(build.apply("slice", self.check(base, hint), first, *last))
            case ast.Call():
                from cifc.passes.elaborate.calls import check_call

                return self.shared.one(check_call(self, written, hint))
            case ast.Collection():
                return self.shared.one(self._collection(written, hint))
            case ast.Cast():
                return self._cast(written)
            case ast.Conditional():
                from cifc.passes.elaborate.switches import check_conditional

                return check_conditional(self, written, hint)
            case _:
                assert_never(written)

    def _token(self, token: ast.Token, hint: Type | None) -> Expr:
        text, span = token.text, token.span
        if text == "time":
            self._outside_function(token, TIME)
            return TIME
        if text == "self":
            message = "'self' is no value; use it in '<string>self' or 'switch'"
            raise error("misplaced", message, span)
        if text == "?":
            if self.received is None:
                message = "'?' stands only in the updates of an edge that receives a value"
                raise error("misplaced", message, span)
            return self.shared.one(Received(self.received))
        literal = self.shared.one(_literal(token, hint is REAL))
        self.meanings.literals[text, hint is REAL] = literal
        return literal

    def _junction(self, written: ast.Infix, hint: Type | None) -> Expr:
        """`and` or `or`. Long guards are little else, so `each` and names are written out."""
        args, failures = [], []
        for operand in written.operands:
            try:
                if type(operand) is ast.Name:
                    args.append(self._values.get(operand.text) or self._name(operand))
                else:
                    args.append(self.check(operand, hint or (args[0].type if args else None)))
            except CifError as failure:
                failures.append(failure)
        if failures:
            raise together(failures)
        return self.shared.infix(written.ops, args)

    def _infix(self, written: ast.Infix, hint: Type | None) -> Expr:
        op = written.ops[0]
        if PRECEDENCE[op] == COMPARE:
            return self._retyped.get(id(written)) or self._comparisons(written)
        if PRECEDENCE[op] == IMPLIES:
            sides = each(
                lambda side: self.within(side, BOOL, f"a side of '{op}'"), written.operands
            )
            return self.shared.infix(("=>",) if op == "=>" else ("=",), sides)
        chain = self.shared.infix(written.ops, self._terms(written, hint))
        return self.shared.placed(chain, written.span)

    def _terms(self, written: ast.Infix, hint: Type | None) -> list[Expr]:
        """The operands of arithmetic. Those up to the last division get no hint."""
        ops = written.ops
        unhinted = 0
        for position, op in enumerate(ops):
            if op in ("/", "div", "mod"):
                unhinted = position + 2
        so_far: Type | None = None
        args, failures = [], []
        for position, operand in enumerate(written.operands):
            op = ops[position - 1] if position else ""
            own = hint or (None if op == "*" else so_far)
            if position < unhinted or (op == "-" and isinstance(so_far, types.DictType)):
                own = None
            try:
                args.append(self.check(operand, own))
            except CifError as failure:
                failures.append(failure)
            else:
                so_far = args[-1].type if so_far is None or args[-1].type is REAL else so_far
        if failures:
            raise together(failures)
        return args

    def _comparisons(self, written: ast.Infix) -> Expr:
        operands = written.operands
        try:
            left = self.check(operands[0])
        except CifError:
            for other in operands[1:]:
                if not isinstance(other, ast.Collection):  # it might only lack its hint
                    self.meanings.problems.attempt(self.scope, self.check, other)
            raise
        is_retyped = False
        for position, op in enumerate(written.ops, 1):
            right = self.check(operands[position], left.type if op in ("=", "!=", "sub") else None)
            try:
                left = self.shared.infix((op,), [left, right])
            except typing_rules.IllTyped:
                if position > 1 or op not in ("=", "!="):
                    raise
                is_retyped = True  # as in `1 = 2.0`, where the right side gives the hint
                left = self.shared.infix((op,), [self.check(operands[0], right.type), right])
        if is_retyped:  # or nested ones would be checked twice at every level
            self._retyped[id(written)] = left
        return left

    def _unary(self, written: ast.Unary, hint: Type | None) -> Expr:
        op = written.op
        if op == "not":
            return self.shared.negation(self.within(written.operand, BOOL, "the operand of 'not'"))
        if op in ("'", "^+") and isinstance(written.operand, ast.Name):
            return self.derivative_or_new(written, written.operand)
        if op == "sample":
            return self.shared.one(build.apply(op, self.check(written.operand)))
        operand = self.check(written.operand, hint)
        if not isinstance(operand.type, types.IntType | types.RealType):
            raise typing_rules.IllTyped(op, [operand.type])
        if op == "+":
            return operand
        negated = build.apply("neg", operand)
        if isinstance(operand, Lit) and not isinstance(operand.value, str):
            negated = Lit(0 - operand.value, negated.type)
        return self.shared.one(negated)

    def index(self, base: Expr, index: ast.Expr) -> Expr:
        of = base.type
        if not isinstance(of, types.TupleType):
            key = self.check(index, of.key if isinstance(of, types.DictType) else None)
        elif isinstance(index, ast.Name) and index.text in of.names:
            key = self.shared.one(build.integer(of.names.index(index.text)))
        else:
            key = self.shared.one(build.integer(self.static(index, INT, "an index into a tuple")))
        return self.shared.one(build.apply("index", base, key))

    def _collection(self, written: ast.Collection, hint: Type | None) -> Expr:
        kind, items = written.kind, written.items
        match kind, hint, len(items):
            case "list", types.ListType(element), 0:
                return Apply("list", (), types.ListType(element, 0, 0, True))
            case "set", types.SetType() | types.DictType() as of, 0:
                return build.default_value(of)
            case _, _, 0:
                example = "<list[0] int>[]" if kind == "list" else "<set int>{}"
                message = f"the type of this empty value is unknown; give it, as in '{example}'"
                raise error("type", message, written.span)
        period = {"tuple": len(items), "dict": 2}.get(kind, 1)
        inner = types.parts(hint) if hint and type(hint).__name__.lower() == kind + "type" else ()
        hints: list[Type | None] = list(inner) if len(inner) == period else [None] * period

        def item(position: int) -> Expr:
            expr = self.check(items[position], hints[position % period])
            hints[position % period] = hints[position % period] or expr.type
            return expr

        return build.apply(kind, *each(item, range(len(items))))

    def _cast(self, written: ast.Cast) -> Expr:
        to = self.meanings.check_type(written.type, self.scope)
        if to is STRING and (automaton := self.automaton(written.operand)):
            from cifc.passes.elaborate.switches import location_name

            return location_name(automaton, self.shared)
        operand = self.check(written.operand, None if to is REAL else to)
        if typing_rules.converts(operand.type, to):
            return self.shared.one(Apply("cast", (operand,), to))
        if not types.same(operand.type, to):
            message = f"there is no cast from {type_text(operand.type)} to {type_text(to)}"
            raise error("type", message, written.span)
        if operand.type == to:
            return operand
        return self.shared.one(build.retyped(operand, to))  # it only renames a tuple's fields


def _literal(token: ast.Token, as_real: bool) -> Lit:
    text = token.text
    if text.isdigit():
        if len(text) > 10 or int(text) > types.MAX_INT:
            raise error("range", f"an integer is at most {types.MAX_INT}", token.span)
        return Lit(float(text), REAL) if as_real else build.integer(int(text))
    if text in ("true", "false"):
        return build.boolean(text == "true")
    if text.startswith('"'):
        return Lit(string_value(token), STRING)
    if math.isinf(float(text)):
        raise error("range", "this number is too large for a real", token.span)
    return Lit(float(text), REAL)
