"""cifc as a library. The functions raise `CifError`, and never print or exit.

Each name is imported when it is first used, so a run loads no tool that it does not need.
"""

import sys
from importlib import import_module
from types import ModuleType

TYPE_CHECKING = False  # `typing` is slow to import, and the command is not yet ready for Ctrl-C
if TYPE_CHECKING:
    from cifc.compiler.analyze.api import analyze
    from cifc.compiler.api import compile_file, compile_string, emit, load_file, load_string, run_to
    from cifc.compiler.explore.api import explore
    from cifc.compiler.lint.api import lint
    from cifc.compiler.pipeline import UserPass
    from cifc.compiler.simulate.api import simulate
    from cifc.compiler.verify.api import verify
    from cifc.ir.backend import Backend
    from cifc.ir.diagnostics import CifError, Diagnostic
    from cifc.ir.stages import Stage

__all__ = [
    "Backend",
    "CifError",
    "Diagnostic",
    "Stage",
    "UserPass",
    "analyze",
    "compile_file",
    "compile_string",
    "emit",
    "explore",
    "lint",
    "load_file",
    "load_string",
    "run_to",
    "simulate",
    "verify",
]


class _Library(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        for home in ("cifc.ir.diagnostics", "cifc.compiler.api"):
            if hasattr(module := import_module(home), name):
                return getattr(module, name)
        return getattr(import_module(f"cifc.compiler.{name}.api"), name)  # a tool

    def __setattr__(self, name: str, value: object) -> None:
        """Importing a tool's folder must not put it in the place of the tool's function."""
        if not (name in __all__ and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *__all__]


sys.modules[__name__].__class__ = _Library
