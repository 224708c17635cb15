"""Keeping the order in which ESCET's simulator seeds the distributions.

It initializes the variables in the order of their absolute names, each after those that it reads,
and gives every new distribution the next seed. `m.d` sorts before `m1.d`, but `m_d` after `m1_d`.
"""

from __future__ import annotations

from cifc.ir import walk
from cifc.ir.exprs import Apply, Expr
from cifc.ir.keywords import escet_order
from cifc.ir.model import Declarations
from cifc.ir.types import DistType
from cifc.passes.emit.lowering.names import flat


def seed_prefixes(declarations: Declarations) -> dict[str, str]:
    """Numbers to put before the names of variables, if their flat names would sort otherwise."""
    names = sorted(_ordered_variables(declarations), key=escet_order)
    flat_names = [flat(name) for name in names]
    if flat_names == sorted(set(flat_names), key=escet_order):
        return {}
    digits = len(str(len(names)))
    return {name: f"v{number:0{digits}}_" for number, name in enumerate(names, 1)}


def _ordered_variables(declarations: Declarations) -> list[str]:
    """Those whose initial value makes a distribution, and all that these have to wait for."""
    variables = declarations.variables
    needed = {v.name for v in variables if v.values and any(map(_makes_distribution, v.values))}
    if len(needed) < 2:
        return []
    uses = walk.initial_uses(declarations)
    for names in reversed(walk.dependency_order(uses)):
        if names[0] in needed:
            needed.update(uses[names[0]])
    return [v.name for v in variables if v.name in needed and v.kind not in ("alg", "input")]


def _makes_distribution(value: Expr) -> bool:
    parts = walk.subexpressions(value) if value.args else ()
    return any(isinstance(part, Apply) and isinstance(part.type, DistType) for part in parts)
