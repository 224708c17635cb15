"""Writing Graphviz's language. Nodes are numbered, and a model's text is only ever in labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from cifc.ir.document import Block, Document, render
from cifc.ir.source import Span

PALE, MUTED = "#eef2f7", "#66707d"

_MOST_LINES = 30
_LONGEST_LINE = 100
_QUOTED = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_MARKUP = str.maketrans({"\\": "\\\\", '"': "&quot;", "&": "&amp;", "<": "&lt;", ">": "&gt;"})


class Markup(str):
    """One of Graphviz's HTML-like labels, with the text in it already escaped."""


def _lines(text: str) -> list[str]:
    """A picture has room for only so much, and Graphviz refuses very long strings."""
    lines = text.split("\n")
    if (more := len(lines) - _MOST_LINES) > 1:
        lines[_MOST_LINES:] = [f"... and {more:,} more lines"]
    cut = [line if len(line) <= _LONGEST_LINE else line[:_LONGEST_LINE] + "..." for line in lines]
    return ["".join(c if c.isprintable() else "?" for c in line) for line in cut]


def markup(text: str) -> str:
    """Text for inside a `Markup` label."""
    return "<br/>".join(line.translate(_MARKUP) or " " for line in _lines(text))


def _value(value: str | float) -> str:
    if isinstance(value, Markup):
        return f"<{value}>"
    first, *rest = [line.translate(_QUOTED) for line in _lines(str(value))]
    return '"' + ("".join(line + "\\l" for line in (first, *rest)) if rest else first) + '"'


def _attributes(given: dict[str, str | float]) -> str:
    words = [f"{name}={_value(value)}" for name, value in given.items()]
    return f" [{', '.join(words)}]" if words else ""


class Graph:
    """A directed graph. A node or an edge with spans has the id `at<n>`, for `document[n]`."""

    def __init__(self, name: str, **attributes: str | float) -> None:
        self.document: Document = [Block(f"digraph {name} {{")]
        self._nodes: dict[Hashable, str] = {}
        self._indent = "  "
        self._add("graph", (), {"fontname": "Helvetica", "fontsize": 12, **attributes})
        self.defaults("node", fontname="Helvetica", fontsize=11, shape="box", style="rounded")
        self.defaults("edge", fontname="Helvetica", fontsize=10, arrowsize=0.7)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._nodes

    def _name(self, key: Hashable) -> str:
        return self._nodes.setdefault(key, f"n{len(self._nodes)}")

    def _add(self, head: str, spans: Sequence[Span], attributes: dict[str, str | float]) -> None:
        attributes |= {"id": f"at{len(self.document)}"} if spans else {}
        self.document.append(Block(f"{self._indent}{head}{_attributes(attributes)};", tuple(spans)))

    def defaults(self, of: str, **attributes: str | float) -> None:
        self._add(of, (), attributes)

    def node(self, key: Hashable, label: str, *spans: Span, **attributes: str | float) -> None:
        self._add(self._name(key), spans, {"label": label, **attributes})

    def edge(self, tail: Hashable, head: Hashable, *spans: Span, **attributes: str | float) -> None:
        self._add(f"{self._name(tail)} -> {self._name(head)}", spans, attributes)

    def start(self, key: Hashable, label: str = "") -> None:
        """An arrow from nowhere."""
        self.node(("start", key), "", shape="point", style="solid", width=0.06)
        self.edge(("start", key), key, label=label)

    @contextmanager
    def cluster(self, label: str) -> Iterator[str]:
        """A frame around the nodes that are added meanwhile. It gives the frame's name."""
        name = f"cluster_{len(self.document)}"
        self.document.append(Block(f"  subgraph {name} {{"))
        self._indent = "    "
        self.defaults("graph", label=label, labeljust="l", style="rounded", color=MUTED)
        yield name
        self._indent = "  "
        self.document.append(Block("  }"))

    def text(self) -> str:
        return render(self.document) + "}\n"


def joined(blocks: Iterable[Block]) -> str:
    return "\n".join(block.text for block in blocks)
