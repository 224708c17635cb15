"""The paths of images, print files and Java classes, which are relative to the model's folder."""

from __future__ import annotations

import os
from collections.abc import Callable

from cifc.ir.exprs import Lit
from cifc.ir.model import Clause, Declarations, Function
from cifc.ir.node import replace

Moved = Callable[[str], str]


def is_relative(path: str) -> bool:
    """A colon marks a drive, a URL or a stream such as `:stdout`."""
    return not path.startswith(("/", "\\")) and ":" not in path


def moving(old_folder: str, new_folder: str) -> Moved:
    """Rewrites a path so that it names the same file when its model moves to another folder."""
    old, new = os.path.abspath(old_folder), os.path.abspath(new_folder)

    def moved(path: str) -> str:
        if old == new or not is_relative(path):
            return path
        target = os.path.normpath(os.path.join(old, path.replace("\\", "/")))
        try:
            return os.path.relpath(target, new).replace(os.sep, "/")
        except ValueError:  # on Windows, no relative path leads to another drive
            return target.replace(os.sep, "/")

    return moved


def with_paths(declarations: Declarations, moved: Moved) -> Declarations:
    """The declarations with each of their paths rewritten."""

    def clause(old: Clause) -> Clause:
        if old.word in ("file", "svgfile", "printfile") and isinstance(old.value, Lit):
            return replace(old, value=Lit(moved(str(old.value.value)), old.value.type))
        return old

    def function(old: Function) -> Function:
        if old.external is None:
            return old
        method, bar, class_path = old.external.partition("|")
        entries = [entry and moved(entry) for entry in class_path.split(";")]
        return replace(old, external=method + bar + ";".join(entries))

    io = [replace(each, clauses=tuple(map(clause, each.clauses))) for each in declarations.io]
    functions = map(function, declarations.functions)
    return replace(declarations, io=tuple(io), functions=tuple(functions))
