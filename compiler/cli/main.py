"""The `cifc` command. It imports the rest only when it is ready for Ctrl-C."""

import gc
import io
import os
import sys

_INTERRUPTED = 130
_PIPE_CLOSED = 141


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
    from cifc.compiler.cli.app import run
    from cifc.compiler.cli.output import is_closed_pipe

    try:
        code = run(sys.argv[1:])
        sys.stdout.flush()
    except OSError as problem:  # such as a full disk: if it could be told, it has been
        code = _PIPE_CLOSED if is_closed_pipe(problem) else 1
        _give_up_writing()
    return code


def main() -> int:
    try:
        sys.unraisablehook = _tell_unraisable
        gc.disable()  # the IR is trees that stay alive: collecting only costs time
        _prepare_streams()
        code = _run()
        gc.freeze()  # nor should the interpreter collect them on its way out
    except KeyboardInterrupt:
        os._exit(_INTERRUPTED)  # at once, so that a second Ctrl-C finds nothing to interrupt
    return code
