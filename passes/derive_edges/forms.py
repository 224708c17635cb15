"""The three exact forms of an action's edges, and what each would cost.

An action starts as one unexpanded `Step`: a `Choice` where the automata interleave or one has
several edges, and a `Together` where they synchronize.

    product    expand(step)
    merged     expand(merge(step))
    factored   merge(step)
"""

from collections.abc import Sequence
from itertools import chain, product
from typing import NamedTuple

from cifc.ir import walk
from cifc.ir.exprs import TRUE, Expr
from cifc.ir.lits import Choice, Exclusive, Move, Stay, Step, Together
from cifc.ir.model import Assign, Update
from cifc.ir.node import Record
from cifc.passes.common.exclusive import exclude, exclusive_groups
from cifc.passes.common.facts import Facts, Reader, all_facts, some_facts

_EDGE = 3  # the sizes, in tokens, of `edge e;`, and of a test or an assignment
_TEST = 4


class Cost(NamedTuple):
    """An upper bound: pruning may leave less. `moves` counts source edges, each time they occur."""

    edges: int
    moves: int


_SINGLE = Cost(1, 1)


class _Combination(Record):
    steps: tuple[Step, ...]
    facts: Facts


def choice(steps: Sequence[Step]) -> Step:
    flat: list[Step] = []
    for step in steps:
        if type(step) is Choice:
            flat += step.steps
        else:
            flat.append(step)
    return flat[0] if len(flat) == 1 else Choice(tuple(flat))


def together(steps: Sequence[Step]) -> Step:
    for step in steps:
        if type(step) is Choice and not step.steps:
            return step
    return Together(tuple(steps))


def cost(step: Step) -> Cost:
    """The paper's size property: add at an interleaving, multiply at a synchronization."""
    if not isinstance(step, (Choice, Together)):
        return _SINGLE
    parts = [_SINGLE if type(part) is Move else cost(part) for part in step.steps]
    return Cost(*_combined(step, parts))


def _combined(step: Choice | Together, parts: Sequence[tuple[int, int]]) -> tuple[int, int]:
    """The number of combinations, and the total weight of what is in them."""
    if isinstance(step, Choice):
        return sum([count for count, _ in parts]), sum([weight for _, weight in parts])
    count, weight = 1, 0
    for part_count, part_weight in parts:
        count, weight = count * part_count, weight * part_count + part_weight * count
    return count, weight


def _expr_size(expr: Expr) -> int:
    return 0 if expr is TRUE else walk.tree_size(expr)


def _update_size(update: Update) -> int:
    if isinstance(update, Assign):
        return _TEST - 1 + _expr_size(update.value)
    inner = chain(update.otherwise, *[branch.updates for branch in update.branches])
    conditions = [_expr_size(branch.condition) + 2 for branch in update.branches]
    return sum(conditions) + sum(map(_update_size, inner))


def _leaf_size(leaf: Move | Stay) -> tuple[int, int]:
    """The tokens that decide whether it is taken, and those that say what it does."""
    if isinstance(leaf, Stay):
        return _expr_size(leaf.guard), 0
    edge = leaf.edge
    effect = sum(map(_update_size, edge.updates)) + _expr_size(edge.relation)
    return _TEST + _expr_size(edge.guard), effect + _TEST * (edge.source != edge.target)


def _sizes(step: Step, expanded: bool) -> tuple[int, int]:
    if isinstance(step, Move | Stay):
        return 1, sum(_leaf_size(step))
    if isinstance(step, Exclusive):
        sizes = map(_leaf_size, step.steps)
        return 1, sum([test + (test + effect if effect else 0) for test, effect in sizes])
    parts = [_sizes(part, expanded) for part in step.steps]
    if expanded:
        return _combined(step, parts)
    selection = 2 * _TEST * (len(parts) + 1) if isinstance(step, Choice) else 0
    return 1, selection + sum([size for _, size in parts])


