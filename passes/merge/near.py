"""Input variables that stay unconnected, while another part has nearly their name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping

from cifc.ir.diagnostics import Diagnostic, Note, warning
from cifc.passes.merge.matching import Linked
from cifc.passes.merge.symbols import Symbol

_SHORTEST_TO_MISSPELL = 5
_MOST_TRIED = 20


def near_misses(linked: Mapping[str, Linked]) -> Iterator[Diagnostic]:
    """Names are looked up by their near forms, so that no input is compared with every name."""
    alone = [symbol for symbol, *others in linked.values() if symbol.has_value and not others]
    inputs = [symbol for symbol in alone if symbol.sort == "input"]
    by_form: dict[object, list[Symbol]] = {}
    for symbol in alone if inputs else ():
        for form in _forms(symbol.name, is_sought=False):
            by_form.setdefault(form, []).append(symbol)
    told: set[str] = set()
    for symbol in inputs:
        forms = _forms(symbol.name, is_sought=True)
        near = (other for form in forms for other in by_form.get(form, [])[:_MOST_TRIED])
        other = next((other for other in near if other.part != symbol.part), None)
        if other and symbol.name not in told:
            told.add(other.name)
            message = (
                f"the input '{symbol.name}' stays unconnected; did you mean '{other.name}' of the "
                "other model? Only equal absolute names are merged"
            )
            note = Note(other.span, f"'{other.name}' is here")
            yield warning("unconnected-input", message, symbol.span, note)


def _forms(name: str, is_sought: bool) -> Iterator[object]:
    """Two names are near if they share a form. The nearest forms come first.

    Letter case, `_` and dots do not count. One name may lack outer groups of the other, and either
    may have a letter more. Numbers must be equal, since `pump1` is no slip for `pump2`.
    """
    plain = _plain(name)
    yield plain
    words = name.split(".")
    yield "inner" if is_sought else "whole", plain
    for start in range(1, len(words)):
        yield "whole" if is_sought else "inner", _plain("".join(words[start:]))
    if len(plain) >= _SHORTEST_TO_MISSPELL and len(words[-1]) > 2:
        yield from (plain[:i] + plain[i + 1 :] for i, own in enumerate(plain) if own.isalpha())


def _plain(name: str) -> str:
    return re.sub(r"[._]", "", name).casefold()
