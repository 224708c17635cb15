"""Well-formedness of the stages after `ast`: what every pass and back end may rely on.

It runs on each loaded JSON file, after a user's own pass, and in tests after every pass.
A fault raises `ValueError`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from cifc.ir import composition, walk
from cifc.ir.check.controller import check_program
from cifc.ir.check.machine import check_machine
from cifc.ir.check.welltyped import ExprChecker, Place, check_name, check_word, require
from cifc.ir.composition import Composition, Edge, Equation
from cifc.ir.controller import ControllerProgram
from cifc.ir.exprs import Expr, Local, Ref
from cifc.ir.linear import Linear, LinearEdge, Origin
from cifc.ir.lits import Choice, Exclusive, Lits, Move, Stay, Together, Transition
from cifc.ir.machine import Machine
from cifc.ir.model import (
    Annotation,
    Assign,
    Case,
    Clause,
    Constant,
    Declarations,
    Enum,
    Function,
    IfUpdate,
    Invariant,
    Predicate,
    Return,
    Update,
    Variable,
    While,
)
from cifc.ir.node import Node
from cifc.ir.predicates import Graph, Table, Tabulated
from cifc.ir.sync import Action, Party, Synchronized
from cifc.ir.types import BOOL, VOID, EnumType, count_values

_Model = Composition | Synchronized | Tabulated | Lits | Linear
_CHANGEABLE = ("disc", "shared", "pointer", "cont")
Checkable = _Model | Machine | ControllerProgram


def check(model: Checkable) -> None:
    if isinstance(model, Machine):
        check_machine(model)
        return
    if isinstance(model, ControllerProgram):
        check_program(model)
        return
    checker = _Checker(model)
    checker.declarations(model.declarations)
    for node in walk.nodes(model):
        checker.node(node)
    if not isinstance(model, Composition):
        checker.events(model.synchronizing)
    else:
        atoms = [n.automaton for n in walk.nodes(model.term) if isinstance(n, composition.Atom)]
        is_whole = sorted(atoms) == sorted(checker.locations)
        require(is_whole, "the term does not have each automaton once")


def _distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        require(count == 1, f"'{name}' occurs twice")


def _assigned(updates: Sequence[Update]) -> set[str]:
    """The variables that are assigned whole. None may be so twice at once."""
    found: list[str] = []
    for update in updates:
        if isinstance(update, IfUpdate):
            bodies = *(branch.updates for branch in update.branches), update.otherwise
            found += set().union(*map(_assigned, bodies))
        else:
            targets = [assignment.target for assignment in walk.assignments([update])]
            found += [target.name for target in targets if isinstance(target, Ref)]
    _distinct(found)
    return set(found)


class _Checker:
    def __init__(self, model: _Model) -> None:
        self._linear = isinstance(model, Linear)
        self.locations: dict[str, list[str]] = {}
        self._defined: dict[str, list[Expr]] = {}
        self._automata: list[str] = []
        if isinstance(model, Composition | Synchronized):
            for a in model.automata:
                self._add(a.name, [(at.name, at.equations) for at in a.locations])
        elif not isinstance(model, Linear):
            for table in model.tables:
                self._add(table.automaton, [(row.location, row.equations) for row in table.rows])
        self._places = {(a, at) for a, locations in self.locations.items() for at in locations}
        self._exprs = ExprChecker(model.declarations, self._places)
        variables = model.declarations.variables
        self._pointer_types = {v.type for v in variables if v.kind == "pointer"}
        self._events = {event.name: event for event in model.declarations.events}

    def _add(self, automaton: str, rows: Sequence[tuple[str, Sequence[Equation]]]) -> None:
        check_name(automaton)
        self._automata.append(automaton)
        self.locations[automaton] = [location for location, _ in rows]
        _distinct(self.locations[automaton])
        variables = {tuple(sorted(e.variable for e in equations)) for _, equations in rows}
        require(len(variables) == 1, f"'{automaton}' lacks locations, or equations in some")
        for location, equations in rows:
            check_word(location, location=True)
            for equation in equations:
                self._defined.setdefault(equation.variable, []).append(equation.value)

    def events(self, names: Iterable[str | None]) -> None:
        for name in names:
            require(name is None or name in self._events, f"the event {name!r} is not declared")

    def declarations(self, d: Declarations) -> None:
        items = (d.events, d.variables, d.constants, d.aliases, d.functions)
        names = [item.name for some in items for item in some]
        groups = [*(group.name for group in d.groups), *(io.scope for io in d.io)]
        for name in (*names, *filter(None, groups)):
            check_name(name)
        _distinct([*names, *(enum.type.name for enum in d.enums), *self._automata])
        for of in (*(e.type for e in d.events if e.type), *(alias.type for alias in d.aliases)):
            self._exprs.type(of)
        uses = {constant.name: walk.names_used(constant.value) for constant in d.constants}
        for variable in d.variables:
            name, own = variable.name, variable.definition
            defining = [own] if own else self._defined.get(name, [])
            is_defined = variable.kind in ("alg", "cont")
            require(
                bool(defining) == is_defined, f"'{name}' lacks a definition, or has a stray one"
            )
            uses[variable.name] = walk.names_used(*variable.values or ())
            if is_defined:
                uses[variable.defined] = walk.names_used(*defining)
        for name, *others in walk.dependency_order(uses):
            require(not (others or name in uses[name]), f"'{name}' is defined in terms of itself")

    def node(self, node: Node) -> None:
        exprs = self._exprs
        match node:
            case Predicate(expr) | Stay(_, expr):
                exprs.value(expr, BOOL)
            case Invariant(expr, _, effect, event, _, name):
                exprs.value(expr, BOOL)
                self.events([event])
                require((effect == "state") == (event is None), "an exclusion has no event")
                check_name(name or "_")
            case Variable(_, kind, of, _, values, definition):
                exprs.type(of)
                may_point = self._linear and isinstance(of, EnumType)
                require(kind != "pointer" or may_point, "a stray pointer")
                for value in (*(values or ()), *([definition] if definition else ())):
                    exprs.value(value, of)
            case Constant(_, of, value):
                exprs.type(of)
                exprs.value(value, of)
                reads = exprs.variables.keys() & walk.names_used(value)
                require(not reads, "a constant reads the state")
            case Equation(name, value):
                require(name in exprs.variables, f"'{name}' is not a variable")
                exprs.value(value, exprs.variables[name].type)
            case Edge() | LinearEdge():
                self._edge(node)
            case Function():
                self._function(node)
            case Enum(of, _, _, marks):
                check_name(of.name, invented=True)
                is_whole = of.literals and len(marks) in (0, len(of.literals))
                require(is_whole, "a malformed enumeration")
                _distinct(of.literals)
                for literal in of.literals:
                    check_word(literal, location=of in self._pointer_types)
            case Annotation(name, arguments):
                check_name(name.replace(":", "."))
                for argument in arguments:
                    check_name(argument.name or "_")
                    exprs.value(argument.value, None, Place(_EVERY_LOCAL))
            case Clause(_, shown, event, updates):
                self.events([event])
                exprs.updates(updates, ("input",), Place())
                if shown:
                    exprs.value(shown, None)
            case _:
                self._structure(node)

    def _structure(self, node: Node) -> None:
        match node:
            case composition.Automaton(name, _, _, edges, synchronizing, monitors, _, definition):
                self._located(name, edges)
                self.events([*synchronizing, *monitors])
                check_name(definition or "_")
            case Graph(name, edges, monitors):
                self._located(name, edges)
                self.events(monitors)
            case Move(name, edge):
                self._located(name, [edge])
            case Party(name):
                self._located(name, [])
            case Table(_, _, _, _, definition):
                check_name(definition or "_")
            case Origin(name, source, target):
                check_name(name)
                check_word(source or "_", location=True)
                check_word(target or "_", location=True)
            case composition.Scope(events):
                self.events(events)
            case Action(event) | Transition(event):
                self.events([event])
            case Exclusive(steps) | Choice(steps) | Together(steps):
                require(steps, "a step has no parts")

    def _located(self, automaton: str, edges: Sequence[Edge]) -> None:
        require(automaton in self.locations, f"'{automaton}' is not an automaton")
        for end in (end for edge in edges for end in (edge.source, edge.target)):
            require((automaton, end) in self._places, f"'{automaton}' has no location {end!r}")

    def _edge(self, edge: Edge | LinearEdge) -> None:
        exprs = self._exprs
        self.events([edge.event])
        _distinct(choice.name for choice in edge.choices)
        for choice in edge.choices:
            check_name(choice.name, invented=True)
            exprs.type(choice.type)
            require(count_values(choice.type), f"'{choice.name}' is not of a finite type")
        for variable in map(exprs.variables.get, edge.frame):
            require(variable and variable.kind in _CHANGEABLE, "a bad frame")
        place = Place(set(edge.choices))
        exprs.value(edge.guard, BOOL, place)
        if isinstance(edge, LinearEdge):
            require(edge.origins, "an edge has no origin")
        elif edge.role != "sync":
            data = self._events[edge.event].type if edge.event else None
            require(data, "an edge communicates without a channel")
            sends = edge.role == "send" and data != VOID
            require(bool(edge.sent) == sends, "a stray or missing value")
            if edge.sent:
                exprs.value(edge.sent, data, place)
            place = place._replace(received=data if edge.role == "receive" else None)
        exprs.updates(edge.updates, _CHANGEABLE, place)
        _assigned(edge.updates)
        exprs.value(edge.relation, BOOL, place._replace(frame=edge.frame))

    def _function(self, function: Function) -> None:
        exprs, variables = self._exprs, (*function.parameters, *function.variables)
        place = Place({variable.local for variable in variables})
        exprs.type(function.result)
        for variable in variables:
            check_word(variable.local.name)
            exprs.value(variable.value or variable.local, variable.local.type, place)
        for node in walk.nodes(function.body):
            if isinstance(node, Assign):
                exprs.updates([node], ("local",), place)
            elif isinstance(node, Case | While):
                exprs.value(node.condition, BOOL, place)
            elif isinstance(node, Return):
                exprs.value(node.value, function.result, place)


class _EveryLocal:
    """An annotation is never evaluated, and in a function it may name the function's variables."""

    def __contains__(self, local: object) -> bool:
        return isinstance(local, Local) and local.name.isidentifier()


_EVERY_LOCAL = _EveryLocal()
