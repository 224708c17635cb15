"""Which variables of a function carry a value from one round of a loop to the next."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.ir import walk
from cifc.ir.exprs import Local
from cifc.ir.model import Assign, Function, IfStatement, Statement, While


def carried(loop: While, function: Function) -> set[str]:
    """Those that the loop assigns, apart from what only it uses and each round sets afresh."""
    assignments = [node for node in walk.nodes(loop.body) if isinstance(node, Assign)]
    assigned = {walk.assigned_variable(part.target).name for part in walk.assignments(assignments)}
    read = _named(loop.condition) | _named_outside(function.body, loop)
    for statement in loop.body:
        if isinstance(statement, Assign) and isinstance(statement.target, Local):
            read |= _named(statement.value)
            assigned -= {statement.target.name} - read
        else:
            read |= _named(statement)
    return assigned


def _named(root: object) -> set[str]:
    return {node.name for node in walk.nodes(root) if isinstance(node, Local)}


def _named_outside(body: Sequence[Statement], loop: While) -> set[str]:
    found: set[str] = set()
    for statement in body:
        if isinstance(statement, IfStatement):
            found |= _named_outside(statement.otherwise, loop)
            for case in statement.cases:
                found |= _named(case.condition) | _named_outside(case.body, loop)
        elif not isinstance(statement, While):
            found |= _named(statement)
        elif statement is not loop:
            found |= _named(statement.condition) | _named_outside(statement.body, loop)
    return found
