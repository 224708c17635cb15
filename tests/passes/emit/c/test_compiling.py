"""What `--emit c` writes, warns of and refuses."""

import platform
import re
import subprocess

import pytest
from outside_tools import require_tool
from support import ROOT, automaton, cli, diagnostics, errors, stage
from walks import STRICT, texts

from cifc.compiler import Backend, CifError, compile_string, emit, load_file, load_string, run_to
from cifc.ir.backend import Lowering
from cifc.ir.machine.terms import term_text

BARRIER = ROOT / "examples" / "barrier" / "barrier.cif"


def test_output(text_snapshot):
    assert emit(load_file(BARRIER), backend="c").partition("#ifdef CIFC_MAIN")[0] == text_snapshot


def test_machine(text_snapshot):
    assert run_to("machine", load_file(BARRIER), backend="c").text() == text_snapshot


def test_the_example_runs_beside_a_second_controller(tmp_path):
    for name in ("barrier", "2nd-one"):
        assert cli(BARRIER, "--emit", "c", "-o", tmp_path / f"{name}.c") == (0, "", "")
    sources = ["barrier.c", "2nd-one.c", BARRIER.with_name("main.c")]
    command = [require_tool("gcc"), *STRICT, "-O2", "-I.", "-include", "2nd-one.h", *sources, "-lm"]
    subprocess.run(command, cwd=tmp_path, check=True)
    lines = subprocess.check_output([tmp_path / "a.out"], text=True).splitlines()
    assert [line.split()[::2] for line in lines] == [
        ["1", "Boom.c_open", "up"],
        ["3", "Car.u_arrives", "up"],
        ["6", "Car.u_leaves", "up"],
        ["9", "Boom.c_close", "down"],
    ]


def test_a_machine_resumes_only_for_its_kind_of_target():
    model = load_file(BARRIER)
    machine = load_string(run_to("machine", model, backend="c").json())
    assert emit(machine, backend="c") == emit(model, backend="c")
    for other, backend in [
        (machine, "smt2"),
        (run_to("machine", load_string(""), backend="tla"), "c"),
    ]:
        with pytest.raises(CifError, match="flattened for"):
            emit(other, backend=backend)


@pytest.mark.parametrize("name", ['a"b.c', "math.c", "Signal.c", "sem.c", "features.c"])
def test_a_name_that_cannot_be_included_writes_nothing(tmp_path, name):
    result = cli(BARRIER, "--emit", "c", "-o", tmp_path / name)
    assert (result.code, list(tmp_path.iterdir())) == (1, [])


def test_no_file_name_makes_the_interface_clash_with_the_source():
    """`check.c` has a type `check_inputs`, so no function of the source may have that name."""
    files = texts(load_string("input bool b;"), "zz")
    words = set(re.findall(r"\bzz(_\w+)", files[".h"]))
    assert {"_inputs", "_state"} <= words
    own = set(re.findall(r"\b(?!zz_)\w+", files[".c"]))
    assert [name for name in own if name.endswith(tuple(words))] == []


def test_refusals_have_their_lines():
    model = """event e;
        automaton a:
          disc string words;
          disc bool b in any;
          disc int[0..9] fixed in any; initial fixed = 3;
          location: initial;
            edge e now;
        end
        automaton two: location p: initial; location q: initial; end
        var real r in any;"""
    assert [(e.code, e.span.line) for e in errors(model, backend="c")] == [
        ("unsupported", line) for line in (3, 4, 7, 9, 10)
    ]


@pytest.mark.parametrize(
    ("edges", "leaves_a_choice"),
    [
        ("edge e when p do x := 1; edge e when q do x := 2;", True),
        ("edge e when r > 1.0 do x := 1; edge e when r <= 1.0 do x := 2;", False),
        ("edge e when p and q do x := 1; edge e when not p or not q do x := 2;", False),
        ("edge e when p = q do x := 1; edge e when p and not q do x := 2;", False),
        ("edge e choose int[0..3] k when k > x do x := k;", True),
        ("edge e choose int[0..3] k when k = x + 1 do x := k;", False),
    ],
)
@pytest.mark.parametrize("form", ["merged", "factored"])
def test_a_choice_is_warned_of(edges, leaves_a_choice, form):
    model = automaton(f"edge f; {edges}", "disc int[0..3] x;", "input bool p, q; input real r;")
    found = [d.code for d in diagnostics(model, backend="c", edges=form)]
    assert found.count("choice") == leaves_a_choice


