"""parse: from the text of a model to its syntax tree, and those of the files that it imports.

Imports are followed breadth first, so each file remembers the shortest chain that leads to it.
This is the only pass that reads files. After a syntax error, `recovery` looks for the others.
"""

from __future__ import annotations

import posixpath
from collections import deque

from cifc.ir import ast, limits
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.node import replace
from cifc.ir.source import Source
from cifc.passes.common.options import Options
from cifc.passes.parse.declarations import DeclarationParser
from cifc.passes.parse.files import file_identity, find_import, read_source


def parse(source: Source, options: Options) -> ast.Program:
    files = []
    errors: list[Diagnostic] = []
    seen = {file_identity(source.path)}
    pending = deque([(source, "", 0)])
    while pending:
        source, folder, depth = pending.popleft()
        try:
            file = DeclarationParser(source, options.warn).file()
        except CifError as failure:
            from cifc.passes.parse.recovery import recover

            found, imports = recover(source, failure)
            errors += found
        else:
            files.append(replace(file, folder=folder))
            imports = [item for item in file.body if isinstance(item, ast.Import)]
        for wanted in imports:
            try:
                path = find_import(wanted, options.warn)
                if (identity := file_identity(path)) in seen:
                    continue
                seen.add(identity)
                if depth == limits.IMPORT_DEPTH:
                    raise limits.exceeded("the import depth", depth, wanted.span)
                inner = posixpath.join(folder, posixpath.dirname(wanted.path.replace("\\", "/")))
                pending.append((read_source(path, wanted.span), inner, depth + 1))
            except CifError as failure:
                errors += failure.diagnostics
    if errors:
        raise CifError(errors)
    return ast.Program(tuple(files))


def parse_predicate(source: Source) -> ast.Expr:
    """A text that is one predicate, such as the argument of an option."""
    try:
        return DeclarationParser(source, lambda _: None).only_predicate()
    except CifError as failure:
        from cifc.passes.parse.recovery import recover

        raise CifError(recover(source, failure, "predicate")[0]) from None
