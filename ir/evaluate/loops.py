"""The variables that decide whether a loop ends.

    while i < n: total := total + i; end     =>     i, n

The others, such as `total`, flow neither into its condition nor into that of a way out of it. So if
these come back to earlier values, the loop never ends.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from cifc.ir import walk
from cifc.ir.exprs import Expr, Local
from cifc.ir.model import Assign, IfStatement, Jump, Return, Statement, While

_Flow = tuple[Expr | None, set[Expr]]
"""A variable, or None for the path through the loop, and variables on which it depends."""


def deciding_variables(loop: While) -> list[Expr]:
    uses: dict[Expr | None, set[Expr]] = {None: _locals([loop.condition])}
    for target, sources in _flows(loop.body, set()):
        uses.setdefault(target, set()).update(sources)
    found = list(uses[None])
    for variable in found:
        found += uses.get(variable, set()).difference(found)
    return found


def _flows(body: Sequence[Statement], tested: set[Expr]) -> Iterator[_Flow]:
    """`tested` has the variables in the conditions around these statements."""
    for statement in body:
        match statement:
            case Assign():
                for part in walk.assignments([statement]):
                    sources = tested | _locals([part.target, part.value])
                    yield walk.assigned_variable(part.target), sources
            case IfStatement(cases, otherwise):
                inner = tested | _locals([case.condition for case in cases])
                for branch in (*[case.body for case in cases], otherwise):
                    yield from _flows(branch, inner)
            case While(condition, repeated):
                yield from _flows(repeated, tested | _locals([condition]))
            case Jump() | Return():
                yield None, tested
            case _:
                assert_never(statement)


def _locals(exprs: Iterable[Expr]) -> set[Expr]:
    return {part for expr in exprs for part in walk.subexpressions(expr) if isinstance(part, Local)}
