"""Finding back ends by name, built in or installed, and running them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from importlib import import_module
from operator import attrgetter
from typing import Any, TypeVar, get_args

from cifc.compiler.pipeline import blaming, crashed, last_stage, reach
from cifc.ir.backend import Backend, Form
from cifc.ir.diagnostics import CifError, Warn, error, warning
from cifc.ir.linear import Linear
from cifc.ir.stages import Stage
from cifc.passes.common.options import Options

ENTRY_POINTS = "cifc.backends"

BUILT_IN = {
    "cif": "cifc.passes.emit.cif:CIF",
    "core": "cifc.passes.emit.core:CORE",
    "json": "cifc.passes.emit.json:JSON",
    "promela": "cifc.passes.emit.promela:PROMELA",
    "tla": "cifc.passes.emit.tla:TLA",
    "smt2": "cifc.passes.emit.smt2:SMT2",
    "mcrl2": "cifc.passes.emit.mcrl2:MCRL2",
    "c": "cifc.passes.emit.c:C",
    "st": "cifc.passes.emit.st:ST",
    "plcopen": "cifc.passes.emit.plcopen:PLCOPEN",
    "dot": "cifc.passes.emit.dot:DOT",
}

_T = TypeVar("_T")


class UnknownBackend(CifError):
    pass


def installed() -> dict[str, list[str]]:
    """From name to the `module:object` of each plug-in that claims it."""
    from importlib.metadata import entry_points

    found: dict[str, list[str]] = {}
    for entry in entry_points(group=ENTRY_POINTS):
        if entry.value not in found.setdefault(entry.name, []):
            found[entry.name].append(entry.value)
    return dict(sorted(found.items()))


def load_backend(name: str, reference: str) -> Backend:
    module, _, attribute = reference.partition(":")
    try:
        found = attrgetter(attribute)(import_module(module))
    except (Exception, SystemExit) as crash:
        raise crashed(f"the back end '{name}' cannot be loaded:", crash, "plug-in") from crash
    if not isinstance(found, Backend):
        raise error("plug-in", f"the back end '{name}' is not a cifc.compiler.Backend", None)
    if flaw := _flaw(found):
        raise error("plug-in", f"the back end '{name}' is ill-formed: {flaw}", None)
    return found


def _flaw(backend: Backend) -> str | None:
    forms, valid = backend.forms, get_args(Form)
    if not isinstance(forms, tuple) or not forms or not all(form in valid for form in forms):
        return f"'forms' must be a tuple of one or more of {', '.join(valid)}"
    if not all(isinstance(t, str) for t in (backend.name, backend.suffix, backend.description)):
        return "'name', 'suffix' and 'description' must be text"
    if backend.program and not (backend.lowering and backend.lowering.controller):
        return "'program' needs 'lowering=Lowering(controller=True)'"
    return None if callable(backend.emit) else "'emit' must be a function"


def find_backend(name: str) -> Backend:
    """A plug-in cannot replace a built-in back end, so those need no search."""
    if name in BUILT_IN or ":" in name:
        return load_backend(name, BUILT_IN.get(name, name))
    plug_ins = installed()
    match plug_ins.get(name):
        case [reference]:
            return load_backend(name, reference)
        case [*references]:
            message = (
                f"the name '{name}' is claimed by {' and '.join(references)}; use one of those"
            )
            raise error("plug-in", message, None)
    known = ", ".join(dict.fromkeys([*BUILT_IN, *plug_ins]))
    message = f"there is no back end '{name}'; there are {known}, or give module:object"
    raise UnknownBackend(error("plug-in", message, None).diagnostics)


def survey(warn: Warn) -> Iterator[tuple[str, str | None, Backend]]:
    """Each usable back end: what `--emit` calls it, where a plug-in is from, and itself."""
    claims: list[tuple[str, str | None]] = [(name, None) for name in BUILT_IN]
    for name, references in installed().items():
        if name not in BUILT_IN and len(references) == 1:
            claims.append((name, references[0]))
            continue
        for reference in references:
            message = f"the name '{name}' is taken; use '--emit {reference}' for that plug-in"
            warn(warning("plug-in", message, None))
            claims.append((reference, reference))
    for name, origin in claims:
        try:
            yield name, origin, load_backend(name, origin or BUILT_IN[name])
        except CifError as failure:
            warn(warning("plug-in", failure.diagnostics[0].message, None))


def check_takes_never(backend: Backend) -> None:
    if not backend.never:
        message = (
            f"the back end '{backend.name}' cannot take '--never'; use 'cifc analyze', "
            "or '--emit' with promela, tla, smt2 or mcrl2"
        )
        raise error("unsupported", message, None)


def check_takes_io(backend: Backend) -> None:
    if not backend.io:
        message = f"the back end '{backend.name}' cannot take '--io', which is for st and plcopen"
        raise error("unsupported", message, None)


def _run(backend: Backend, model: Any, max_edges: int, write: Callable[[Any], _T]) -> _T:
    """Call `write` with the model in the stage that the back end prints.

    A fitted `Linear` first goes through the passes that are left. A machine or a controller program
    is only checked to suit this back end.
    """
    if isinstance(model, Linear):
        if backend.lowering:
            options = Options(lambda _: None, "auto", backend.forms, max_edges, backend)
            model = reach(last_stage(backend), Stage("fitted", model), options)
    elif backend.program:
        if model.ports is not None:
            check_takes_io(backend)
    elif not (backend.lowering and backend.lowering.takes(model.lowering)):
        message = f"this machine was flattened for a target that can do more than '{backend.name}'"
        raise error("unsupported", message, None)
    elif model.never:
        check_takes_never(backend)
    built_in = str(getattr(backend.emit, "__module__", "")).startswith("cifc.")
    with blaming(f"the back end '{backend.name}'", "internal" if built_in else "plug-in"):
        try:
            return write(model)
        except (OSError, SystemExit) as stop:
            raise RuntimeError(repr(stop)) from stop


def _text(found: object) -> str:
    if not isinstance(found, str):
        raise TypeError(f"it gave {type(found).__name__}, not text")
    return found


def emit_text(backend: Backend, model: Any, max_edges: int) -> str:
    return _run(backend, model, max_edges, lambda fitted: _text(backend.emit(fitted)))


def emit_files(backend: Backend, model: Any, max_edges: int, stem: str) -> dict[str, str]:
    """From suffix to text. The output itself has the back end's own suffix."""

    def write(fitted: Any) -> dict[str, str]:
        files = (
            backend.files(fitted, stem) if backend.files else {backend.suffix: backend.emit(fitted)}
        )
        return {suffix: _text(files[suffix]) for suffix in (backend.suffix, *files)}

    return _run(backend, model, max_edges, write)
