"""A state space as the text of an Aldebaran (`.aut`) or Graphviz (`.dot`) file."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

from cifc.compiler.engines.explicit.search import Exploration
from cifc.ir.values import show

_START = "(initial)"  # no event can have this name


def aut(found: Exploration) -> Iterator[str]:
    """The format has exactly one initial state. If the model has not, an extra one leads to its."""
    initial, states, transitions, *_ = found.figures
    extra = initial != 1
    yield f"des ({states if extra else 0},{transitions + initial * extra},{states + extra})\n"
    for target in range(initial * extra):
        yield f'({states},"{_START}",{target})\n'
    for source, label, target in found.transitions():
        yield f'({source},"{label}",{target})\n'


def dot(found: Exploration) -> str:
    """An initial state has an arrow from nowhere, and a marked one a double border."""
    from cifc.passes.emit.dot.graph import Graph

    machine, graph = found.machine, Graph("states")
    types = {variable.name: variable.type for variable in machine.model.declarations.variables}
    for number, state in enumerate(found.states):
        values = machine.decode(state).items()
        text = "\n".join([f"{name} = {show(value, types[name])}" for name, value in values])
        graph.node(number, text, peripheries=1 + machine.is_marked(state))
    for number in range(found.figures.initial):
        graph.start(number)
    for source, label, target in found.transitions():
        graph.edge(source, target, label=label)
    return graph.text()


FORMATS: dict[str, Callable[[Exploration], Iterable[str]]] = {".aut": aut, ".dot": dot}
