"""Collecting errors, so that one run reports all that are independent."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar, TypeVarTuple

from cifc.ir.diagnostics import CifError, Diagnostic, warning
from cifc.ir.node import replace
from cifc.passes.elaborate.scopes import Scope

_Ts = TypeVarTuple("_Ts")
_T = TypeVar("_T")
_R = TypeVar("_R")


def already_reported() -> CifError:
    """Abandons a construct that depends on a broken one, without a second message."""
    return CifError(())


def together(failures: Iterable[CifError]) -> CifError:
    return CifError(found for failure in failures for found in failure.diagnostics)


def each(check: Callable[[_T], _R], items: Iterable[_T]) -> list[_R]:
    """Check every item, and only then raise the errors of all."""
    results = []
    failures = []
    for item in items:
        try:
            results.append(check(item))
        except CifError as failure:
            failures.append(failure)
    if failures:
        raise together(failures)
    return results


class Problems:
    def __init__(self) -> None:
        self._found: dict[object, Diagnostic] = {}
        self._need_an_instance: set[Diagnostic] = set()
        self.model_is_checked = False

    def if_instantiated(self, failure: CifError) -> CifError:
        """Mark errors that are only warnings in a definition without an instance.

        These are the ones that ESCET looks for after instantiation. Such definitions are checked
        last, when `model_is_checked`.
        """
        if self.model_is_checked:
            self._need_an_instance.update(failure.diagnostics)
        return failure

    def report(self, failure: CifError, scope: Scope | None = None) -> None:
        """Record errors. One inside a definition is told once, with its first instantiation."""
        for found in failure.diagnostics:
            notes = (*found.notes, *scope.instantiations()) if scope else found.notes
            place = found.span, found.code
            if found in self._need_an_instance:
                message = f"{found.message}; this will be an error once the definition is used"
                found = warning("faulty-definition", message, found.span)
            self._found.setdefault(place, replace(found, notes=notes))

    def attempt(self, scope: Scope, check: Callable[[*_Ts], _R], *args: *_Ts) -> _R | None:
        try:
            return check(*args)
        except CifError as failure:
            self.report(failure, scope)
            return None

    def raise_any(self) -> None:
        if errors := self.of_severity("error"):
            raise CifError(errors)

    def of_severity(self, severity: str) -> list[Diagnostic]:
        return sorted((d for d in self._found.values() if d.severity == severity), key=_place)


def _place(found: Diagnostic) -> tuple[bool, str, int]:
    span = found.span
    return (bool(span.source.imported_at), span.source.path, span.start) if span else (True, "", 0)
