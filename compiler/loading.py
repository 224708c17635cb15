"""Reading a stage's JSON, and making sure that what it holds is well formed."""

from __future__ import annotations

import json

from cifc.compiler.pipeline import PASSES
from cifc.ir import ast, json_format, wellformed
from cifc.ir.diagnostics import CifError, error
from cifc.ir.document import render
from cifc.ir.limits import deep_recursion
from cifc.ir.listing.syntax import file_document
from cifc.ir.node import Node, fields
from cifc.ir.source import Source, Span
from cifc.ir.stages import Ir, Stage
from cifc.passes.parse.declarations import DeclarationParser


def load_json(source: Source) -> Stage:
    offset = 0
    try:
        with deep_recursion():
            name, ir = json_format.load(source.text, {step.stage: step.root for step in PASSES})
            check_stage(ir)
        return Stage(name, ir)
    except json.JSONDecodeError as problem:
        reason, offset = f"it is not JSON: {problem.msg}", problem.pos
    except ValueError as problem:
        reason = str(problem)
    raise error("bad-json", f"this is not a stage of cifc: {reason}", Span(source, offset, offset))


def check_stage(ir: Ir) -> None:
    """Raise `ValueError` if a stage is not well formed."""
    if not isinstance(ir, ast.Program):
        wellformed.check(ir)
    elif not ir.files or not all(map(_is_parsable, ir.files)):
        raise ValueError("no CIF text has this syntax tree")


def _is_parsable(file: ast.File) -> bool:
    try:
        text = render(file_document(file))
        again = DeclarationParser(Source("", text), lambda _: None).file()
    except (CifError, ValueError, IndexError):
        return False
    return shape(again.body) == shape(file.body) and shape(again.annotations) == shape(
        file.annotations
    )


def shape(tree: object) -> object:
    """A syntax tree without its spans."""
    if isinstance(tree, Node):
        return type(tree), [shape(value) for value in fields(tree).values()]
    if isinstance(tree, Span):
        return None
    return [shape(item) for item in tree] if isinstance(tree, tuple) else tree
