"""Naming shared parts and ordering updates, under the name that back ends know."""

from cifc.ir.machine.sharing import sequenced, shared_parts

__all__ = ["sequenced", "shared_parts"]
