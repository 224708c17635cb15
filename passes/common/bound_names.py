"""The names of `choose` values, where edges of several automata meet.

In an automaton, a `choose` value goes by the name that the modeller wrote. Another automaton may
use that name too, and every instance of a definition does. So no edge joins a transition before its
values have absolute names: from then on, equal `Local`s are the same value.
"""

from __future__ import annotations

from collections.abc import Callable

from cifc.ir import walk
from cifc.ir.composition import Edge
from cifc.ir.exprs import Expr, Local


def with_absolute_choices(automaton: str, edge: Edge, unique: Callable[[str], str] = str) -> Edge:
    """`c` becomes `unique("automaton.c")`. A name that is absolute already gets no prefix."""
    renamed: dict[Expr, Expr] = {}
    for choice in edge.choices:
        absolute = choice.name if "." in choice.name else f"{automaton}.{choice.name}"
        renamed[choice] = Local(unique(absolute), choice.type)
    return walk.map_exprs(edge, walk.replacing(renamed)) if renamed else edge
