"""Variables that a step gives a value in more than one way, and the assignments to them."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from cifc.ir import build, walk
from cifc.ir.diagnostics import error
from cifc.ir.exprs import TRUE, Expr, Ref
from cifc.ir.lits import Move, Stay, Step, Together
from cifc.ir.model import Assign, Branch, Update


class Write(NamedTuple):
    condition: Expr
    assignment: Assign


class WriteSets(NamedTuple):
    """The variables that a step may assign, assign a part of, relate, and assign twice at once."""

    assigned: set[str]
    in_part: set[str]
    framed: set[str]
    twice: set[str]

    @property
    def conflicts(self) -> set[str]:
        """Those that get a value in more than one way."""
        return self.twice | (self.assigned & self.framed)


def write_sets(step: Step) -> WriteSets:
    found = WriteSets(set(), set(), set(), set())
    if isinstance(step, Move):
        found.framed.update(step.edge.frame)
        for assignment in walk.assignments(step.edge.updates):
            name = walk.assigned_variable(assignment.target).name
            found.assigned.add(name)
            if assignment.target.args:
                found.in_part.add(name)
    elif not isinstance(step, Stay):
        for part in map(write_sets, step.steps):
            if isinstance(step, Together):
                found.twice.update(found.assigned & part.assigned)
            for names, more in zip(found, part, strict=True):
                names.update(more)
    return found


def take_writes(
    updates: Sequence[Update],
    names: Container[str],
    writes: dict[str, list[Write]],
    path: Expr = TRUE,
) -> tuple[Update, ...]:
    """Move the assignments to `names` into `writes`, and give the updates that are left."""
    left: list[Update] = []
    for update in updates:
        if not any(
            walk.assigned_variable(a.target).name in names for a in walk.assignments([update])
        ):
            left.append(update)
        elif isinstance(update, Assign):
            for part in walk.assignments([update]):
                name = walk.assigned_variable(part.target).name
                if name not in names:
                    left.append(part)
                elif isinstance(part.target, Ref):
                    writes.setdefault(name, []).append(Write(path, part))
                else:
                    message = (
                        f"this assigns a part of '{name}' in a step that gives it a new value "
                        "in another way too; assign the whole variable"
                    )
                    raise error("unsupported", message, part.span)
        else:
            branches, rest = [], path
            for branch in update.branches:
                here = build.all_of([rest, branch.condition])
                branches.append(
                    Branch(branch.condition, take_writes(branch.updates, names, writes, here))
                )
                rest = build.all_of([rest, build.negation(branch.condition)])
            left += build.if_update(branches, take_writes(update.otherwise, names, writes, rest))
    return tuple(left)


def written_value(writes: Sequence[Write]) -> Expr:
    """The value of the first write whose condition holds, given that one does."""
    branches = [(write.condition, write.assignment.value) for write in writes]
    last = next((i for i, (condition, _) in enumerate(branches) if condition == TRUE), -1)
    return build.if_else(branches[:last], branches[last][1])
