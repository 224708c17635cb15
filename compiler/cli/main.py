"""The `cifc` command. It imports the rest only when it is ready for Ctrl-C."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib.machinery import BuiltinImporter, ModuleSpec, SourceFileLoader

_INTERRUPTED = 130
_PIPE_CLOSED = 141
_PACKAGES = ("cifc.ir.", "cifc.passes.", "cifc.compiler.")


class _OwnModules:
    """Finds cifc's modules without the search through every kind of importer and file.

    A compilation loads over a hundred, and that search is a twentieth of a small one's time.
    """

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        if not (path and name.startswith(_PACKAGES)):
            return None
        stem = f"{path[0]}{os.sep}{name.rpartition('.')[2]}"
        for file, inside in ((stem + ".py", None), (f"{stem}{os.sep}__init__.py", [stem])):
            if os.access(file, os.R_OK):
                spec = ModuleSpec(name, SourceFileLoader(name, file), origin=file)
                spec.has_location, spec.submodule_search_locations = True, inside
                return spec
        return None  # as in a zip file


def _prepare_streams() -> None:
    """UTF-8 whatever the locale. A stream that the caller closed is empty, or leads nowhere."""
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_RDWR), mode))
    if isinstance(sys.stdin, io.TextIOWrapper) and not sys.stdin.isatty():
        sys.stdin.reconfigure(encoding="utf-8-sig", errors="replace")  # PowerShell sends a BOM
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")


def _give_up_writing() -> None:
    """Or Python would try again at its exit, and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _tell_unraisable(problem: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that lands in a finalizer, and would print a traceback for it."""
    if not issubclass(problem.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(problem)


def _run() -> int:
    from cifc.ir.node import _guard_against_changes

    _guard_against_changes(False)
    from cifc.compiler.cli.app import run
    from cifc.compiler.cli.output import is_closed_pipe

    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except OSError as problem:  # such as a full disk: if it could be told, it has been
        code = _PIPE_CLOSED if is_closed_pipe(problem) else 1
        _give_up_writing()
    finally:
        _guard_against_changes(True)  # the caller may be a program
    return code


def main() -> int:
    try:
        sys.unraisablehook = _tell_unraisable
        gc.disable()  # the IR is trees that stay alive: collecting only costs time
        sys.meta_path.insert(sys.meta_path.index(BuiltinImporter), _OwnModules)  # after any hooks
        _prepare_streams()
        code = _run()
        gc.freeze()  # nor should the interpreter collect them on its way out
    except KeyboardInterrupt:
        os._exit(_INTERRUPTED)  # at once, so that a second Ctrl-C finds nothing to interrupt
    return code
