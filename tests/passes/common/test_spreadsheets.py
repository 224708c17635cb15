"""Rows and their cells. The tests of scenarios and of `--inputs` have the forms of whole tables."""

from cifc.ir.source import Source
from cifc.passes.common.spreadsheets import first_row, rows


def test_each_cell_knows_its_place_also_behind_quoted_separators_and_line_ends():
    text = 'sep=;\n;;\na; "b;\n""c""";;d\n'
    (row,) = rows(Source("t.csv", text), ";", "scenario")
    assert row.cells == ["a", 'b;\n"c"', "", "d"]
    spans = [row.cell_span(column) for column in range(5)]
    assert [text[span.start : span.end] for span in spans] == ["a", '"b;\n""c"""', "", "d", ""]
    assert (spans[3].line, spans[3].column) == (4, 9)


def test_a_separator_under_which_a_quote_stays_open_is_not_the_one():
    source = Source("t.csv", 'a;"b,";c\n')
    assert first_row(source, lambda row: len(row.cells) > 1, "scenario").separator == ";"
