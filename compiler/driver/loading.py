"""Reading a stage's JSON, and making sure that what it holds is well formed."""

from __future__ import annotations

import json

from cifc.compiler.driver.checking import check_stage
from cifc.compiler.pipeline import roots
from cifc.ir.diagnostics import error
from cifc.ir.json import format as json_format
from cifc.ir.limits import deep_recursion
from cifc.ir.source import Source, Span
from cifc.ir.stages import Stage


def load_json(source: Source) -> Stage:
    offset = 0
    try:
        with deep_recursion():
            name, ir = json_format.load(source.text, roots())
            check_stage(ir)
        return Stage(name, ir)
    except json.JSONDecodeError as problem:
        reason, offset = f"it is not JSON: {problem.msg}", problem.pos
    except ValueError as problem:
        reason = str(problem)
    raise error("bad-json", f"this is not a stage of cifc: {reason}", Span(source, offset, offset))
