"""Structured Text and PLCopen XML. The tests that run the text need `CIFC_MATIEC`."""

import os
import re
from xml.etree import ElementTree

import pytest
from controller_models import MODELS, model, random_controllers
from plc_runs import compare, matiec, run_with_matiec
from support import ROOT, cli

from cifc.compiler import emit, load_file, load_string, run_to

BARRIER = ROOT / "examples" / "barrier" / "barrier.cif"
TABLE = BARRIER.with_name("io.csv")
NAMESPACES = {"": "http://www.plcopen.org/xml/tc6_0201", "x": "http://www.w3.org/1999/xhtml"}

with_matiec = pytest.mark.skipif(not matiec(), reason="CIFC_MATIEC does not name MATIEC's folder")

CLASHES = """\
event go, Go; input bool on, ON, _on, on_, o__n, o_n, end_if, seconds;
automaton step: disc int status = 1, Status = 2;
  location a: initial; edge go when on do status := Status goto A;
  location A: edge Go when ON and end_if goto a;
end"""


def test_text(text_snapshot):
    assert emit(load_file(BARRIER), backend="st", io=TABLE) == text_snapshot


def test_the_xml_has_the_declarations_and_bodies_of_the_text():
    text = emit(load_file(BARRIER), backend="st", io=TABLE)
    root = ElementTree.fromstring(emit(load_file(BARRIER), backend="plcopen", io=TABLE))
    bodies = [body.text for body in root.iterfind(".//ST/x:p", NAMESPACES)]
    assert bodies == re.findall(r"END_VAR\n(\n.*?)^END_[FP]", text, re.DOTALL | re.MULTILINE)
    variables = [
        (v.get("name"), v.get("address", "")) for v in root.iterfind(".//variable", NAMESPACES)
    ]
    assert variables == re.findall(r"^ {8}(\w+)(?: AT (\S+))? : \w+", text, re.MULTILINE)


def test_names_differ_in_more_than_letter_case():
    text = emit(load_string(CLASHES), backend="st").partition("FUNCTION_BLOCK")[2]
    names = re.findall(r"^ {8}(\w+) : ", text, re.MULTILINE)
    assert len({name.lower() for name in names}) == len(names) > 30
    assert [name for name in names if "__" in name or name.endswith("_")] == []


@pytest.mark.parametrize("name", ["time.st", "Status.st", "ton.xml"])
def test_a_block_cannot_have_a_reserved_name(tmp_path, name):
    result = cli(BARRIER, "--emit", "st" if "st" in name else "plcopen", "-o", tmp_path / name)
    assert (result.code, list(tmp_path.iterdir())) == (1, [])


@pytest.mark.parametrize("backend", ["st", "plcopen"])
def test_the_name_of_a_file_stays_text(backend):
    source = load_string(BARRIER.read_text(), "a *) (* {b} ]]><c>&'.cif")
    plain = load_string(BARRIER.read_text(), "a __ __ _b_ ____c___.cif")
    assert emit(source, backend=backend) == emit(plain, backend=backend)


@with_matiec
def test_the_text_does_what_the_c_does(tmp_path):
    models = random_controllers(10 * int(os.environ.get("CIFC_FUZZ", 1)))
    models |= {name: model(name) for name in MODELS} | {"clashes": load_string(CLASHES)}
    guard = " and ".join(f"{n} div (a - {n}) != b" for n in range(1, 10))
    forms = ["a + b", "a - b", "a * b", "a div b", "a mod b", "-a", "abs(a)", "min(a, 3)"]
    updates = " ".join(
        f"edge e{n} when k = {n} and x != {f} do x := {f};" for n, f in enumerate(forms)
    )
    models["integers"] = load_string(f"""input int a, b; input int[0..8] k;
        automaton m: event g, {", ".join(f"e{n}" for n in range(len(forms)))}; disc int x;
        location: initial; {updates} edge g when k = 8 and {guard} and x != 1 do x := 1; end""")
    programs = {
        f"{name}_{order}": run_to("controller", source, backend="st", cycle=order, edges=edges).ir
        for name, source in models.items()
        for order, edges in [("restart", "auto"), ("sweep", "factored")]
    }
    found = compare(programs, tmp_path, cycles=400)
    assert [(name, found[name]) for name in programs if not found[name].startswith("agrees")] == []


@with_matiec
def test_the_functions_on_reals_are_those_of_c(tmp_path):
    functions = "cbrt sinh cosh tanh asinh acosh atanh asin acos atan tan sqrt ln log exp"
    forms = [f"{name}(a)" for name in [*functions.split(), "floor", "ceil", "round"]]
    forms += ["pow(a, b)", "a / b", "a * 1.7976931348623157e308", "a * 4.9e-324", "a * 1e-40"]
    texts = [f"input real a, b; alg real y = 1.0 * {form};" for form in forms]
    programs = {
        f"f{n}": run_to("controller", load_string(t), backend="st").ir for n, t in enumerate(texts)
    }
    found = compare(programs, tmp_path, cycles=3000, tolerance=1e-14)
    assert [(name, found[name]) for name in programs if not found[name].startswith("agrees")] == []


WIRED = """\
input int[0..70000] level; input real gain; input bool spare;
alg int twice = 2 * level; alg real scaled = gain * level;
cont t der 1.0; alg bool late = t >= 0.25;
"""
WIRES = "%IL0,LINT,level\n%ID0,REAL,gain\n%QW0,INT,twice\n%QD1,,scaled\n%QX0.0,,late\n%QL1,,t\n"
WIRED_MAIN = """
#define __LOCATED_VAR(type, name, ...) type name##_value; type *name = &name##_value;
#include "LOCATED_VARIABLES.h"
static CONTROLLERPROGRAM plc;
static void cycle(long seconds, long milliseconds, LINT level) {
    __CURRENT_TIME = (TIME){seconds, milliseconds * 1000000};
    *__IL0 = level;
    *__ID0 = 0.5;
    CONTROLLERPROGRAM_body__(&plc);
    printf("%d %d %g %d %.3f\\n", plc.MODEL.STATUS.value, *__QW0, *__QD1, *__QX0_0, *__QL1);
}
int main(void) {
    CONTROLLERPROGRAM_init__(&plc, 0);
    cycle(7, 0, 3);
    cycle(7, 100, 4);
    cycle(7, 300, 20000);
    cycle(7, 400, (1LL << 32) + 1);
    cycle(90007, 400, 1);
    cycle(90008, 0, 1);
}
"""


@with_matiec
def test_the_program_has_the_addresses_and_the_clock(tmp_path):
    (tmp_path / "io.csv").write_text(WIRES)
    text = emit(load_string(WIRED), backend="st", io=tmp_path / "io.csv")
    assert run_with_matiec(text, WIRED_MAIN, tmp_path) == [
        "0 6 1.5 0 0.000",
        "0 8 2 0 0.100",
        "2 8 10000 1 0.300",  # too large for an INT
        "3 8 10000 1 0.300",  # it would be 1 as a DINT
        "0 2 0.5 1 90000.300",
        "0 2 0.5 1 90000.900",
    ]
