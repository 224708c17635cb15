"""What the printers of terms share: brackets, names for shared parts, and the order of updates."""

from typing import ClassVar

import pytest
from support import stage

from cifc.ir.machine import terms
from cifc.ir.machine.terms import ONE, all_of, any_of, constant, negation, operation
from cifc.ir.node import replace
from cifc.ir.types import BOOL, INT, MIN_INT
from cifc.passes.emit.lowering.flatten import flatten
from cifc.passes.emit.lowering.printer import Infix, joined
from cifc.passes.emit.lowering.sharing import sequenced, shared_parts

P, Q, S = (terms.unknown("cell", name, BOOL, 0, 1) for name in "pqs")
W, X, Y, Z = (terms.unknown("cell", name, INT, -9, 9) for name in "wxyz")


class Plain(Infix):
    SYMBOLS: ClassVar = {}
    PATTERNS: ClassVar = {"not": "!{}", "min": "min({}, {})"}


def nested(inner, outer):
    return operation(outer, operation(inner, X, Y), Z)


@pytest.mark.parametrize(
    ("term", "expected"),
    [
        (nested("+", "+"), "x + y + z"),
        (nested("-", "-"), "x - y - z"),
        (nested("+", "-"), "(x + y) - z"),
        (nested("*", "+"), "x * y + z"),
        (nested("+", "*"), "(x + y) * z"),
        (nested("div", "div"), "(x div y) div z"),
        (nested("mod", "+"), "(x mod y) + z"),
        (nested("min", "*"), "min(x, y) * z"),
        (nested("+", "<"), "x + y < z"),
        (operation("-", X, operation("-", Y, Z)), "x - (y - z)"),
        (operation("=", operation("=", P, Q), S), "(p = q) = s"),
        (operation("=", negation(P), Q), "(!p) = q"),
        (any_of([all_of([P, Q]), negation(S)]), "(p and q) or !s"),
        (negation(all_of([P, Q])), "!(p and q)"),
        (operation("-", X, constant(-1)), "x - (-1)"),
        (constant(MIN_INT), "(-2147483647 - 1)"),
    ],
)
def test_brackets(term, expected):
    assert Plain(None, []).text(term) == expected


def test_a_long_row_is_cut_into_groups():
    assert joined("+", "a" * 12) == " + ".join("a" * 12)
    assert joined("+", "a" * 14) == f"({' + '.join('a' * 12)}) + (a + a)"


def test_only_the_enumerations_that_were_printed_have_their_literals_listed():
    text = """group g: enum Light = off, on; end group h: enum Light = off, on; end
    enum Gear = low, high; var g.Light light; var Gear gear;"""
    machine = flatten(stage("simplified", text), "test")
    printer = Plain(machine, [])
    printer.text(next(cell for cell in machine.cells if cell.name == "gear"))
    assert [name for name, _ in printer.literals()] == ["Gear_low", "Gear_high"]


def test_an_enumeration_that_only_a_variable_mentions_has_its_name():
    model = stage("simplified", "enum Gear = low, high; var Gear gear;")
    bare = replace(model, declarations=replace(model.declarations, enums=()))
    assert list(flatten(bare, "test").enums.values()) == ["Gear"]


def total(count):
    """A term of `2 * count + 1` nodes, and one deeper than `count`."""
    term = X
    for _ in range(count):
        term = operation("+", term, ONE)
    return term


def test_a_part_gets_a_name_if_it_is_large_and_used_twice_or_else_too_deep():
    assert shared_parts([total(8), total(8)]) == [total(8)]
    assert shared_parts([terms.if_else(P, total(6), Y)] * 2) == []  # of 16 nodes
    assert shared_parts([operation("min", total(8), Y)]) == [total(8)]
    assert shared_parts([total(47)]) == []
    assert shared_parts([total(48)]) == [total(48)]


def test_two_swaps_save_two_cells():
    assert sequenced({W: X, X: W, Y: Z, Z: Y}) == ([X, Z], [W, Y])
