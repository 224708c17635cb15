"""Records, however they are defined, and whether or not changes are guarded against."""

import pickle

import pytest

from cifc.ir.node import Node, Record, _guard_against_changes, fields, record, replace


class ByBase(Record):
    x: int
    y: str = "default"


@record
class ByDecorator(Node):
    x: int
    y: str = "default"


@pytest.mark.parametrize("cls", [ByBase, ByDecorator])
def test_a_record(cls):
    node = cls(1)
    assert (type(cls), cls.__bases__) == (type, (Node,))
    assert fields(node) == {"x": 1, "y": "default"}
    assert replace(node, y="other") == cls(y="other", x=1) != node
    assert {node: "found"}[cls(1)] == "found"
    assert pickle.loads(pickle.dumps(node)) == node


@pytest.mark.parametrize("cls", [ByBase, ByDecorator])
def test_the_guard_also_holds_for_what_was_made_without_it(cls):
    _guard_against_changes(False)
    try:
        before = cls(1)
    finally:
        _guard_against_changes(True)
    assert before == cls(1)
    for node in (before, cls(1)):
        with pytest.raises(AttributeError, match="immutable"):
            node.x = 2
        with pytest.raises(AttributeError, match="immutable"):
            del node.x
