"""Getting the two sides of a proof: the model, and what it was compiled to."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.compiler.api import Model, run_to
from cifc.compiler.driver.backends import emit_text, find_backend
from cifc.compiler.pipeline import UserPass, blaming
from cifc.compiler.verify.comparison import Progress, compare, mismatched
from cifc.compiler.verify.matching import Match, match_stage, match_text
from cifc.compiler.verify.results import Verdict
from cifc.ir.backend import Backend
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import CifError, Warn, error
from cifc.ir.linear import Linear
from cifc.ir.node import replace
from cifc.ir.stages import Stage
from cifc.passes.common.options import EdgeForm
from cifc.passes.parse.files import make_source

_READ_BACK = ("cif", "core")
_NOT_FOR_CIF = ("too-many-edges", "unsolved")


class Verifier:
    """Checks what one model is compiled to."""

    def __init__(
        self,
        model: Model,
        max_edges: int,
        timeout: float,
        warn: Warn | None,
        progress: Progress | None,
    ) -> None:
        if not timeout >= 0:
            raise error("arguments", "'timeout' takes a number of seconds", None)
        self._model, self._max_edges, self._timeout = model, max_edges, timeout
        self._warn = warn
        self._progress = progress or (lambda _: None)
        self._source = _composition(model, warn)

    def check_stage(self, stage: Stage) -> Verdict:
        if not (isinstance(stage, Stage) and isinstance(stage.ir, Linear)):
            message = "'linear' takes the stage 'linear', 'solved' or 'simplified'"
            raise error("arguments", message, None)
        with blaming("the verifier"):
            return self._compare(match_stage(self._source, stage.ir))

    def check_compilation(
        self, backend: str | Backend | None, edges: EdgeForm, passes: Sequence[UserPass]
    ) -> Verdict:
        if backend is not None or edges == "factored":
            return self.check_output(*self._compile(backend or "core", edges, passes, self._warn))
        try:
            compiled = self._compile("cif", edges, passes, self._warn)
        except CifError as refusal:
            if refusal.diagnostics[0].code not in _NOT_FOR_CIF:
                raise
            compiled = self._compile("core", edges, passes, None)
        return self.check_output(*compiled)

    def check_output(self, backend: Backend, linear: Linear, text: str) -> Verdict:
        """`text` is written for the `fitted` stage. If cifc can read it, the text is checked."""
        with blaming("the verifier"):
            if backend.name in _READ_BACK:
                subject = f"the text of '--emit {backend.name}'"
                verdict = self._check_text(text, plain=backend.name == "cif")
                return verdict._replace(backend=backend.name, checked="text", subject=subject)
            verdict = self._compare(match_stage(self._source, linear))
            subject = f"the automaton for '--emit {backend.name}'"
            return verdict._replace(backend=backend.name, subject=subject)

    def _compile(
        self, name: str | Backend, edges: EdgeForm, passes: Sequence[UserPass], warn: Warn | None
    ) -> tuple[Backend, Linear, str]:
        backend = name if isinstance(name, Backend) else find_backend(name)
        on_syntax = any(extra.after == "ast" for extra in passes)
        linear = run_to(
            "fitted",
            self._model if on_syntax else Stage("composition", self._source),
            backend=backend,
            edges=edges,
            max_edges=self._max_edges,
            passes=passes,
            warn=warn,
        ).ir
        assert isinstance(linear, Linear)
        return backend, linear, emit_text(backend, linear, self._max_edges)

    def _check_text(self, text: str, plain: bool) -> Verdict:
        self._progress("reading the output back")
        try:
            written = _composition(make_source("<output>", text), None)
        except CifError as failure:
            head = "the output cannot be read back"
            errors = [replace(d, message=f"{head}: {d.message}") for d in failure.diagnostics]
            if any(found.code in ("limit", "internal") for found in errors):
                raise CifError(errors) from failure
            return mismatched(errors)
        return self._compare(match_text(self._source, written, plain))

    def _compare(self, match: Match) -> Verdict:
        return compare(match, self._timeout, self._progress)


def _composition(model: Model, warn: Warn | None) -> Composition:
    found = run_to("composition", model, warn=warn).ir
    assert isinstance(found, Composition)
    return found
