"""A `choose` becomes an edge for each value."""

import pytest
from pairs import automata, edges_at
from support import errors

VARIABLES = "event e; enum Colour = red, green; var int[0..3] x; var Colour c;"


@pytest.mark.parametrize(
    ("edge", "expected"),
    [
        ("choose Colour k do c := k", ["do c := red", "do c := green"]),
        ("choose int[0..3] k when k mod 2 = 1 do x := k", ["do x := 1", "do x := 3"]),
        ("choose int[0..3] k do x := k div 2", ["do x := 0", "do x := 1"]),
        ("choose int[1..2] k, int[1..2] m when k < m do x := k + m", ["do x := 3"]),
    ],
)
def test_expanded(edge, expected):
    assert edges_at("fitted", VARIABLES + automata(f"edge e {edge};"), backend="cif") == expected


@pytest.mark.parametrize(("names", "more"), [("pqrst", ""), ("pqrstu", ", ...")])
def test_too_many_are_refused_with_the_first_five_names(names, more):
    choices = ", ".join(f"bool {name}" for name in names)
    text = VARIABLES + automata(f"edge e choose {choices} when {' and '.join(names)};")
    count = 2 ** len(names)
    (found,) = errors(text, max_edges=count - 1)
    assert (
        f"{count} edges, one for each value of a.p, a.q, a.r, a.s, a.t{more}, and" in found.message
    )
    assert not errors(text, max_edges=count)
