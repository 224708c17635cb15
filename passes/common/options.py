"""What a pass may know besides its input."""

from __future__ import annotations

from typing import Literal, final, get_args

from cifc.ir.backend import Backend, Form
from cifc.ir.diagnostics import Warn
from cifc.ir.limits import EDGES
from cifc.ir.node import Record

EdgeForm = Literal["auto", "product", "merged", "factored"]
EDGE_FORMS: tuple[str, ...] = get_args(EdgeForm)


@final
class Options(Record):
    """`forms` are those that the back end can express. `warn` receives the warnings.

    Only the passes after `simplify` need the `backend` itself.
    """

    warn: Warn
    edges: EdgeForm = "auto"
    forms: tuple[Form, ...] = ("product", "merged")
    max_edges: int = EDGES
    backend: Backend | None = None

    @property
    def for_controller(self) -> bool:
        return bool(self.backend and self.backend.lowering and self.backend.lowering.controller)
