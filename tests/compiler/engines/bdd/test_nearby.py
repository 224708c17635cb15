"""What is said of the states near the start must still be true when all states are known."""

import pytest
from traces import by_both, of_kind

from cifc.compiler.engines.bdd.attempts import Attempts

SCALED = """input int[0..200] i;
initial i = 0;
automaton a:
  disc int[0..200] x = 100;
  location: initial; edge when i * x = {product};
end
"""


@pytest.mark.parametrize(
    ("product", "verdict", "deadlocks"), [(15_000, "holds", 0), (15_001, "violated", 201)]
)
def test_a_product_that_is_not_worked_out_yet_is_no_deadlock(
    product, verdict, deadlocks, monkeypatch
):
    for search in ("in_source_order", "in_other_orders"):
        monkeypatch.setattr(Attempts, search, lambda _: False)
    found = by_both(SCALED.format(product=product))
    assert (of_kind(found, "no-deadlock").verdict, found.deadlocks) == (verdict, deadlocks)