def test_another_plug_in_gets_reals_and_timers():
    timed = Backend("timed", ".txt", ("product",), str, lowering=Lowering(timed=True))
    model = automaton("edge e, f when t >= 1.5 now do t := time / 2;", "cont t der 1 - t;")
    machine = stage("machine", model, backend=timed)
    derivatives = {cell.name: term_text(rate) for cell, rate in machine.derivatives.items()}
    assert derivatives == {"a.t": "1.0 - a.t", "#time": "1.0"}
    assert term_text(machine.urgent) == "a.t >= 1.5"
    assert [term_text(value) for value in machine.steps[0].updates.values()] == ["#time / 2.0"]
    assert load_string(run_to("machine", load_string(model), backend=timed).json()).ir.cells


def test_an_algebraic_variable_that_fails_spoils_no_other(tmp_path):
    model = "input int n;\nalg int ratio = 6 div n;\nalg tuple(bool zero; int next) t = (n = 0, 7);"
    assert cli("-", "--emit", "c", "-o", tmp_path / "m.c", stdin=model).code == 0
    (tmp_path / "main.c").write_text("""#include <stdio.h>
        #include "m.h"
        int main(void) {
            for (int n = 2; n >= 0; n -= 2) {
                m_state s; m_inputs inputs = {n}; m_algebraic v = {-1, false, -1};
                m_init(&s, &inputs);
                const long line = m_evaluate(&s, &v).line;
                printf("%ld %d %d %d,", line, v.ratio, v.t_zero, v.t_next);
            }
        }""")
    subprocess.run([require_tool("gcc"), *STRICT, "m.c", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True) == "0 3 0 7,2 -1 1 7,"


def test_no_macro_of_the_headers_becomes_a_name():
    """Without `-std`, as many users compile, the headers define more than the standard has."""
    headers = ["stdbool", "stdint", "float", "math", "stdio", "stdlib", "string"]
    source = "".join(f"#include <{header}.h>\n" for header in headers)
    command = [require_tool("gcc"), "-dM", "-E", "-"]
    defined = subprocess.check_output(command, input=source, text=True)
    macros = re.findall(r"#define ([A-Za-z]\w*) ", defined)
    text = compile_string(f"input bool {', '.join('$' + name for name in macros)};", backend="c")
    assert "EOF" in macros
    assert set(re.findall(r"bool (\w+);", text)) & set(macros) == set()


def test_names_clash_with_neither_posix_nor_cpp(tmp_path):
    model = """event create, delete, gettime; input bool wchar_t, int32_t, st_mtime; input int n;
        automaton a: location p: initial; edge create when wchar_t goto q; location q; end"""
    assert cli("-", "--emit", "c", "-o", tmp_path / "timer.c", stdin=model).code == 0
    (tmp_path / "use.c").write_text('#include <time.h>\n#include <sys/stat.h>\n#include "timer.h"')
    subprocess.run([require_tool("gcc"), "-fsyntax-only", "use.c"], cwd=tmp_path, check=True)
    subprocess.run(
        [require_tool("clang"), "-xc++", "-fsyntax-only", "use.c"], cwd=tmp_path, check=True
    )


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are those of x86-64")
def test_no_product_is_fused_with_a_sum(compiler):
    model = "input real a, b, c; alg real product = a * b; alg real sum = product - c;"
    command = [
        require_tool(compiler),
        "-O2",
        "-mfma",
        "-ffp-contract=fast",
        "-S",
        "-o-",
        "-xc",
        "-",
    ]
    code = subprocess.check_output(command, input=compile_string(model, backend="c"), text=True)
    assert "vmulsd" in code
    assert not re.search(r"vfn?m(add|sub)", code)


def test_it_compiles_for_avr_and_says_that_reals_are_narrow():
    model = "input real a, b; alg real y = a / b + asinh(a) + acosh(a) + atanh(b) + round(cbrt(a));"
    command = [require_tool("avr-gcc"), *STRICT, "-mmcu=atmega328p", "-fsyntax-only", "-xc", "-"]
    text = compile_string(model, backend="c")
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert (done.returncode, "double is narrower" in done.stderr) == (0, True), done.stderr


def test_an_initial_state_that_fails_is_not_passed_over():
    (refusal,) = errors("var int[0..1] x in any; invariant 1 div x = 1;", backend="c")
    assert "several initial states" in refusal.message
