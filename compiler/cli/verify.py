"""`cifc verify MODEL`, and the check of `cifc MODEL --verify`."""

import json
from collections.abc import Iterator
from typing import Annotated

from cifc.compiler.api import load_file
from cifc.compiler.cli.console import FAILED, Console
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.options import (
    DiagnosticsOption,
    EdgesOption,
    JsonOption,
    MaxEdgesOption,
    ModelArgument,
    Option,
)
from cifc.compiler.cli.progress import progress_line
from cifc.compiler.verify.api import SECONDS, verify
from cifc.compiler.verify.compilation import Verifier
from cifc.compiler.verify.results import Verdict
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import Diagnostic, error
from cifc.ir.limits import EDGES
from cifc.ir.linear import Linear
from cifc.ir.stages import Stage


def command(
    model: ModelArgument,
    linear: Annotated[
        str | None,
        Option(metavar="FILE.json", help="Check this linear stage, in place of compiling."),
    ] = None,
    edges: EdgesOption = "auto",
    max_edges: MaxEdgesOption = EDGES,
    timeout: Annotated[
        float,
        Option(min=0, max=1e6, metavar="SECONDS", help="z3's CPU time for one question."),
    ] = SECONDS,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Prove that the emitted CIF, read back, has the behaviour of the model.

    \b
    Examples:
      cifc verify model.cif
      cifc verify model.cif --edges factored
      cifc model.cif --dump-ir simplified --format json -o mine.json
      cifc verify model.cif --linear mine.json
    """
    console = Console(model, diagnostics)
    if linear is not None and edges != "auto":
        console.wrong_usage("'--edges' has no effect on the automaton that '--linear' gives")
    if not timeout >= 0:
        console.wrong_usage("'--timeout' takes a number of seconds")
    with console.running("verify"):
        source, given = console.read(), None if linear is None else _loaded(linear)
        with progress_line(console) as progress:
            verdict = verify(
                source,
                edges=edges,
                max_edges=max_edges,
                warn=console.report,
                linear=given,
                timeout=timeout,
                progress=progress,
            )
        if linear is not None:
            verdict = verdict._replace(subject=f"the automaton in '{linear}'")
        elif verdict.backend == "core" and edges != "factored":
            console.note("cifc: '--emit cif' refuses this model, so this checks '--emit core'")
        for mismatch in verdict.mismatches:
            console.report(mismatch)
        if as_json:
            print(_json(verdict))
        elif not verdict.mismatches:
            print(_printable(str(verdict)))
    if verdict.result == "refuted":
        raise SystemExit(FAILED)


class OutputCheck:
    """`cifc MODEL --verify`: it keeps the stages that it needs, and judges the text."""

    def __init__(self, backend: Backend, max_edges: int, console: Console) -> None:
        self._backend, self._max_edges, self._console = backend, max_edges, console
        self._kept: dict[str, Stage] = {}

    def watching(self, stages: Iterator[Stage]) -> Iterator[Stage]:
        for stage in stages:
            if stage.name in ("composition", "fitted"):
                self._kept[stage.name] = stage
            if stage.name != "ast" and "composition" not in self._kept:
                message = (
                    f"'--verify' needs the stage 'composition', and the input is at '{stage.name}'"
                )
                raise error("unsupported", message, None)
            yield stage

    def __call__(self, text: str) -> None:
        """Say in one line what was checked, or exit if it is refuted."""
        console, linear = self._console, self._kept["fitted"].ir
        assert isinstance(linear, Linear)
        with progress_line(console) as progress:
            verifier = Verifier(self._kept["composition"], self._max_edges, SECONDS, None, progress)
            verdict = verifier.check_output(self._backend, linear, text)
        found = verdict.counterexample
        if not found:
            console.note(f"cifc: {verdict.summary}")
            return
        message = (
            f"{verdict.subject} differs from the model, so nothing is written: {found.message}"
        )
        console.report(Diagnostic("error", "refuted", message, next(iter(found.spans), None)))
        for line in found.states():
            console.note(_printable(line))
        raise SystemExit(FAILED)


def _loaded(path: str) -> Stage:
    stage = load_file(path)
    if isinstance(stage, Stage) and isinstance(stage.ir, Linear):
        return stage
    found = f"the stage '{stage.name}'" if isinstance(stage, Stage) else "no stage"
    message = (
        f"'{path}' holds {found}, and '--linear' needs 'linear', 'solved' or 'simplified'; "
        "write one with '--dump-ir simplified --format json'"
    )
    raise error("bad-json", message, None)


def _printable(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _json(verdict: Verdict) -> str:
    found = verdict.counterexample
    counterexample = found and {
        "claim": found.claim.topic,
        "name": found.claim.label,
        "message": found.message,
        "state": found.shown(found.state),
        "changes": None if found.changes is None else found.shown(found.changes),
        "lines": [{"file": s.source.path, "line": s.line, "column": s.column} for s in found.spans],
    }
    unproved = [
        {"claim": claim.topic, "name": claim.label, "reason": reason}
        for claim, reason in verdict.unproved.items()
    ]
    return json.dumps(
        {
            "result": verdict.result,
            "backend": verdict.backend,
            "checked": verdict.checked,
            "claims": verdict.claims,
            "unproved": unproved,
            "tested_states": verdict.tested_states,
            "counterexample": counterexample,
        }
    )
