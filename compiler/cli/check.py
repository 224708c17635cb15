"""`cifc check MODEL...`."""

import gc
from collections.abc import Iterable, Iterator
from typing import Annotated, NamedTuple, get_args

from cifc.compiler.cli.console import FAILED, Console, expanded
from cifc.compiler.cli.options import MODEL_HELP, Argument, DiagnosticsOption, Option
from cifc.compiler.lint.api import lint
from cifc.ir.diagnostics import CifError, Code, Diagnostic
from cifc.ir.node import replace

_ALL = "all"


class _Levels(NamedTuple):
    """The codes of the warnings to leave out, and of those to make errors. A code beats `all`."""

    ignored: set[str]
    errors: set[str]

    def applied(self, diagnostics: Iterable[Diagnostic]) -> Iterator[Diagnostic]:
        for found in diagnostics:
            named = found.code if found.code in self.ignored | self.errors else _ALL
            if found.severity == "error" or named in self.errors:
                yield replace(found, severity="error")
            elif named not in self.ignored:
                yield found


def command(
    models: Annotated[list[str], Argument(metavar="MODEL...", help=MODEL_HELP)],
    ignore: Annotated[
        list[str] | None, Option(metavar="CODE[,CODE...]|all", help="Leave out these warnings.")
    ] = None,
    error: Annotated[
        list[str] | None,
        Option(metavar="CODE[,CODE...]|all", help="Make these warnings errors, with exit code 1."),
    ] = None,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Report all errors and likely mistakes of each model, and compile nothing.

    \b
    Examples:
      cifc check models/*.cif
      cifc check model.cif --error all --ignore unused
      cifc check model.cif --diagnostics json
    """
    console = Console(models[0], diagnostics)
    levels = _Levels(_codes(ignore, console), _codes(error, console))
    if both := levels.ignored & levels.errors:
        console.wrong_usage(f"'{min(both)}' is given to both '--ignore' and '--error'")
    codes = []
    for model in (path for pattern in models for path in expanded(pattern)):
        codes.append(_check(Console(model, diagnostics, every_warning=True), levels))
        gc.collect(0)  # `main` turned collecting off, and there may be thousands of models
    if failed := sum(map(bool, codes)):
        if len(codes) > 1:
            console.note(f"cifc: errors in {failed:,} of {len(codes):,} models")
        raise SystemExit(max(codes))


def _codes(lists: list[str] | None, console: Console) -> set[str]:
    codes = {code for text in lists or () for code in text.split(",")}
    if unknown := codes - {_ALL, *get_args(Code)}:
        from cifc.compiler.cli.spelling import no_such

        console.wrong_usage(no_such("code", min(unknown), [_ALL, *get_args(Code)]))
    return codes


def _check(console: Console, levels: _Levels) -> int:
    try:
        with console.running("check"):
            try:
                found = list(levels.applied(lint(console.read())))
            except CifError as failure:
                raise CifError(levels.applied(failure.diagnostics)) from failure.__cause__
            for diagnostic in found:
                console.report(diagnostic)
    except SystemExit as stop:
        assert isinstance(stop.code, int)
        return stop.code
    return FAILED if any(diagnostic.severity == "error" for diagnostic in found) else 0
