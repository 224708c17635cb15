"""Every limit on the input. docs/language.md lists them for users."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from math import log10

from cifc.ir.diagnostics import CifError, error
from cifc.ir.source import Span

FILE_BYTES = 32_000_000
NESTING = 500
IMPORT_DEPTH = 1_000
COMPONENTS = 200_000
INSTANTIATED_TEXT = 32_000_000
INSTANTIATION_DEPTH = 2_000
EXPRESSION_SIZE = 5_000_000
TYPE_SIZE = 10_000
CONSTANT_SIZE = 1_000_000
CONSTANT_STEPS = 10_000_000
EDGES = 1_000_000

# While a model runs.
VALUE_SIZE = 2_000_000
LARGE_VALUE = 1_000
STORED_VALUES = 60_000_000
FUNCTION_STEPS = 10_000_000

_PYTHON_FRAMES = 30_000


def count_text(count: int) -> str:
    if count < 10**15:
        return f"{count:,}"
    power = int(log10(count))
    return f"about {10 ** (log10(count) - power):.1f}e{power}"


def exceeded(what: str, limit: int, span: Span | None) -> CifError:
    return error("limit", f"{what} is over the limit of {limit:,}", span)


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Give Python room for the recursion that the limits above allow.

    It also pauses the garbage collector, which would search the growing trees again and again.
    """
    before, collects = sys.getrecursionlimit(), gc.isenabled()
    gc.disable()
    sys.setrecursionlimit(max(before, _PYTHON_FRAMES))
    try:
        yield
    except RecursionError:
        raise exceeded("the nesting depth of the model", NESTING, None) from None
    finally:
        sys.setrecursionlimit(before)
        if collects:
            gc.enable()
