"""One compilation with all its stages kept, and with spans that tell instances apart.

All instances of a definition share its spans, as do the events of `edge a, b`. So before the
passes run, each span of the composition is replaced by an equal one that also knows its owners.
The passes carry spans along without looking at them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from cifc.compiler.api import Model
from cifc.compiler.inspection.stats import Stats
from cifc.compiler.pipeline import STAGES, reach, run_passes
from cifc.ir import walk
from cifc.ir.backend import Backend, Form
from cifc.ir.composition import Automaton, Composition, Edge, Equation, Location
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.exprs import At
from cifc.ir.linear import Linear
from cifc.ir.model import Conditions, Declarations, Event, Invariant, Predicate, Variable
from cifc.ir.node import fields, replace
from cifc.ir.source import Span
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options
from cifc.passes.emit.cif import CIF
from cifc.passes.emit.core import CORE

_OWNED = Automaton | Location | Edge | Equation | Invariant | Predicate | Event | Variable


class OwnedSpan(Span):
    """`owners` are the names of the automata and events that the text is about."""

    owners: tuple[str, ...]


def _owners(node: object, automata: set[str]) -> list[str | None]:
    match node:
        case Automaton(name) | Event(name):
            return [name]
        case Variable(name) if (scope := name.rpartition(".")[0]) in automata:
            return [scope]
        case Edge():
            return [node.event or "tau"]
        case Invariant(expr):
            tested = [part.automaton for part in walk.subexpressions(expr) if isinstance(part, At)]
            return [node.event, *tested]
    return []


def with_owners(model: Composition) -> Composition:
    automata = {automaton.name for automaton in model.automata}

    def own(node: Any, outer: tuple[str, ...]) -> Any:
        if type(node) is tuple:
            return tuple(own(part, outer) for part in node)
        if not isinstance(node, _OWNED | Composition | Declarations | Conditions):
            return node
        owners = tuple(dict.fromkeys(filter(None, [*outer, *_owners(node, automata)])))
        changes = {field: own(value, owners) for field, value in fields(node).items()}
        if isinstance(node, _OWNED):
            changes["span"] = span = OwnedSpan(*node.span)
            span.owners = owners
        return replace(node, **changes)

    owned: Composition = own(model, ())
    return owned


class Compilation:
    """The stages are those of `--emit cif`, or if that takes too many edges, of `--emit core`."""

    def __init__(self, start: Model, options: Options) -> None:
        self.options = options
        self._late: dict[object, Stage] = {}
        self.warnings: dict[Diagnostic, None] = {}
        try:
            self._run(start, CORE.forms if options.edges == "factored" else CIF.forms)
        except CifError as refusal:
            if options.edges != "auto" or refusal.diagnostics[0].code != "too-many-edges":
                raise
            self._run(start, CORE.forms)

    def _warn(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self.warnings:
            self.warnings[diagnostic] = None
            self.options.warn(diagnostic)

    def _run(self, start: Model, forms: tuple[Form, ...]) -> None:
        self.stats = Stats()
        stages = _stages(start, replace(self.options, warn=self._warn, forms=forms))
        self.stages = {stage.name: stage for stage in self.stats.watching(stages)}
        last = self.stages["simplified"].ir
        assert isinstance(last, Linear)
        self.result = last
        self._results = {(forms, False): last}

    @property
    def composition(self) -> Composition | None:
        """None if the input is the JSON of a later stage."""
        found = self.stages.get("composition")
        return found.ir if found and isinstance(found.ir, Composition) else None

    def stage_for(self, name: str, backend: Backend) -> Stage:
        """`fitted` or a later stage. Back ends that can express the same share it."""
        key = name, backend.forms, backend.relations, backend.lowering, backend.escet
        if key not in self._late:
            silent = replace(self.options, warn=lambda _: None)
            options = replace(silent, forms=backend.forms, backend=backend)
            if name != "fitted":
                start = self.stage_for(STAGES[STAGES.index(name) - 1], backend)
            else:
                start = Stage("simplified", self._simplified(options))
            self._late[key] = Stage(name, reach(name, start, options))
        return self._late[key]

    def _simplified(self, options: Options) -> Linear:
        """It depends on the forms that the back end can express, and on its being a controller."""
        key = options.forms, options.for_controller
        if key not in self._results and "predicates" in self.stages:
            self._results[key] = reach("simplified", self.stages["predicates"], options)
        return self._results.get(key, self.result)


def _stages(start: Model, options: Options) -> Iterator[Stage]:
    for stage in run_passes(start, options):
        if isinstance(stage.ir, Composition):
            yield from run_passes(Stage(stage.name, with_owners(stage.ir)), options)
            return
        yield stage
