"""What ties the panes together. A place is a span of the source, with its owners.

Each piece of a listing or a picture names its places by number. Pieces that share a place mark
each other, and the filter keeps the pieces whose places have a chosen owner.
"""

from __future__ import annotations

import re
from collections.abc import Iterable

from cifc.compiler.report.compilation import Compilation, OwnedSpan
from cifc.ir import walk
from cifc.ir.document import Block
from cifc.ir.node import fields
from cifc.ir.source import Span

_NAME = re.compile(r"[A-Za-z_][\w.]*")


class Places:
    def __init__(self, compilation: Compilation) -> None:
        self._model = compilation.composition
        self._numbers: dict[tuple[Span | None, tuple[str, ...]], int] = {}
        self.of_span: dict[Span, list[int]] = {}
        self._owned = set()
        for node in walk.nodes(self._model):
            if isinstance(span := fields(node).get("span"), OwnedSpan):
                self._number(span, span.owners)
                self._owned.add(span)
        result = compilation.result
        self._origins = dict.fromkeys(o.span for edge in result.edges for o in edge.origins)
        self.events = [event.name for event in result.declarations.events]
        if any(edge.event is None for edge in result.edges):
            self.events.append("tau")
        movers = dict.fromkeys(origin.automaton for edge in result.edges for origin in edge.origins)
        self.automata = [a.name for a in self._model.automata] if self._model else list(movers)
        self._is_event = dict.fromkeys(self.automata, False) | dict.fromkeys(self.events, True)

    def _number(self, span: Span | None, owners: tuple[str, ...]) -> int:
        if (span, owners) not in self._numbers:
            if span:
                self.of_span.setdefault(span, []).append(len(self._numbers))
            self._numbers[span, owners] = len(self._numbers)
        return self._numbers[span, owners]

    def of_block(self, block: Block) -> list[int]:
        """Where no span knows its owners, they are the names that the text mentions.

        Text without a span is about one event or one automaton, or else it is a mere list.
        """
        if found := self.of_spans(block.spans):
            return found
        words = _NAME.findall(block.text.replace("$", ""))
        owners = tuple(dict.fromkeys(word for word in words if word in self._is_event))
        subjects = [owner for owner in owners if self._is_event[owner]] or owners
        spans = block.spans or ([None] if len(subjects) == 1 else [])
        return [self._number(span, owners) for span in spans]

    def of_spans(self, spans: Iterable[Span]) -> list[int]:
        """A span of the syntax tree stands for all its instances."""
        found = []
        for span in spans:
            if isinstance(span, OwnedSpan):
                found.append(self._number(span, span.owners))
            elif span in self._owned:
                found += self.of_span[span]
        return list(dict.fromkeys(found))

    def of_edges(self) -> list[int]:
        """The places of the source's edges."""
        if self._model:
            return self.of_spans(edge.span for each in self._model.automata for edge in each.edges)
        return [n for span in self._origins for n in self.of_span.get(span, ())]

    def names(self) -> list[tuple[str, ...]]:
        """The owners of each place."""
        return [owners for _, owners in self._numbers]

    def parts(self) -> dict[int, list[int]]:
        """The places that are selected along with an event, an automaton or a location.

        A location becomes a value of its automaton's pointer, which has the automaton's span.
        """
        if not self._model:
            return {}
        owned: dict[str, list[int]] = {}
        for (span, owners), number in self._numbers.items():
            for owner in owners if span else ():
                owned.setdefault(owner, []).append(number)
        wholes = [(event.span, owned[event.name]) for event in self._model.declarations.events]
        for automaton in self._model.automata:
            wholes.append((automaton.span, owned[automaton.name]))
            leaving: dict[str, list[Span]] = {}
            for edge in automaton.edges:
                leaving.setdefault(edge.source, []).append(edge.span)
            for at in automaton.locations:
                spans = [p.span for p in (*at.initial, *at.marked)]
                spans += [i.span for i in at.invariants] + [e.span for e in at.equations]
                spans += [automaton.span, *leaving.get(at.name, ())]
                wholes.append((at.span, self.of_spans(spans)))
        return {self.of_spans([span])[0]: parts for span, parts in wholes}
