"""solve-relations: turn each relation over new values into a guard and assignments.

    where [p^+] + q^+ = q      =>     when size(q) >= 1 do p := q[0], q := q[1:]
    where x^+ > x              =>     choose int[0..2] x_new when x_new > x do x := x_new

A new value that an equation determines is assigned, under the guard that it is of its type. Only
what is left is enumerated, by a `choose` value, and only over a finite type. An edge with any other
new value keeps its relation. The steps stay the same.

It grows with the relations.
"""

from __future__ import annotations

from cifc.ir.linear import Linear
from cifc.passes.common.options import Options
from cifc.passes.common.solver import solved


def solve_relations(model: Linear, options: Options) -> Linear:
    return solved(model, options.warn)[0]
