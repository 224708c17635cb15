"""What a compilation costs: the time and size per pass, and the events that cost most."""

from __future__ import annotations

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple, assert_never

from cifc.compiler.pipeline import PASSES
from cifc.ir import ast, walk
from cifc.ir.composition import Composition
from cifc.ir.controller import ControllerProgram
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.lits import Lits
from cifc.ir.machine import Machine
from cifc.ir.machine.terms import subterms
from cifc.ir.predicates import Tabulated
from cifc.ir.stages import Stage
from cifc.ir.sts import Sts
from cifc.ir.sync import Synchronized


class PassCost(NamedTuple):
    """The size of the result is in IR nodes, of which a shared one counts once."""

    name: str
    stage: str
    seconds: float
    edges: int
    nodes: int


class EventCost(NamedTuple):
    event: str
    automata: tuple[str, ...]
    source_edges: int
    edges: int
    nodes: int


class Output(NamedTuple):
    backend: str
    seconds: float
    characters: int


class Stats:
    """Measuring a stage's size is not part of any time."""

    def __init__(self) -> None:
        self.passes: list[PassCost] = []
        self.events: list[EventCost] = []
        self.output: Output | None = None
        self._since = perf_counter()

    def watching(self, stages: Iterator[Stage]) -> Iterator[Stage]:
        """The same stages. The time of the first includes reading the input."""
        names = {step.stage: step.name for step in PASSES}
        for stage in stages:
            seconds = perf_counter() - self._since
            resumed = not self.passes and stage.name != PASSES[0].stage
            name = "load" if resumed else names[stage.name]
            self.passes.append(PassCost(name, stage.name, seconds, _edges(stage), _size(stage.ir)))
            if isinstance(stage.ir, Linear):
                self.events = event_costs(stage.ir)
            self._since = perf_counter()
            yield stage
            self._since = perf_counter()

    def emitted(self, backend: str, text: str) -> None:
        self.output = Output(backend, perf_counter() - self._since, len(text))


def _size(root: object) -> int:
    if isinstance(root, Machine | ControllerProgram):
        return sum(1 for _ in subterms(list(root.terms()), into_loops=True))
    return sum(1 for _ in walk.nodes(root))


def _edges(stage: Stage) -> int:
    match stage.ir:
        case Composition(automata=automata) | Synchronized(automata=automata):
            return sum(len(automaton.edges) for automaton in automata)
        case Tabulated(graphs=graphs):
            return sum(len(graph.edges) for graph in graphs)
        case Lits(transitions=transitions):
            return len(transitions)
        case Linear(edges=edges):
            return len(edges)
        case Machine(steps=steps):
            return len(steps)
        case ControllerProgram(loops=loops):
            return sum(len(event.edges) for loop in loops for event in loop)
        case ast.Program() | Sts():
            return sum(isinstance(node, ast.Edge) for node in walk.nodes(stage.ir))
        case _:
            assert_never(stage.ir)


def event_costs(model: Linear) -> list[EventCost]:
    """The costliest first. Each edge is measured alone, as its text would be."""
    by_event: dict[str, list[LinearEdge]] = {}
    for edge in model.edges:
        by_event.setdefault(edge.label, []).append(edge)
    costs = []
    for event, edges in by_event.items():
        origins = dict.fromkeys(origin for edge in edges for origin in edge.origins)
        automata = tuple(dict.fromkeys(origin.automaton for origin in origins))
        sources = sum(origin.source is not None for origin in origins)
        size = sum(1 + _size((edge.guard, edge.updates, edge.relation)) for edge in edges)
        costs.append(EventCost(event, automata, sources, len(edges), size))
    return sorted(costs, key=lambda cost: -cost.nodes)
