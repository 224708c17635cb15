"""Text that remembers which parts of the source each of its lines came from."""

from collections.abc import Iterable
from typing import NamedTuple

from cifc.ir.source import Span

__all__ = ["Block", "Document", "render"]


class Block(NamedTuple):
    """One or more whole lines, without the last line end."""

    text: str
    spans: tuple[Span, ...] = ()


Document = list[Block]


def render(document: Iterable[Block]) -> str:
    return "".join([block.text + "\n" for block in document])
