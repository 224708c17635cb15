"""The function `merge` of `cifc.compiler`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable

from cifc.compiler.api import Model
from cifc.compiler.pipeline import blaming, run_passes, run_tool_pass
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Diagnostic, Warn, error
from cifc.ir.node import replace
from cifc.ir.stack import on_large_stack, relayed
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options
from cifc.passes.common.paths import moving, with_paths
from cifc.passes.emit.cif.composition import composition_text


@on_large_stack
def merge(
    models: Iterable[Model], *, folder: str | os.PathLike[str] = ".", warn: Warn | None = None
) -> str:
    """The CIF text of one model in which what has the same absolute name is one thing.

    The paths of images and print files are rewritten for a file in `folder`.
    """
    options = Options(relayed(warn))
    return merged_text(compositions(models, options), os.fspath(folder), options)


def compositions(
    models: Iterable[Model], options: Options, watch: Callable[[Stage], object] = id
) -> list[Composition]:
    """Each model by itself. The errors of all are raised together. `watch` sees every stage."""
    parts: list[Composition] = []
    errors: list[Diagnostic] = []
    for model in models:
        try:
            for stage in run_passes(model, options, last="composition"):
                watch(stage)
                if isinstance(stage.ir, Composition):
                    parts.append(stage.ir)
        except CifError as failure:
            errors += failure.diagnostics
    if errors:
        raise CifError(dict.fromkeys(errors))  # two models may import the same faulty file
    return parts


def merged_text(parts: list[Composition], folder: str, options: Options) -> str:
    if not parts:
        raise error("arguments", "there is no model to merge", None)
    whole = run_tool_pass("merge", [_placed_in(folder, part) for part in parts], options.warn)
    with blaming("the printer of the merged model"):
        return composition_text(whole)


def _placed_in(folder: str, part: Composition) -> Composition:
    """The part with its paths relative to `folder`, and without `svgfile` and `printfile`.

    Those would also hold for the other parts. Each declaration that needs a file names it.
    """
    declarations = part.declarations
    io = tuple([each for each in declarations.io if not each.declares_file])
    declarations = replace(declarations, io=io)
    if spans := [each.span for each in io] + [each.span for each in declarations.functions]:
        main = spans[0].source
        while main.imported_at:
            main = main.imported_at.source
        declarations = with_paths(declarations, moving(os.path.dirname(main.path), folder))
    return replace(part, declarations=declarations)
