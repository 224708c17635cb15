"""Records, however they are defined."""

import pickle

import pytest

from cifc.ir.node import Node, Record, fields, record, replace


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
def test_a_record_cannot_be_changed(cls):
    with pytest.raises(AttributeError, match="immutable"):
        cls(1).x = 2
    with pytest.raises(AttributeError, match="immutable"):
        del cls(1).x


def test_a_field_without_a_default_cannot_follow_one_that_has_it():
    with pytest.raises(TypeError, match="without a default"):

        class Wrong(Record):
            x: int = 1
            y: int


class Placed(Record):
    x: int
    line: int = 0
    _provenance = ("line",)


def test_provenance_is_kept_and_not_compared():
    node = Placed(1, 7)
    assert {Placed(1): "found"}[node] == "found"
    assert replace(node, x=2).line == pickle.loads(pickle.dumps(node)).line == 7
