"""`cifc verify MODEL`."""

import json
from collections.abc import Iterator
from typing import Annotated

from cifc.compiler.api import load_file
from cifc.compiler.backends import find_backend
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
from cifc.compiler.cli.output import write_result
from cifc.compiler.cli.progress import progress_line
from cifc.compiler.pipeline import reach
from cifc.compiler.verify import SECONDS, Verdict, verify
from cifc.compiler.verify.claims import Counterexample
from cifc.compiler.verify.sampling import MOST_STATES
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Warn, error
from cifc.ir.evaluate import State
from cifc.ir.layout import filled
from cifc.ir.limits import EDGES
from cifc.ir.linear import Linear
from cifc.ir.stages import Stage
from cifc.ir.types import REAL
from cifc.ir.values import show
from cifc.passes.common.options import EdgeForm, Options
from cifc.passes.fit import fit

_NOT_FOR_CIF = {"too-many-edges", "unsolved"}
_MOST_LISTED = 20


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
        Option(min=0, max=1e6, metavar="SECONDS", help="z3's processor time for one claim."),
    ] = SECONDS,
    as_json: JsonOption = False,
    diagnostics: DiagnosticsOption = "text",
) -> None:
    """Prove that the linear automaton has the behaviour of the model.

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
        source = reach("composition", console.read(), Options(console.report))
        if linear is None:
            backend, automaton = _compiled(source, edges, max_edges, console)
        else:
            backend, automaton = None, _loaded(linear)
        with progress_line(console) as progress:
            verdict = verify(source, automaton, timeout, progress)
        subject = (
            f"the automaton for '--emit {backend}'" if backend else f"the automaton in '{linear}'"
        )
        lines = [_json(verdict, backend)] if as_json else map(_printable, _text(verdict, subject))
        write_result(None, "".join([line + "\n" for line in lines]))
    if verdict.result == "refuted":
        raise SystemExit(FAILED)


def _compiled(
    source: Composition, edges: EdgeForm, max_edges: int, console: Console
) -> tuple[str, Linear]:
    """The very automaton that the back end `cif` gets, or where that refuses, that of `core`."""

    def fitted(name: str, warn: Warn) -> tuple[str, Linear]:
        backend = find_backend(name)
        options = Options(warn, edges, backend.forms, max_edges)
        return name, fit(
            reach("simplified", Stage("composition", source), options), backend, max_edges
        )

    try:
        return fitted("core" if edges == "factored" else "cif", console.report)
    except CifError as refusal:
        if edges == "factored" or refusal.diagnostics[0].code not in _NOT_FOR_CIF:
            raise
    found = fitted("core", lambda _: None)
    console.note("cifc: '--emit cif' refuses this model, so this checks '--emit core'")
    return found


def _loaded(path: str) -> Linear:
    stage = load_file(path)
    if isinstance(stage, Stage) and isinstance(stage.ir, Linear):
        return stage.ir
    found = f"the stage '{stage.name}'" if isinstance(stage, Stage) else "no stage"
    message = (
        f"'{path}' holds {found}, and '--linear' needs 'linear', 'solved' or 'simplified'; "
        "write one with '--dump-ir simplified --format json'"
    )
    raise error("bad-json", message, None)


def _printable(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def _shown(verdict: Verdict, state: State) -> dict[str, str]:
    types = {name: entry.source for name, entry in verdict.entries.items()} | {"time": REAL}
    return {name: show(state[name], of) for name, of in types.items() if name in state}


def _json(verdict: Verdict, backend: str | None) -> str:
    found = verdict.counterexample
    counterexample = found and {
        "claim": found.claim.topic,
        "name": found.claim.label,
        "message": found.message,
        "state": _shown(verdict, found.state),
        "changes": None if found.changes is None else _shown(verdict, found.changes),
        "lines": [{"file": s.source.path, "line": s.line, "column": s.column} for s in found.spans],
    }
    unproved = [
        {"claim": claim.topic, "name": claim.label, "reason": reason}
        for claim, reason in verdict.unproved.items()
    ]
    head = {"result": verdict.result, "backend": backend, "claims": verdict.claims}
    tail = {"unproved": unproved, "tested_states": verdict.tested, "counterexample": counterexample}
    return json.dumps(head | tail)


def _text(verdict: Verdict, subject: str) -> Iterator[str]:
    if verdict.counterexample:
        yield f"refuted: {subject} differs from the model"
        yield from _explained(verdict, verdict.counterexample)
    elif verdict.unproved:
        share = f"{len(verdict.unproved):,} of {verdict.claims:,}"
        yield f"tested: no proof for {share} claims about {subject}"
        yield from (f"  {claim}: {reason}" for claim, reason in verdict.unproved.items())
        yield f"They hold in the {verdict.tested:,} states compared (of {MOST_STATES:,} at most)."
    else:
        yield f"proved: {subject} has the behaviour of the model ({verdict.claims:,} claims)"


def _explained(verdict: Verdict, found: Counterexample) -> Iterator[str]:
    yield f"\n{found.message}"
    for head, state in (("state", found.state or None), ("changes", found.changes)):
        if state is not None:
            symbol = "=" if head == "state" else ":="
            words = [f"{name} {symbol} {value}," for name, value in _shown(verdict, state).items()]
            yield filled(words or ["nothing"], f"  {head + ':':9}", " " * 11).removesuffix(",")
    yield from [""] if found.spans else []
    for span in found.spans[:_MOST_LISTED]:
        yield f"{span}: {span.source.lines[span.line - 1].strip()[:200]}"
    if found.spans[_MOST_LISTED:]:
        yield f"... and {len(found.spans) - _MOST_LISTED:,} more places"
