"""Rewriting expressions so that ESCET takes them, and does with them what it did with the source.

ESCET infers narrower types than the IR has (`narrowing`), and works out constant expressions before
it starts (`shielding`). Where either would make it refuse a model, an `as` keeps it from looking.
"""

from __future__ import annotations

from typing import TypeVar

from cifc.ir.composition import Composition
from cifc.ir.linear import Linear
from cifc.passes.common.escet.folding import needs_a_look
from cifc.passes.common.escet.narrowing import Narrowing

_Model = TypeVar("_Model", Linear, Composition)


def for_escet(model: _Model) -> _Model:
    """The same model, with an `as` wherever ESCET needs one."""
    narrowing = Narrowing(model)
    narrow = narrowing.narrowed(model)
    if needs_a_look(narrow):
        from cifc.passes.common.escet.shielding import shielded

        return narrowing.widened(shielded(narrow))
    return model if narrow.declarations.io == model.declarations.io else narrowing.widened(narrow)
