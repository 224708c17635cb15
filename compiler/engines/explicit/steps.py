"""From edges and input variables to code that puts the steps of the state `s` in `out`.

    edge e when l = A and x < 3 do x := x + 1

    if (s >> 0 & 1) == 0 and (s >> 1 & 3) < 3:
      if allows_e(s):
        t = s; t = t & ~(3 << 1) | codes_of_x[(s >> 1 & 3) + 1] << 1
        if invariants_that_read_x(t): out[0, t] = None

That is the order of evaluation too: the guard, the exclusions, the updates, the state invariants.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import takewhile

from cifc.compiler.engines.explicit.dispatch import Case
from cifc.compiler.engines.explicit.expressions import Constraint, Translator
from cifc.compiler.engines.explicit.failures import GuardCheck
from cifc.compiler.engines.explicit.fields import Field, positions
from cifc.compiler.engines.explicit.program import Line, Site, indented
from cifc.compiler.engines.explicit.solutions import Enumerator, Unknown
from cifc.ir import build, operations, walk
from cifc.ir.exprs import TRUE, Expr, Lit, Local, Ref
from cifc.ir.linear import LinearEdge
from cifc.ir.model import Assign, IfUpdate, Invariant, Update, Variable
from cifc.ir.types import BoolType, IntType
from cifc.ir.values import all_values, fits

_FEW_BITS = 8

PARAMETERS = "s, out, most"
"""Those of the generated functions. They add a pair of an event's number and a target to the
dictionary `out` for each step. An edge stops once it has added more than `most`."""


def constraint(invariant: Invariant) -> Constraint:
    what = f"an invariant on '{invariant.event}'" if invariant.event else "a state invariant"
    return Constraint(invariant.expr, Site(what, invariant.span), invariant.effect != "disables")


class StepCode:
    """Writes the code for edges and for changes of inputs.

    `packed` is the Python expression that turns the new state `t` into the form in which states
    are stored.
    """

    def __init__(
        self, translator: Translator, invariants: Sequence[Invariant], packed: str
    ) -> None:
        self._translator = translator
        self._program = translator.program
        self._packed = packed
        self._invariants = [constraint(i) for i in invariants if i.effect == "state"]
        self._readers: dict[int, int] = {}
        for number, invariant in enumerate(self._invariants):
            for field in positions(translator.reads(invariant.expr)):
                self._readers[field] = self._readers.get(field, 0) | 1 << number
        exclusions: dict[str | None, list[Constraint]] = {}
        for each in invariants:
            if each.effect != "state":
                exclusions.setdefault(each.event, []).append(constraint(each))
        self._allows = {event: translator.all_met(own) for event, own in exclusions.items()}
        self._holds = cache(lambda affected: translator.all_met(self._some(affected)))

    def edge(self, edge: LinearEdge, label: int) -> Case:
        write = self._choosing if edge.choices else self._plain
        return Case(edge.guard, True, partial(write, edge, label))

    def input(self, variable: Variable, label: int) -> Case:
        return Case(TRUE, True, partial(self._changing, variable, label))

    def _some(self, invariants: int) -> list[Constraint]:
        return [self._invariants[number] for number in positions(invariants)]

    def _affected(self, fields: Sequence[Field]) -> int:
        """The set of the state invariants that read these fields. The others go on holding."""
        affected = 0
        for field in fields:
            affected |= self._readers.get(field.number, 0)
        return affected

    def _plain(self, edge: LinearEdge, label: int) -> list[Line]:
        body = [Line("t = s"), *self._effect(self._translator, edge, label)]
        if allows := self._allows.get(edge.event):
            body = [Line(f"if {allows}(s):"), *indented(body)]
        return [Line(f"if {self._translator.text(edge.guard)}:", _guard(edge)), *indented(body)]

    def _choosing(self, edge: LinearEdge, label: int) -> list[Line]:
        translator = self._translator.with_choices(edge.choices)
        unknowns = [Unknown(field, edge.span) for field in translator.layout.own.values()]
        used = {node.name for node in walk.nodes(edge.updates) if isinstance(node, Local)}
        wanted = sum([translator.layout.own[name].bit for name in used])
        guard = Constraint(edge.guard, _guard(edge))
        enumerator = Enumerator(translator, unknowns, [guard], wanted)
        allows = self._allows.get(edge.event)
        body = [
            *([Line(f"if not {allows}(source): break")] if allows else []),
            Line("t = source"),
            *self._effect(translator, edge, label),
        ]
        conjuncts = build.conjuncts(edge.guard)
        choices = sum([unknown.field.bit for unknown in unknowns])
        start = build.all_of(takewhile(lambda c: not translator.reads(c) & choices, conjuncts))
        call = self._for_each(enumerator.solutions, body)
        if translator.analysis.may_fail(edge.guard):
            call = f"{self._program.bind(GuardCheck(translator, unknowns, guard))}(s); {call}"
        return [Line(f"if {translator.text(start)}:", guard.site), *indented([Line(call)])]

    def _changing(self, variable: Variable, label: int) -> list[Line]:
        field = self._translator.layout.own[variable.name]
        invariants = self._some(self._affected([field]))
        others = ~(field.mask << field.shift)
        body = [Line(f"if (t := s) != source: out[{label}, {self._packed}] = None")]
        is_small = isinstance(variable.type, BoolType | IntType) and field.width <= _FEW_BITS
        if is_small and not invariants:  # every value will do, so there is nothing to search for
            codes = [field[value] << field.shift for value in all_values(variable.type)]
            return [Line(self._for_each(lambda state: map((state & others).__or__, codes), body))]
        enumerator = Enumerator(self._translator, [Unknown(field, variable.span)], invariants)
        return [Line(self._for_each(lambda state: enumerator.solutions(state & others), body))]

    def _for_each(self, solutions: Callable[[int], object], body: list[Line]) -> str:
        """A call that runs `body` with each solution as `s`."""
        size = self._program.bind(len)
        lines = [
            Line(f"most += {size}(out)"),
            Line(f"for s in {self._program.bind(solutions)}(source):"),
            *indented([*body, Line(f"if {size}(out) > most: break")]),
        ]
        return f"{self._program.define('source, out, most', lines)}({PARAMETERS})"

    def _effect(self, translator: Translator, edge: LinearEdge, label: int) -> list[Line]:
        own = self._translator.layout.own
        names = {walk.assigned_variable(a.target).name for a in walk.assignments(edge.updates)}
        record = f"out[{label}, {self._packed}] = None"
        if affected := self._affected([own[name] for name in names]):
            record = f"if {self._holds(affected)}(t): {record}"
        return [*UpdateCode(translator, edge).lines(edge.updates), Line(record)]


def _guard(edge: LinearEdge) -> Site:
    return Site(f"a guard of '{edge.label}'", edge.span, edge.origins)


class UpdateCode:
    """Code that changes `t` as the updates of an edge say."""

    def __init__(self, translator: Translator, edge: LinearEdge) -> None:
        self._translator = translator
        self._program = translator.program
        self._edge = edge

    def lines(self, updates: Sequence[Update]) -> list[Line]:
        lines = []
        for update in updates:
            if isinstance(update, IfUpdate):
                lines.append(Line(f"t = {self._conditional(update)}(s, t)"))
            else:
                lines += map(self._assignment, walk.assignments([update]))
        return lines

    def _conditional(self, update: IfUpdate) -> str:
        site = Site(f"a condition on '{self._edge.label}'", self._edge.span, self._edge.origins)

        def write(condition: Expr, updates: Sequence[Update]) -> list[Line]:
            test = Line(f"if {self._translator.text(condition)}:", site)
            return [test, *indented([*self.lines(updates), Line("return t")])]

        cases = [
            Case(branch.condition, True, partial(write, branch.condition, branch.updates))
            for branch in update.branches
        ]
        branches = self._translator.dispatcher.lines(cases, "s, t")
        body = [*branches, *self.lines(update.otherwise), Line("return t")]
        return self._program.define("s, t", body)

    def _assignment(self, assignment: Assign) -> Line:
        target, value = assignment.target, assignment.value
        keys: list[str] = []
        while not isinstance(target, Ref):
            keys.insert(0, self._translator.text(target.args[1]))
            target = target.args[0]
        field = self._translator.layout.field(target)
        assert field is not None
        if not keys and isinstance(value, Lit) and fits(value.value, target.type):
            return Line(field.put_text(str(field[value.value])))
        text = self._translator.text(value)
        if keys:  # other parts may have been assigned already
            store, old = self._program.bind(operations.store), self._translator.read(field, "t")
            text = f"{store}({old}, [{', '.join(keys)}], {text})"
        site = Site(f"the assignment to '{target.name}' on '{self._edge.label}'", assignment.span)
        return Line(field.put_text(f"{self._program.bind(field)}[{text}]"), site)
