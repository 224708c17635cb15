"""The `cifc` command."""

from __future__ import annotations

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


def main() -> int:
    gc.disable()  # the IR is trees that stay alive: collecting only costs time
    _prepare_streams()
    try:
        from cifc.compiler.cli.app import run

        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    except OSError:  # a full disk: if it could be told, it has been
        return 1
    finally:
        _give_up_writing()
        gc.freeze()  # nor should the interpreter collect them on its way out
    return code
