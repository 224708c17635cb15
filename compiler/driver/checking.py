"""Whether any stage is well formed. For a syntax tree, that takes the parser."""

from __future__ import annotations

from cifc.ir import ast
from cifc.ir.check import wellformed
from cifc.ir.diagnostics import CifError
from cifc.ir.document import render
from cifc.ir.listing.syntax import file_document
from cifc.ir.node import Node, fields
from cifc.ir.source import Source, Span
from cifc.ir.stages import Ir
from cifc.passes.parse.declarations import DeclarationParser


def check_stage(ir: Ir | wellformed.Checkable) -> None:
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
    return shape((again.body, again.annotations)) == shape((file.body, file.annotations))


def shape(tree: object) -> object:
    """A syntax tree without its spans."""
    if isinstance(tree, Node):
        return type(tree), [shape(value) for value in fields(tree).values()]
    if isinstance(tree, Span):
        return None
    return [shape(item) for item in tree] if isinstance(tree, tuple) else tree
