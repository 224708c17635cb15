"""Which parts of terms a target names, and in which order it can make simultaneous updates."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

from cifc.ir.machine.terms import COPIES, Term, subterms

__all__ = ["sequenced", "shared_parts"]

_LARGEST_COPY = 16
_DEEPEST = 48


def shared_parts(roots: Sequence[Term]) -> list[Term]:
    """The parts to give a local name, each after those in it, so that the text is linear in size.

    What is left between the names is shallow enough for any parser, and has no `exists`. It stays
    linear if a target writes the arguments of `div`, `mod`, `min` and `max` more than once.
    """
    parts = list(subterms(roots, lambda part: part.op != "named"))
    uses = Counter(roots)
    for part in parts:
        uses.update(part.args * COPIES.get(part.op, 1))
    sizes: dict[Term, tuple[int, int]] = {}
    shared = []
    for part in parts:
        inner = [sizes.get(arg, (1, 1)) for arg in part.args]
        size = 1 + COPIES.get(part.op, 1) * sum(size for size, _ in inner)
        depth = 1 + max((depth for _, depth in inner), default=0)
        if part.levels or depth > _DEEPEST or (uses[part] > 1 and size > _LARGEST_COPY):
            shared.append(part)
        else:
            sizes[part] = size, depth
    return shared


def sequenced(updates: Mapping[Term, Term]) -> tuple[list[Term], list[Term]]:
    """The cells that can be assigned in turn, and those that a later value still reads.

    Save the new values of the second kind, assign the first kind in order, then store the saved.
    """
    direct: list[Term] = []
    saved: list[Term] = []
    read_later: set[Term] = set()
    for cell in reversed(list(updates)):
        if cell in read_later:
            saved.append(cell)
        else:
            direct.append(cell)
            read_later |= updates[cell].reads
    return direct[::-1], saved[::-1]
