"""What every command that reads a model shares: the input, the diagnostics and the exit code."""

from __future__ import annotations

import os
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from cifc.compiler.api import Model, as_model, load_file
from cifc.compiler.cli.diagnostics import as_json, as_text
from cifc.compiler.cli.output import is_closed_pipe, write_styled
from cifc.compiler.pipeline import blaming
from cifc.ir.ast import Program
from cifc.ir.diagnostics import CifError, Diagnostic, error
from cifc.ir.source import Source
from cifc.ir.stack import on_calling_thread
from cifc.ir.stages import Stage
from cifc.passes.parse.files import read_source, read_stream

FAILED, WRONG_USAGE, BUG = 1, 2, 70
_MOST_ALIKE = {"warning": 5, "error": 100}


def expanded(pattern: str) -> list[str]:
    """Windows' shells leave `*` and `?` to the program. Brackets are no wildcards there."""
    if os.path.lexists(pattern) or not ("*" in pattern or "?" in pattern):
        return [pattern]
    from glob import glob

    paths = glob(pattern.replace("[", "[[]"), recursive=True)
    return sorted(filter(os.path.isfile, paths)) or [pattern]


class Console:
    def __init__(self, model: str, diagnostics: str, every_warning: bool = False) -> None:
        self.model = model
        self.is_json = diagnostics == "json"
        self._every_warning = every_warning
        self._seen: Counter[tuple[str, str]] = Counter()
        self._inputs = [] if model == "-" else [model]

    def read(self, path: str | None = None) -> Model:
        """The model, or for a command that takes several, the one at `path`."""
        if path is None:
            path = self.model
        elif path != "-":
            self._inputs.append(path)
        if path == "-":
            return as_model(on_calling_thread(read_stream, sys.stdin.buffer, "<stdin>"))
        return load_file(path)

    def read_also(self, path: str) -> Source:
        """Another input, which `protect_inputs` then knows too."""
        self._inputs.append(path)
        return read_source(path)

    def note_imports(self, stage: Stage) -> Stage:
        """The same stage. If it is the `ast`, `protect_inputs` now knows the imported files."""
        if isinstance(stage.ir, Program):
            self._inputs += [file.span.source.path for file in stage.ir.files]
        return stage

    def protect_inputs(self, outputs: Iterable[str]) -> None:
        """Refuse to write to a file that the model was read from, under whatever name."""
        for output in filter(os.path.isfile, outputs):
            for path in filter(os.path.isfile, self._inputs):
                if os.path.samefile(output, path):
                    self.wrong_usage(f"writing '{output}' would overwrite the input '{path}'")

    def report(self, diagnostic: Diagnostic) -> None:
        if self.is_json:
            sys.stderr.write(as_json(diagnostic, self.model))
            return
        key = diagnostic.severity, diagnostic.code
        self._seen[key] += 1
        if self._every_warning or self._seen[key] <= _MOST_ALIKE[diagnostic.severity]:
            write_styled(sys.stderr, as_text(diagnostic))

    def note(self, text: str) -> None:
        """Anything else for standard error, which JSON diagnostics have to themselves."""
        if not self.is_json:
            sys.stderr.write(text + "\n")

    def wrong_usage(self, message: str) -> NoReturn:
        self.report(Diagnostic("error", "arguments", message, None))
        raise SystemExit(WRONG_USAGE)

    @contextmanager
    def running(self, command: str) -> Iterator[None]:
        """Report what goes wrong inside, and exit with its code."""
        try:
            with blaming(f"the command '{command}'"):
                try:
                    yield
                    sys.stdout.flush()
                except OSError as problem:
                    if is_closed_pipe(problem):
                        raise
                    raise error(
                        "unwritable-file", f"cannot write: {problem.strerror}", None
                    ) from None
        except CifError as failure:
            for diagnostic in failure.diagnostics:
                self.report(diagnostic)
            is_bug = any(diagnostic.code == "internal" for diagnostic in failure.diagnostics)
            if failure.__cause__ and os.environ.get("CIFC_TRACEBACK"):
                from traceback import print_exception

                print_exception(failure.__cause__)
            elif failure.diagnostics[0].code == "plug-in" and failure.diagnostics[0].span:
                self.note("cifc: CIFC_TRACEBACK=1 shows the traceback")
            raise SystemExit(BUG if is_bug else FAILED) from None
        finally:
            self._tell_what_was_left_out()

    def _tell_what_was_left_out(self) -> None:
        for (severity, code), count in self._seen.items():
            if not self._every_warning and count > _MOST_ALIKE[severity]:
                more = count - _MOST_ALIKE[severity]
                self.note(
                    f"cifc: {more:,} more of {severity}[{code}]; '--diagnostics json' lists all"
                )