def text_size(step: Step, expanded: bool) -> int:
    """An estimate, in tokens, of the edges that a step becomes."""
    count, size = _sizes(step, expanded)
    return size + _EDGE * count


class Forms:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._guards: dict[int, tuple[Expr, Facts | None]] = {}

    def facts(self, step: Step) -> Facts | None:
        """What holds whenever the step is enabled. None if it never is."""
        if isinstance(step, Move):
            here: Facts = {step.automaton: self._reader.at(step.automaton, step.edge.source)}
            guard = step.edge.guard
            return here if guard is TRUE else all_facts([here, self._guard_facts(guard)])
        if isinstance(step, Stay):
            return self._reader.facts(step.guard)
        parts = map(self.facts, step.steps)
        return all_facts(parts) if isinstance(step, Together) else some_facts(parts)

    def _guard_facts(self, guard: Expr) -> Facts | None:
        if id(guard) not in self._guards:
            self._guards[id(guard)] = guard, self._reader.facts(guard)
        return self._guards[id(guard)][1]

    def may_fire(self, step: Step) -> bool:
        return self.facts(step) is not None

    def merge(self, step: Step) -> Step:
        """Fold the edges of each automaton that exclude each other."""
        if isinstance(step, Together):
            return Together(tuple(map(self.merge, step.steps)))
        if not isinstance(step, Choice):
            return step
        options: list[Step] = []
        own: dict[str, list[Move | Stay]] = {}
        for option in step.steps:
            if isinstance(option, Stay) or (isinstance(option, Move) and not option.edge.choices):
                own.setdefault(option.automaton, []).append(option)
            else:
                options.append(self.merge(option))
        return choice([*chain.from_iterable(map(self._fold, own.values())), *options])

    def _fold(self, options: list[Move | Stay]) -> list[Step]:
        moves = [option for option in options if isinstance(option, Move)]
        positions = exclusive_groups([self.facts(move) or {} for move in moves])
        groups: list[list[Move | Stay]] = [[moves[i] for i in group] for group in positions] or [[]]
        stays = [option for option in options if isinstance(option, Stay)]
        groups[0] += stays  # a monitor stays exactly when none of its edges is enabled
        complete = bool(stays) and len(groups) == 1
        return [Exclusive(tuple(group), complete) if group[1:] else group[0] for group in groups]

    def expand(self, step: Step) -> list[Step]:
        """Every combination that may fire. One that cannot is dropped as soon as that shows."""
        if isinstance(step, Choice):
            steps: list[Step] = []
            for part in step.steps:
                steps += [part] if type(part) is Move else self.expand(part)
            return steps
        if not isinstance(step, Together):
            return [step]
        parts = [part.steps if type(part) is Choice else (part,) for part in step.steps]
        if all(type(one) is Move and one.edge.guard is TRUE for part in parts for one in part):
            return list(map(Together, product(*parts)))  # nothing but a guard can rule one out
        return [Together(combination.steps) for combination in self._combinations(step)]

    def _combinations(self, step: Step) -> list[_Combination]:
        if isinstance(step, Choice):
            return [found for part in step.steps for found in self._combinations(part)]
        if not isinstance(step, Together):
            return [_Combination((step,), self.facts(step) or {})]
        parts = [self._combinations(part) for part in step.steps]
        # Parts without a choice are taken in first, so that each is looked at only once.
        fixed = all_facts([part[0].facts for part in parts if len(part) == 1])
        if fixed is None:
            return []
        picks: list[tuple[list[_Combination], Facts]] = [([], {})]
        for part in parts:
            if len(part) != 1:
                options = [option for option in part if not exclude(option.facts, fixed)]
                picks = [
                    ([*picked, option], both)
                    for picked, known in picks
                    for option in options
                    if (both := all_facts([known, option.facts])) is not None
                ]
        found = []
        for picked, known in picks:
            rest = iter(picked)
            chosen = [part[0] if len(part) == 1 else next(rest) for part in parts]
            found.append(_Combination(tuple([s for c in chosen for s in c.steps]), fixed | known))
        return found
