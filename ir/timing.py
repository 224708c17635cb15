"""What in a model depends on time."""

from __future__ import annotations

from collections.abc import Iterable

from cifc.ir import walk
from cifc.ir.composition import Equation
from cifc.ir.exprs import Apply, Derivative, Ref
from cifc.ir.model import Declarations


class Timing:
    """Looks through algebraic variables and derivatives, each of which it visits once.

    `equations` are those of the locations, for a stage that still has them. With `continuous` off,
    only `time` itself counts, and the continuous variables do not.
    """

    def __init__(
        self,
        declarations: Declarations,
        equations: Iterable[Equation] = (),
        continuous: bool = True,
    ) -> None:
        variables = declarations.variables
        self._timed = {v.name for v in variables if continuous and v.kind == "cont"}
        defined = {v.name: v.defined for v in variables}
        definitions = {v.defined: [v.definition] for v in variables if v.definition is not None}
        for equation in equations:
            definitions.setdefault(defined[equation.variable], []).append(equation.value)
        uses = {name: walk.names_used(*values) for name, values in definitions.items()}
        for name, *_ in walk.dependency_order(uses):
            if self.depends(tuple(definitions[name])):
                self._timed.add(name)

    def is_timed(self, name: str) -> bool:
        """Whether the value of a variable can change as time passes."""
        return name in self._timed

    def depends(self, item: object) -> bool:
        """Whether a node, or a tuple of nodes, mentions anything that changes as time passes."""
        for node in walk.nodes(item):
            match node:
                case Apply("time"):
                    return True
                case Ref(name) if name in self._timed:
                    return True
                case Derivative(name) if f"{name}'" in self._timed:
                    return True
        return False
