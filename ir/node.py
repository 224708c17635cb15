"""The base of every IR class: an immutable record with slots and a cached hash.

`Record` stands in for `@dataclass(frozen=True, slots=True)`, which takes most of a millisecond to
define each class and hashes a whole tree on every look-up. A record's constructor is made lazily.
"""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from operator import attrgetter
from typing import Any, ClassVar, NoReturn, TypeVar, dataclass_transform

__all__ = ["Node", "Record", "fields", "record", "replace"]


class PydanticType:
    """pydantic can validate and dump a subclass. It is imported only when it asks."""

    __slots__ = ()

    @classmethod
    def __get_pydantic_core_schema__(cls, source: object, handler: object) -> Any:
        return import_module("cifc.ir.json.pydantic_types").core_schema(cls)


def _refuse_change(node: object, name: str, *value: object) -> NoReturn:
    raise AttributeError(f"{type(node).__name__} is immutable; use replace()")


class Node(PydanticType):
    """Equal fields make equal nodes. A subclass is made by `Record` or `@record`.

    A class may name its last fields in `_provenance`. Those only say where in the source a node
    came from: they are copied and saved with it, but not compared, and no traversal enters them.
    """

    __slots__ = ("_hash",)
    __match_args__: ClassVar[Any] = ()
    _provenance: ClassVar[tuple[str, ...]] = ()
    _defaults: ClassVar[dict[str, object]]
    _values: ClassVar[Callable[[object], object]]

    __setattr__ = __delattr__ = _refuse_change

    def __hash__(self) -> int:
        known: int | None = getattr(self, "_hash", None)
        if known is None:
            try:
                known = hash(type(self)._values(self))
            except RecursionError:  # Python 3.12 allows little recursion through C
                known = _hash_from_the_leaves(self)
            object.__setattr__(self, "_hash", known)
        return known

    def __eq__(self, other: object) -> bool:
        cls = type(self)
        try:
            return self is other or (cls is type(other) and cls._values(self) == cls._values(other))
        except RecursionError:
            return _equal(self, other)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (*_field_values(self), *_provenance_values(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, fields(self).values()))})"


def _hash_from_the_leaves(item: Any) -> int:
    values: Any = type(item)._values(item) if isinstance(item, Node) else item
    for value in values if type(values) is tuple else ():
        if type(value) is tuple:
            _hash_from_the_leaves(value)
        elif isinstance(value, Node) and not hasattr(value, "_hash"):
            object.__setattr__(value, "_hash", _hash_from_the_leaves(value))
    return hash(values)


def _equal(a: Any, b: Any) -> bool:
    pending = [(a, b)]
    while pending:
        a, b = pending.pop()
        if a is b:
            continue
        if isinstance(a, Node) and type(a) is type(b):
            pending += zip(fields(a).values(), fields(b).values(), strict=True)
        elif type(a) is tuple is type(b) and len(a) == len(b):
            pending += zip(a, b, strict=True)
        elif a != b:
            return False
    return True


_N = TypeVar("_N", bound=Node)
_OWN_TO_A_CLASS = ("__dict__", "__weakref__")


def _with_fields(name: str, bases: tuple[type, ...], body: dict[str, Any], plain: type) -> Any:
    """A class with a field for each annotation of the class `plain`, which has the same body."""
    hints = plain.__annotations__
    names = tuple([field for field, hint in hints.items() if "ClassVar" not in str(hint)])
    defaults = {field: body.pop(field) for field in names if field in body}
    if tuple(defaults) != names[len(names) - len(defaults) :]:
        raise TypeError(f"{name} has a field without a default after one that has a default")
    compared = names[: len(names) - len(body.get("_provenance", ()))]
    body["_defaults"], body["_values"] = defaults, staticmethod(attrgetter(*compared, "__class__"))
    body["__slots__"] = body["__match_args__"] = names
    body["__init__"] = _first_call
    return type(name, bases, body)


@dataclass_transform(frozen_default=True)
def record(cls: type[_N]) -> type[_N]:
    """Make a field of each annotation of a class."""
    body = {key: value for key, value in vars(cls).items() if key not in _OWN_TO_A_CLASS}
    made: type[_N] = _with_fields(cls.__name__, cls.__bases__, body, cls)
    return made


class _RecordMaker(type):
    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if bases == (Node,):  # `Record` itself
            return super().__new__(cls, name, bases, body)
        plain = type(name, (), body)  # only a finished class tells its annotations in every Python
        return _with_fields(name, tuple([Node if b is Record else b for b in bases]), body, plain)


@dataclass_transform(frozen_default=True)
class Record(Node, metaclass=_RecordMaker):
    """`class C(Record)` is the same as `@record class C(Node)`.

    Like `NamedTuple`, it only makes the class, and is not among its bases.
    """


def _first_call(node: Node, /, *args: object, **named: object) -> None:
    """Write the constructor of the node's class, as `dataclasses` would, and then run it."""
    cls: Any = type(node)
    names = cls.__match_args__
    scope = {f"_set_{name}": getattr(cls, name).__set__ for name in names}
    stores = "; ".join([f"_set_{name}(_node, {name})" for name in names])
    exec(f"def __init__(_node, {', '.join(names)}): {stores or 'pass'}", scope)
    cls.__init__ = scope["__init__"]
    cls.__init__.__defaults__ = tuple(cls._defaults.values())
    cls.__init__(node, *args, **named)


def _field_values(node: Any) -> tuple[Any, ...]:
    """The values of the fields, without the provenance."""
    values: tuple[Any, ...] = node._values(node)[:-1] if node.__match_args__ else ()
    return values


def _provenance_values(node: Node) -> list[Any]:
    return [getattr(node, name) for name in node._provenance]


def fields(node: Node) -> dict[str, Any]:
    """From the name of each field to its value. Those that only give provenance are left out."""
    return dict(zip(node.__match_args__, _field_values(node), strict=False))


def replace(node: _N, /, **changes: object) -> _N:
    """A copy of `node` with some fields changed."""
    values = [*_field_values(node), *_provenance_values(node)]
    for name, value in changes.items():
        if name not in node.__match_args__:
            raise TypeError(f"{type(node).__name__} has no field '{name}'")
        values[node.__match_args__.index(name)] = value
    return type(node)(*values)
