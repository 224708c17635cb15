"""cifc as a library. The functions raise `CifError`, and never print or exit.

Each name is imported when it is first used, so a run loads no tool that it does not need.
"""

from importlib import import_module

TYPE_CHECKING = False  # `typing` is slow to import, and the command is not yet ready for Ctrl-C
if TYPE_CHECKING:
    from cifc.compiler.analyze.api import analyze
    from cifc.compiler.api import compile_file, compile_string, emit, load_file, load_string, run_to
    from cifc.compiler.explore.api import explore
    from cifc.compiler.lint.api import lint
    from cifc.compiler.merge.api import merge
    from cifc.compiler.pipeline import UserPass
    from cifc.compiler.simulate.api import simulate
    from cifc.compiler.synthesize.api import synthesize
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
    "merge",
    "run_to",
    "simulate",
    "synthesize",
    "verify",
]


_TOOLS = ("analyze", "explore", "lint", "merge", "simulate", "synthesize", "verify")

# A tool's function has the name of its folder. Python binds that name to the folder when it first
# imports it, which would hide the function. So the folders, whose `__init__` has no code, are
# imported here, and their names are given up again.
for _tool in _TOOLS:
    import_module(f"{__name__}.{_tool}")
    del globals()[_tool]


def __getattr__(name: str) -> object:
    if name in _TOOLS:
        return getattr(import_module(f"{__name__}.{name}.api"), name)
    for home in ("cifc.ir.diagnostics", f"{__name__}.api") if name in __all__ else ():
        if hasattr(module := import_module(home), name):
            return getattr(module, name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
