"""Sets of values, and which guards they show to exclude each other."""

from itertools import combinations, product

import pytest
from support import stage

from cifc.ir.analysis import Analysis
from cifc.passes.common import domains
from cifc.passes.common.exclusive import exclusive_groups
from cifc.passes.common.facts import Reader

SETS = [set(some) for size in range(6) for some in combinations(range(5), size)]


def domain(values):
    starts = sorted(value for value in values if value - 1 not in values)
    ends = sorted(value for value in values if value + 1 not in values)
    return tuple(zip(starts, ends, strict=True))


def test_domains_are_sets():
    for a, b in product(SETS, repeat=2):
        assert domains.meet(domain(a), domain(b)) == domain(a & b)
        assert domains.join([domain(a), domain(b)]) == domain(a | b)
        assert domains.outside(domain(a), domain(b)) == domain(b - a)
        assert (domains.members(domain(a)), domains.size(domain(a))) == (sorted(a), len(a))


def facts(*predicates):
    text = "input bool p, q; input int[0..9] x, y; input real r;"
    model = stage("composition", text + "".join(f"invariant {p};" for p in predicates))
    reader = Reader(Analysis(model.declarations))
    return [reader.facts(invariant.expr) for invariant in model.conditions.invariants]


@pytest.mark.parametrize(
    ("predicate", "expected"),
    [
        ("true", {}),
        ("false", None),
        ("x > 9", None),
        ("3 >= x", {"x": {0, 1, 2, 3}}),
        ("x > 7 and not p", {"x": {8, 9}, "p": {0}}),
        ("x = 1 and p or x = 3 and q", {"x": {1, 3}}),
        ("x = 1 and p or y = 3", {}),
        ("x = 1 and p or false", {"x": {1}, "p": {1}}),
        ("x = 1 and p and x = 2", None),
        ("not (x < 9 or p)", {"x": {9}, "p": {0}}),
        ("not (p => q)", {"p": {1}, "q": {0}}),
        ("p => q", {}),
        ("x > 1 => x = 9", {"x": {0, 1, 9}}),
    ],
)
def test_what_a_predicate_says(predicate, expected):
    assert facts(predicate) == [expected and {name: domain(v) for name, v in expected.items()}]


def test_only_the_top_of_a_deep_predicate_is_read():
    """Each level of a nest is asked for its facts, so to read all of it would be quadratic."""
    nest = "x = 1 and p"
    for _ in range(5):
        nest = f"q and (false or {nest})"
    assert facts(nest) == [{"q": domain({1})}]


@pytest.mark.parametrize(
    ("guards", "groups"),
    [
        (["x = 1", "x = 2", "x = 3"], [[0, 1, 2]]),
        (["x = 1", "x = 1", "x = 2"], [[0, 2], [1]]),
        (["x < 5", "x = 1", "x = 4"], [[0], [1, 2]]),
        (["x = 1 or x = 3", "x = 2", "x = 0 or x = 4"], [[0, 1, 2]]),
        (["x = 1 and p", "x = 2", "not p"], [[0, 1], [2]]),
        (["x = 1 and p", "x = 2 and q", "not p and not q"], [[0, 1, 2]]),
        (["p", "true", "not p"], [[0], [1], [2]]),
        (["r < -1.0", "r > -1.0 and r < 0.5", "r > 1.0"], [[0, 1, 2]]),
        (["r > -2.0", "r < 1.0"], [[0], [1]]),
        (["r < -1.0", "r > -2.0"], [[0], [1]]),
    ],
)
def test_the_members_of_a_group_all_exclude_each_other(guards, groups):
    assert exclusive_groups(facts(*guards)) == groups
