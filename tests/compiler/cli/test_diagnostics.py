"""Every code, as the user sees it."""

import json
import re
from typing import get_args

import pytest
from support import ROOT, automaton, cli

from cifc.ir.diagnostics import Code
from cifc.ir.node import replace
from cifc.passes.emit.cif import CIF

SMALL = "event e;\nautomaton a:\n  location:\n    initial;\n    edge e;\nend\n"
TWO_WAYS = "event e;\n" + "".join(
    f"automaton {name}:\n  location p: initial; edge e; edge e goto q;\n  location q;\nend\n"
    for name in "abc"
)

TIMED = ("simulate", "m.cif", "--until", "5")

AS_C = "m.cif", "--emit", "c"
FULL = """plant pit:
  uncontrollable rain;
  location dry: initial; marked; edge rain goto wet;
  location wet: marked;
end
requirement invariant pit.dry;"""
RIVALS = """event a, b, c;
automaton p:
  location one: initial; edge b goto two;
  location two: edge a goto three; edge c goto four;
  location three; location four;
end"""

# From code to the text of m.cif, and the arguments if they are not just `m.cif`.
CASES = {
    "unreadable-file": ('import "absent.cif";',),
    "encoding": (b"\x89PNG\r\n\x1a\n\x00\x00\x81",),
    "not-cif": ("data_quartz\n_cell_length_a 4.91\n",),
    "bad-character": ("const string s = \u201cquoted\u201d;",),
    "syntax": ("input bool time;",),
    "old-syntax": ("enum E = {a, b};",),
    "import-case": ('import "M.CIF";',),
    "bad-json": ('{"format_version": 1, "stage": "lots"}',),
    "limit": ("invariant " + "(" * 600 + "true" + ")" * 600 + ";",),
    "unknown-name": ("input bool pressed;\ngroup def G():\n  invariant presed;\nend\ng: G();",),
    "duplicate": ("input bool x;\ninput int x;",),
    "wrong-kind": ("event e;\ninvariant e;",),
    "not-visible": ("group def G(alg bool p): end\ng: G(true);\ninvariant g.p;",),
    "misplaced": ("alg int x = ?;",),
    "cycle": ("alg bool a = b;\nalg bool b = not a;",),
    "type": ('invariant 1 + "one" = 2;',),
    "range": ("const int[0..3] x = 4;",),
    "not-constant": ("input int n;\ninput int[0..n] x;",),
    "evaluation": ("const real x = ln(0);",),
    "arguments": ("group def G(controllable c): end\nuncontrollable u;\ng: G(u);",),
    "format": ('print fmt("%d", true);',),
    "incomplete": ("cont x;",),
    "assignment": ("input int i;\nautomaton a:\n  location: initial; edge do i := 1;\nend",),
    "event-use": ("event e;\nautomaton a:\n  location: initial; edge e!;\nend",),
    "system": (SMALL + "automaton b: location: initial; end\nsystem a;",),
    "annotation": ("@state(a: 1)\ninput bool b;",),
    "faulty-definition": ("group def G():\n  alg bool b = not b;\nend",),
    "unused": (SMALL + "const int SPEED = 3;", "check", "m.cif"),
    "unreachable-location": (
        "automaton a:\n  location s: initial;\n  location t: edge tau goto u;\n  location u;\nend",
        *("check", "m.cif"),
    ),
    "dead-edge": (SMALL.replace("edge e;", "edge e when 1 > 2;"), "check", "m.cif"),
    "duplicate-invariant": (SMALL + "invariant time < 5;\ninvariant time < 5;", "check", "m.cif"),
    "idle-exclusion": (SMALL + "event f;\nrequirement f needs time > 1;", "check", "m.cif"),
    "never-happens": (SMALL + "automaton b:\n  alphabet e;\n  location: initial;\nend",),
    "no-initial-location": ("automaton a:\n  location off;\nend",),
    "blocked-edge": (
        SMALL + "automaton b: sync e; location: initial; edge e; end\nsystem a || b;",
    ),
    "mixed-kinds": ("plant p: location: initial; end\nrequirement r: location: initial; end",),
    "too-many-edges": (TWO_WAYS, "m.cif", "--max-edges", "7"),
    "unsolved": (automaton("edge e, f where x^+ > x;", "disc int x;"),),
    "unsupported": (TWO_WAYS, "m.cif", "--edges", "factored"),
    "left-out": ('print "hello";', *AS_C),
    "choice": (
        automaton("edge e, f when x = 0 do x := 1; edge e when x = 0 do x := 2;", "disc int x;"),
        *AS_C,
    ),
    "not-synthesized": ("input bool high;\nrequirement invariant not high;", *AS_C),
    "endless-loop": (SMALL, *AS_C),
    "cycle-order": (RIVALS, *AS_C),
    "io-table": ("input int pressed;", "m.cif", "--emit", "st", "--io", "io.csv"),
    "unwired-input": ("input bool pressed, held;", "m.cif", "--emit", "st", "--io", "io.csv"),
    "ignored-option": (SMALL, "m.cif", "--format", "json"),
    "output-suffix": (SMALL, "m.cif", "-o", "m.pml"),
    "plug-in": (SMALL, "m.cif", "--emit", "absent_module:BACKEND"),
    "unwritable-file": (SMALL, "m.cif", "-o", "absent/out.cif"),
    "runtime": (automaton("edge e, f do x := x + 1;", "disc int[0..1] x;"), "explore", "m.cif"),
    "time-left-out": (automaton("edge e, f when c > 1;", "cont c der 1;"), "explore", "m.cif"),
    "state-limit": (TWO_WAYS, "explore", "m.cif", "--max-states", "3"),
    "trace": (TWO_WAYS.replace("edge e; ", ""), "simulate", "m.cif", "--trace", "twice"),
    "initial-state": ("initial false;", *TIMED),
    "input-values": ("input bool pressed;", *TIMED),
    "print-file": ('print time file "log.txt";', *TIMED),
    "zeno": (SMALL, *TIMED),
    "inexact": (automaton("edge e, f when x >= 1 do x := 0;", "cont x der 9 - 9 * x;"), *TIMED),
    "missing-tool": (SMALL, "report", "m.cif", "-o", "m.html"),
    "mismatch": (TWO_WAYS, "verify", "m.cif", "--linear", "other.json"),
    "refuted": (SMALL, "m.cif", "--verify"),
    "undecided": (
        automaton("edge e, f where x^+ + 1 = 3 * x;", "disc int x;"),
        *("verify", "m.cif", "--timeout", "0"),
    ),
    "masked-by-requirement": (FULL, "analyze", "m.cif"),
    "empty-supervisor": (FULL, "synthesize", "m.cif", "-o", "out.cif"),
    "scenario": (SMALL, *TIMED, "--scenario", "twice"),
    "conflict": ("controllable e;", "merge", "other.cif", "m.cif"),
    "unconnected-input": ("input bool Ready;", "merge", "other.cif", "m.cif"),
    "internal": (SMALL,),
}


