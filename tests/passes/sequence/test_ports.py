"""Reading an I/O table."""

import pytest
from support import cli

from cifc.compiler import CifError, emit, load_string, run_to

MODEL = """\
input bool push; input int[0..40000] level; input real heat; input list[2] bool pair;
enum Colour = red, green;
automaton m: disc int[300..400] n = 300; disc Colour colour; alg bool lamp = push;
  location: initial; end
"""
ROWS = [
    ["%IX0.1", "BOOL", "push", "button"],
    ["%IW2", "", "level"],
    ["%MD0", "", "heat"],
    ["%I0.2", "", "pair.0"],
    ["%QD1", "DINT", "m.n"],
    ["%MX9", "", "m.lamp", "lamp"],
]


def table(tmp_path, text, encoding="utf-8"):
    (tmp_path / "io.csv").write_bytes(text.encode(encoding))
    return tmp_path / "io.csv"


@pytest.mark.parametrize(
    ("row", "encoding"),
    [
        (",".join, "utf-8"),
        (lambda cells: ";".join([*cells, "", ""]) + "\r\n;;;\r", "utf-8-sig"),
        (lambda cells: "\t".join(f" {cell.lower()} " for cell in cells), "utf-16"),
        (lambda cells: ",".join(f'"{cell}"' for cell in cells), "cp1252"),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, row, encoding):
    io, said = table(tmp_path, "\n".join(map(row, ROWS)), encoding), []
    program = run_to("controller", load_string(MODEL), backend="st", io=io, warn=said.append).ir
    assert [(port.address, port.type, port.variable, port.name) for port in program.ports] == [
        ("%IX0.1", "BOOL", "push", "button"),
        ("%IW2", "UINT", "level", ""),
        ("%MD0", "REAL", "heat", ""),
        ("%IX0.2", "BOOL", "pair.0", ""),
        ("%QD1", "DINT", "m.n", ""),
        ("%MX9", "BOOL", "m.lamp", "lamp"),
    ]
    assert [(w.code, w.message.split("'")[1]) for w in said] == [("unwired-input", "pair.1")]


@pytest.mark.parametrize(
    ("row", "cell", "problem"),
    [
        ("address,type,variable", "address", "no header"),
        ("%QX0.0,BOOL", "", "needs an address"),
        ("%QX0.0,BOOL,m.lamp,lamp,note", "note", "fifth column"),
        ("%QX0.0,,m.lanp", "m.lanp", "did you mean 'm.lamp'"),
        ("%IX0.0,,pair", "pair", "'pair.0'"),
        ("%QW0,,m.colour", "m.colour", "enumeration"),
        ("%QX0.0,,pair.0", "%QX0.0", "wrong direction"),
        ("%IX0.0,,m.lamp", "%IX0.0", "wrong direction"),
        ("%QW0,INT,m.lamp", "INT", "which is a bool"),
        ("%QW0,,m.lamp", "%QW0", "wrong size"),
        ("%QW0,DINT,m.n", "DINT", "start with %QD"),
        ("%QB0,USINT,m.n", "USINT", "can hold no value"),
        ("%i00.1,,pair.0", "%i00.1", "used twice"),
        ("%IX5.5,,push", "push", "used twice"),
        ("%QX0.0,,m.lamp,BUTTON", "BUTTON", "used twice"),
        ("%QX0.0,,m.lamp,a__b", "a__b", "no name on a PLC"),
        ("%QX0.0,,m.lamp,x *) y", "x *) y", "no name on a PLC"),
        ("%QX0.0,,m.lamp,Left", "Left", "reserved"),
        ("%QX0.0,,m.lamp,status", "status", "reserved"),
        ("%QX0.0,,m.lamp,Controller", "Controller", "reserved"),
    ],
)
def test_an_error_is_at_its_cell(tmp_path, row, cell, problem):
    io = table(tmp_path, f"%IX0.1,BOOL,push,button\n{row}\n")
    with pytest.raises(CifError) as refusal:
        emit(load_string(MODEL), backend="st", io=io)
    (found,) = refusal.value.diagnostics
    source, start, end = found.span
    assert (found.code, found.span.line, source.text[start:end]) == ("io-table", 2, cell)
    assert problem in found.message


def test_a_name_in_another_case_is_not_connected_in_silence(tmp_path):
    model = load_string("""const bool LIT = true; alg bool lit = m.on;
        automaton m: disc bool on; location Off: initial; edge when on goto On; location On; end""")
    with pytest.raises(CifError, match=r"'m\.On' is a location"):
        emit(model, backend="st", io=table(tmp_path, "%QX0.0,,m.On"))
    said = []
    emit(model, backend="st", io=table(tmp_path, "%QX0.0,,m.on\n%QX0.1,,LIT"), warn=said.append)
    assert [(w.span.line, w.message) for w in said if w.code == "io-table"] == [
        (2, "'LIT' is taken for 'lit', which differs in letter case")
    ]


def test_the_table_is_not_overwritten(tmp_path):
    io = table(tmp_path, "%IX0.1,BOOL,push\n")
    assert cli("-", "--emit", "st", "--io", io, "-o", io, stdin=MODEL).code == 2
    assert io.read_text() == "%IX0.1,BOOL,push\n"
