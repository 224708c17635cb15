"""Guards that relate two numbers say so."""

import pytest

from cifc.compiler import load_string, synthesize


def counters(low, high, required):
    text = """plant def Counter(): controllable up, down; disc int[LOW..HIGH] n = 0;
        location: initial; marked;
          edge up when n < HIGH do n := n + 1; edge down when n > LOW do n := n - 1; end
        a: Counter(); b: Counter(); input bool free; requirement invariant """
    return load_string(text.replace("LOW", str(low)).replace("HIGH", str(high)) + f"{required};")


@pytest.mark.parametrize(("low", "high"), [(0, 20), (-9, 30), (0, 5000)])
@pytest.mark.parametrize(
    ("required", "guards"),
    [
        ("a.n <= b.n", {"a.up": "a.n < b.n", "b.down": "a.n < b.n"}),
        ("b.n - a.n < 4", {"a.down": "a.n > b.n - 3", "b.up": "a.n > b.n - 3"}),
        ("a.n + b.n <= 15", {"a.up": "a.n + b.n <= 14", "b.up": "a.n + b.n <= 14"}),
    ],
)
def test_a_relation_is_written_as_one(low, high, required, guards):
    assert synthesize(counters(low, high, required), verify=True).guards == guards


def test_a_relation_may_be_a_part_of_a_guard():
    text = """plant a: controllable go; input int[0..99] x, y; input bool key; disc bool risky;
        location: initial; marked; edge go do risky := not key and x > y; end
        requirement invariant not a.risky;"""
    assert synthesize(load_string(text), verify=True).guards == {"a.go": "a.x <= a.y or a.key"}
