"""`--emit c`: a controller in C99, with no heap, no global state and no recursion.

    edge go when n < 3 do n := n + 1     =>     static int try_go(m_state *s) {
                                                    if (!(s->n < 3)) return DISABLED;
                                                    s->n = s->n + 1;
                                                    return OK;
                                                }

The controller program has the meaning: the order of the events, and the statements of each step.
This package only writes it down. docs/controllers.md describes the result.
"""

from __future__ import annotations

import re

from cifc.ir.backend import Backend, Lowering
from cifc.ir.controller import ControllerProgram
from cifc.ir.diagnostics import error
from cifc.passes.emit.c.header import header
from cifc.passes.emit.c.names import Names, is_standard_header, taken_by_the_system
from cifc.passes.emit.c.source import Source


def _texts(program: ControllerProgram, stem: str, include: str) -> tuple[str, str]:
    names = Names(program, stem)
    source = Source(names).text(include)  # first, as it may need more enumerations
    return header(names), source


def files(program: ControllerProgram, stem: str) -> dict[str, str]:
    if re.search(r"""["'\\\x00-\x1f]|\?\?""", stem):
        raise error(
            "unsupported", f"C cannot include a header that is called {stem + '.h'!r}", None
        )
    if is_standard_header(stem):
        message = f"'{stem}.h' would hide the standard header of C: give the output another name"
        raise error("unsupported", message, None)
    if name := taken_by_the_system(stem):
        message = f"the C library has the name '{name}' already: give the output another name"
        raise error("unsupported", message, None)
    interface, source = _texts(program, stem, f'#include "{stem}.h"\n')
    return {".c": source, ".h": interface}


def emit(program: ControllerProgram) -> str:
    """Without a file name, the header and the source are one text."""
    return "\n".join(_texts(program, "controller", ""))


C = Backend(
    name="c",
    suffix=".c",
    forms=("merged", "factored"),
    emit=emit,
    description="a controller in C99, with its header",
    files=files,
    lowering=Lowering(controller=True),
    program=True,
)
