"""What a pass may know besides its input."""

from __future__ import annotations

from typing import Literal, final, get_args

from cifc.ir.backend import Backend, CycleOrder, Form
from cifc.ir.diagnostics import Warn
from cifc.ir.limits import EDGES
from cifc.ir.node import Record
from cifc.ir.source import Source

EdgeForm = Literal["auto", "product", "merged", "factored"]
EDGE_FORMS: tuple[str, ...] = get_args(EdgeForm)


@final
class Options(Record):
    """`forms` are those that the back end can express. `warn` receives the warnings.

    Only the passes after `simplify` need the `backend` itself.
    Only `sequence` needs the order of a `cycle`, by default `restart`, and the I/O table `io`.
    The linear automaton may fail in fewer states than its source, unless `keeps_failures` is set.
    """

    warn: Warn
    edges: EdgeForm = "auto"
    forms: tuple[Form, ...] = ("product", "merged")
    max_edges: int = EDGES
    backend: Backend | None = None
    cycle: CycleOrder | None = None
    io: Source | None = None
    keeps_failures: bool = False

    @property
    def for_controller(self) -> bool:
        return bool(self.backend and self.backend.lowering and self.backend.lowering.controller)