@pytest.fixture
def run_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CIFC_TRACEBACK", raising=False)
    (tmp_path / "other.cif").write_text("event e;\nalg bool ready = true;\n")
    (tmp_path / "io.csv").write_text("%IX0.0,BOOL,pressed\n")
    (tmp_path / "twice").write_text("e\ne\n")
    (tmp_path / "other.json").write_text(cli("-", "--emit", "json", stdin=SMALL).out)

    def run(code, *more):
        text, *arguments = CASES[code]
        (tmp_path / "m.cif").write_bytes(text if isinstance(text, bytes) else text.encode())
        if code == "import-case" and (tmp_path / "M.CIF").exists():
            pytest.skip("this file system ignores letter case")
        if code == "refuted":
            lossy = replace(CIF, emit=lambda linear: CIF.emit(replace(linear, edges=())))
            monkeypatch.setattr("cifc.passes.emit.cif.CIF", lossy)
        if code == "internal":
            monkeypatch.setattr("cifc.passes.simplify.Simplifier", lambda *_: 1 / 0)
        return cli(*arguments or ["m.cif"], *more)

    return run


@pytest.mark.parametrize("code", get_args(Code))
def test_message(code, run_case, text_snapshot):
    result = run_case(code)
    assert f"[{code}]" in result.err
    # Which time is too close to tell depends on the integrator's rounding.
    said = re.sub(r"at time [\d.]+", "at time T", result.err) if code == "inexact" else result.err
    assert f"{said}\nexit {result.code}\n" == text_snapshot


@pytest.mark.parametrize("code", get_args(Code))
def test_json_has_standard_error_to_itself(code, run_case):
    found = [json.loads(line) for line in run_case(code, "--diagnostics", "json").err.splitlines()]
    assert code in {diagnostic["code"] for diagnostic in found}
    for diagnostic in found:
        assert set(diagnostic) == {
            "severity",
            "code",
            "message",
            "file",
            "line",
            "column",
            "related",
        }
        assert min(diagnostic["line"], diagnostic["column"]) >= 1


def test_the_manual_explains_every_code():
    explained = re.findall(
        r"(?m)^\| `([a-z-]+)` \|", (ROOT / "docs" / "diagnostics.md").read_text()
    )
    assert explained == list(get_args(Code))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("input\u00a0bool b;", "no-break space"),
        ("input bool\u200b b;", "zero width space"),
        ("model Tank() =\n|[ cont control real V = 10.0 ]|", "CIF 1 or CIF 2"),
        ("#\\#CIF_1.1\ndata_x\nloop_\n_atom_site_label\n", "Crystallographic"),
        ('const string s = "open;', "does not end"),
        ('import "a\\b.cif";', "backslash"),
        ("/* open", "has no '*/'"),
        ("invariant true => true => true;", "parentheses"),
    ],
)
def test_the_cause_is_named(text, cause):
    result = cli("-", stdin=text)
    assert (result.code, result.out) == (1, "")
    assert cause in result.err
