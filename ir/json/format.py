"""A stage as JSON, and back. docs/stages.md describes the format.

A change to any IR class changes the format. It then needs a new `FORMAT_VERSION` and a migration
in `load`, because every file that a release wrote must go on loading.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, cast, get_args

from pydantic_core import SchemaValidator, ValidationError
from pydantic_core import core_schema as cs

from cifc.ir.json import schemas
from cifc.ir.limits import deep_recursion
from cifc.ir.machine import terms
from cifc.ir.machine.terms import Term
from cifc.ir.node import Node
from cifc.ir.source import Source, Span
from cifc.ir.types import BOOL, INT, REAL, STRING, Type, parts

FORMAT_VERSION = 2
_READABLE_VERSIONS = (1, 2)  # format 2 only adds fields with defaults, so 1 needs no migration
TABLES = ("subterms", "types", "sources")

_VALID_TABLES = SchemaValidator(
    cs.typed_dict_schema(
        {
            name: cs.typed_dict_field(cs.with_default_schema(rows, default=[]))
            for name, rows in schemas.tables(cs.any_schema(), cs.any_schema()).items()
        }
    )
)


class Writer:
    """Turns nodes into dictionaries and lists, and fills the tables that those refer to."""

    def __init__(self) -> None:
        self.tables: dict[str, list[object]] = {name: [] for name in TABLES}
        self._positions: dict[object, int] = {}

    def _add(self, table: str, item: object, row: object) -> None:
        self._positions[item] = len(self.tables[table])
        self.tables[table].append(row)

    def span(self, span: Span) -> tuple[int, int, int]:
        source = span.source
        if source not in self._positions:
            importer = source.imported_at and self.span(source.imported_at)
            row = {"path": source.path, "text": source.text, "imported_at": importer}
            self._add("sources", source, row)
        return self._positions[source], span.start, span.end

    def type(self, of: Type) -> int:
        for part in _new_types(of, self._positions):
            self._add("types", part, self.plain(part))
        return self._positions[of]

    def term(self, term: Term) -> int:
        for part in terms.subterms(
            [term], lambda part: part not in self._positions, into_loops=True
        ):
            self._add("subterms", part, self.plain(part))
        return self._positions[term]

    def plain(self, item: Any) -> Any:
        if type(item) in (tuple, list):
            return [self.plain(part) for part in item]
        if not isinstance(item, Node | Term):
            return item
        cls: Any = type(item)
        given = {"node": cls.__name__}
        for name in cls.__match_args__:
            value = getattr(item, name)
            if name not in cls._defaults or value != cls._defaults[name]:
                given[name] = value
        members = schemas.serializer(cls).to_python(given, context=self)
        return {name: self.plain(value) for name, value in members.items()}


def _new_types(of: Type, known: Mapping[object, int]) -> list[Type]:
    """Each after its parts, so that pydantic is never called from within itself more than once."""
    found: dict[Type, None] = {}

    def visit(part: Type) -> None:
        if part not in known and part not in found:
            for inner in parts(part):
                visit(inner)
            found[part] = None

    visit(of)
    return list(found)


def _line(data: object) -> str:
    try:
        return json.dumps(data)
    except RecursionError:  # the encoder in C has a lower limit than Python's own
        if isinstance(data, dict):
            return "{" + ", ".join([f'"{key}": {_line(v)}' for key, v in data.items()]) + "}"
        assert isinstance(data, list)
        return "[" + ", ".join([_line(item) for item in data]) + "]"


def _rows(brackets: str, rows: list[str], indent: str) -> str:
    inner = ",".join(f"\n{indent} {row}" for row in rows)
    return f"{brackets[0]}{inner}\n{indent}{brackets[1]}" if rows else brackets


def _lines(node: dict[str, Any], indent: str) -> str:
    """The outer levels of a stage, with a line for each declaration, edge and so on."""
    members = []
    for name, value in node.items():
        if isinstance(value, dict) and value["node"] in ("Declarations", "Conditions"):
            text = _lines(value, indent + " ")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            text = _rows("[]", [_line(item) for item in value], indent + " ")
        else:
            text = _line(value)
        members.append(f'"{name}": {text}')
    return _rows("{}", members, indent)


@deep_recursion()
def dump(stage: str, ir: Node) -> str:
    writer = Writer()
    members = [
        f'"format_version": {FORMAT_VERSION}',
        f'"stage": {json.dumps(stage)}',
        f'"ir": {_lines(writer.plain(ir), " ")}',
    ]
    for name, rows in writer.tables.items():
        if rows or name != "subterms":
            members.append(f'"{name}": {_rows("[]", [_line(row) for row in rows], " ")}')
    return _rows("{}", members, "") + "\n"


_PLAIN_TYPES: dict[object, Type] = {of: of for of in (BOOL, INT, REAL, STRING)}
"""The type checker tells these by identity, also for a predicate over a loaded stage."""


class Reader:
    """Makes nodes from dictionaries and lists, given the tables that those refer to."""

    def __init__(self, tables: Mapping[str, object]) -> None:
        self._sources: list[Source] = []
        self._types: list[object] = []
        self._terms: list[object] = []
        rows = _validated(_VALID_TABLES, tables, None, "")
        for row in rows["sources"]:
            importer = row["imported_at"] and self.span(row["imported_at"])
            self._sources.append(Source(row["path"], row["text"], importer))
        for row in rows["types"]:
            of = self.read(row, get_args(Type))
            self._types.append(_PLAIN_TYPES.get(of, of))
        for row in rows["subterms"]:
            self._terms.append(self.read(row, (Term,)))

    def span(self, reference: tuple[int, int, int]) -> Span:
        source, start, end = reference
        if source >= len(self._sources) or not start <= end <= len(self._sources[source].text):
            raise ValueError("the span is in no source")
        return Span(self._sources[source], start, end)

    def type(self, position: int) -> object:
        if position >= len(self._types):
            raise ValueError("there is no such earlier type")
        return self._types[position]

    def term(self, position: int) -> object:
        if position >= len(self._terms):
            raise ValueError("there is no such earlier term")
        return self._terms[position]

    def read(self, data: object, classes: schemas.Classes) -> Any:
        """With nodes of these classes for the dictionaries. One class alone needs no `node`."""
        if not classes or not (type(data) in (list, tuple) or isinstance(data, dict)):
            return data
        if not isinstance(data, dict):
            return [self.read(item, classes) for item in cast(list[object], data)]
        name = data.get("node", None if classes[1:] else classes[0].__name__)
        cls = next((cls for cls in classes if cls.__name__ == name), None)
        if cls is None:
            raise ValueError(f"this place has no node {json.dumps(name, default=repr)[:40]}")
        children = schemas.children(cls)
        given = {field: self.read(value, children.get(field, ())) for field, value in data.items()}
        valid = _validated(schemas.validator(cls), given, self, f"{name}.")
        valid.pop("node", None)
        return terms.restored(**Term._defaults | valid) if cls is Term else cls(**valid)


def _validated(validator: SchemaValidator, data: object, context: object, where: str) -> Any:
    try:
        return validator.validate_python(data, context=context)
    except ValidationError as problem:
        first = problem.errors()[0]
        raise ValueError(f"{where}{'.'.join(map(str, first['loc'][:2]))}: {first['msg']}") from None


def _decoded(text: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:  # the decoder in C has a lower limit than Python's own
        decoder: Any = json.JSONDecoder()
        decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
        return decoder.decode(text)


def load(text: str, roots: Mapping[str, type[Node]]) -> tuple[str, Any]:
    """The name and the IR of a stage. `roots` gives each stage's class. It raises `ValueError`."""
    data = _decoded(text)
    version, stage = data.get("format_version"), data.get("stage")
    if type(version) is not int or version not in _READABLE_VERSIONS:
        found = (
            "no format_version" if version is None else f"format_version {json.dumps(version)[:20]}"
        )
        raise ValueError(f"it has {found}, and this cifc reads versions 1 to {FORMAT_VERSION}")
    if not isinstance(stage, str) or stage not in roots:
        raise ValueError(f"its stage is {json.dumps(stage)[:40]}, not one of {', '.join(roots)}")
    anything = cs.any_schema()
    outline = schemas.envelope(version, stage, anything, schemas.tables(anything, anything))
    _validated(SchemaValidator(outline), data, None, "")
    root = roots[stage]
    ir = Reader(data).read(data["ir"], (root,))
    if not isinstance(ir, root):
        raise ValueError(f"its ir is not a {root.__name__}")
    return stage, ir
