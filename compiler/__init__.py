"""cifc as a library. The functions raise `CifError`, and never print or exit."""

from cifc.compiler.api import compile_file, compile_string, emit, load_file, load_string, run_to
from cifc.compiler.pipeline import UserPass
from cifc.compiler.verify import verify
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import CifError, Diagnostic
from cifc.ir.stages import Stage

__all__ = [
    "Backend",
    "CifError",
    "Diagnostic",
    "Stage",
    "UserPass",
    "compile_file",
    "compile_string",
    "emit",
    "load_file",
    "load_string",
    "run_to",
    "verify",
]
