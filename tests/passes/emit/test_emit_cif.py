"""The `cif` and `core` back ends: what is carried through, and what could go wrong in text."""

import pytest
from support import ROOT, SMALL_MODELS, automaton, diagnostics, stage

from cifc.compiler import CifError, compile_string
from cifc.compiler.explore.api import figures

EVERYTHING = (ROOT / "tests" / "everything.cif").read_text()


def space(text):
    return figures(stage("simplified", text), depth=8)


def test_everything_is_carried_through(text_snapshot):
    output = compile_string(EVERYTHING)
    assert output == text_snapshot
    assert [d.code for d in diagnostics(output)] == []


@pytest.mark.parametrize("backend", ["cif", "core"])
@pytest.mark.parametrize("path", SMALL_MODELS, ids=lambda path: path.stem)
def test_the_output_reads_back_with_the_same_state_space_and_short_lines(path, backend):
    output = compile_string(path.read_text(), backend=backend)
    assert space(output) == space(path.read_text())
    assert max(map(len, output.splitlines())) <= 100


def test_invented_names_avoid_all_that_are_taken():
    text = """event M, M_2, a_x, a, on; input bool b_location; const bool may_wait = true;
    group g: enum E = on, off; const E start = on; end
    automaton $end: disc g.E x = g.start; location on: initial; urgent; edge .on, M goto off;
      location off: edge a_x, M_2 when may_wait do x := g.off goto on; end
    automaton b: disc bool $int; location off: initial; edge a when $end.off goto on;
      location on; end
    automaton end_x: location end_x: initial; edge M goto g; location g; end"""
    assert space(compile_string(text)) == space(text)
    assert set(space(text).events) == {"M", "M_2", "a_x", "a", "on", "b_location"}


def test_the_smallest_integer_has_no_literal():
    output = compile_string(
        automaton("edge e do x := 2 * (-2147483646 - 2 + y) - (-2147483647 - 1);", "disc int x, y;")
    )
    assert "2147483648" not in output
    assert stage("composition", output)


def test_an_integer_division_is_shielded_where_cif_would_read_its_literals_as_reals():
    output = compile_string(automaton("edge e do r := r + i div 2;", "disc real r; disc int i;"))
    assert "a_r := a_r + <real>(a_i div 2)" in output


@pytest.mark.parametrize(
    "text",
    [
        """event e; automaton def A(alg int k): disc int x;
        location: initial; edge e do x := 6 div k; end a: A(0);""",
        """event int[0..9] c; automaton s: location: initial; edge c!9; end
        automaton r: disc int[0..3] x; location: initial; edge c? do x := ?; end""",
        """event int[0..9] c; automaton s: location: initial; edge c!5; end
        automaton r: disc list[2] int x; location: initial; edge c? do x[?] := 1; end""",
    ],
)
def test_a_fault_of_run_time_does_not_become_one_of_compile_time(text):
    model = stage("simplified", compile_string(text))
    with pytest.raises(CifError) as failure:
        figures(model)
    assert failure.value.diagnostics[0].code == "runtime"


def test_pow_stays_real_when_its_argument_gets_a_range():
    text = """event int c; automaton s: location: initial; edge c!2; end
    automaton r: disc real x; location: initial; edge c? do x := pow(?, 40); end"""
    assert space(compile_string(text)).states == 2


def test_a_string_stays_a_string_however_long():
    words = 'edge \\" // end; ' * 20
    output = compile_string(automaton(f'edge e do s := s + "{words}" + "\\\\";', "disc string s;"))
    assert f'"{words}"' in output
    assert len(stage("composition", output).automata[0].edges) == 1


@pytest.mark.parametrize(
    ("kinds", "head", "codes"),
    [
        (("plant", "plant"), "plant automaton M", []),
        (("plant", "requirement"), "automaton M", ["mixed-kinds"]),
    ],
)
def test_the_kind_carries_over_unless_kinds_are_mixed(kinds, head, codes):
    text = "".join(f"{kind} a{i}: location: initial; end\n" for i, kind in enumerate(kinds))
    assert compile_string(text).startswith(head)
    assert [found.code for found in diagnostics(text)] == codes


def test_the_invariants_of_a_component_come_before_those_of_its_locations():
    text = automaton("invariant q[0] = 1;", "disc list int q = [1]; invariant size(q) > 0;")
    output = compile_string(text)
    assert output.index("size(a_q) > 0") < output.index("a_q[0] = 1")


def test_core_keeps_the_synchronizing_set():
    text = automaton("edge e, f;", "sync e;") + "system a;"
    assert stage("simplified", compile_string(text, backend="core")).synchronizing == ("e",)
