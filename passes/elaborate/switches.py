"""`if`, `switch` and `<string>automaton`, which all become `If`."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import ast, build, limits, walk
from cifc.ir.composition import NAMELESS
from cifc.ir.diagnostics import Note, error
from cifc.ir.exprs import TRUE, Expr, Lit
from cifc.ir.source import Span
from cifc.ir.text import type_text
from cifc.ir.types import STRING, Type, compatible, count_values, has_equality
from cifc.ir.values import Value, fits
from cifc.passes.elaborate.checking import BaseChecker
from cifc.passes.elaborate.problems import each
from cifc.passes.elaborate.scopes import Scope
from cifc.passes.elaborate.sharing import Sharing


def location_names(automaton: Scope) -> list[str]:
    return [place.name.text if place.name else NAMELESS for place in automaton.locations]


def location_name(automaton: Scope, shared: Sharing) -> Expr:
    *branches, (_, last) = [
        (shared.at(automaton.name, name), shared.one(Lit(name, STRING)))
        for name in location_names(automaton)
    ]
    return shared.one(build.if_else(branches, last))


def check_conditional(checker: BaseChecker, written: ast.Conditional, hint: Type | None) -> Expr:
    def conditions() -> list[Expr]:
        if written.subject is None:
            return each(lambda arm: checker.condition(arm.heads, "a condition"), written.arms)
        if automaton := checker.automaton(written.subject):
            return _location_cases(automaton, written, checker.shared)
        return _value_cases(checker, checker.check(written.subject), written)

    def values() -> list[Expr]:
        found = each(lambda arm: checker.check(arm.value, hint), written.arms)
        for arm, value in zip(written.arms, found, strict=True):
            if not compatible(found[0].type, value.type):
                first, this = type_text(found[0].type), type_text(value.type)
                message = f"this branch gives {this}, but the first gives {first}"
                raise error("type", message, arm.value.span)
        return found

    tests, results = each(lambda part: part(), [conditions, values])
    branches = list(zip(tests, results[:-1], strict=False))
    return checker.shared.one(build.if_else(branches, results[-1])) if branches else results[-1]


def _keys(written: ast.Conditional) -> list[ast.Expr]:
    return [key for arm in written.arms for key in arm.heads]


def _check_cases(
    written: ast.Conditional, known: Sequence[tuple[Value, Span]], missing: str | None
) -> None:
    seen: dict[Value, Span] = {}
    for value, span in known:
        if seen.setdefault(value, span) != span:
            raise error(
                "duplicate", "this case occurs twice", span, Note(seen[value], "first here")
            )
    if missing and written.arms[-1].heads:
        message = f"this switch has no case for {missing}; add one, or 'else'"
        raise error("incomplete", message, written.span)


def _location_cases(automaton: Scope, written: ast.Conditional, shared: Sharing) -> list[Expr]:
    locations = dict.fromkeys(location_names(automaton))

    def location(key: ast.Expr) -> tuple[str, Span]:
        if not (isinstance(key, ast.Name) and key.text in locations):
            raise error("wrong-kind", f"expected a location of '{automaton.name}'", key.span)
        return key.text, key.span

    cases = each(location, _keys(written))
    covered = dict(cases)
    _check_cases(written, cases, next((f"'{n}'" for n in locations if n not in covered), None))
    return [shared.at(automaton.name, name) for name, _ in cases] or [TRUE]


def _value_cases(checker: BaseChecker, subject: Expr, written: ast.Conditional) -> list[Expr]:
    of, constants = subject.type, checker.constants
    if not has_equality(of):
        raise error("type", f"{type_text(of)} has no '=', so it has no cases", written.span)
    if walk.tree_size(subject) * len(written.arms) > limits.EXPRESSION_SIZE:
        what = "the size of this switch, with its value written out for each case,"
        raise limits.exceeded(what, limits.EXPRESSION_SIZE, written.span)
    known: list[tuple[Value, Span]] = []

    def case(written_key: ast.Expr) -> Expr:
        key, span = checker.check(written_key, of), written_key.span
        if not compatible(of, key.type):
            raise error("type", f"this case is {type_text(key.type)}, not {type_text(of)}", span)
        if not constants.obstacle(key):
            known.append((constants.evaluate(key, span, "this case"), span))
        return checker.shared.infix(("=",), [subject, key])

    tests = each(case, _keys(written))
    complete = sum(fits(value, of) for value, _ in known) == count_values(of)
    known = known if count_values(of) else []  # CIF allows a repeated case of an infinite type
    _check_cases(written, known, None if complete else f"some values of {type_text(of)}")
    return tests
