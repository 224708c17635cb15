"""The back end `core`: as `cif`, but it may also use `choose`, `where` and `system`."""

from __future__ import annotations

from cifc.ir.backend import Backend
from cifc.ir.document import render
from cifc.passes.emit.cif import document

CORE = Backend(
    "core",
    ".cif",
    ("product", "merged", "factored"),
    lambda model: render(document(model, core=True)),
    "CIF with choose, where and system",
    relations=True,
    escet=True,
)
