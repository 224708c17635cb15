"""The emitted text is read back and proved, so a fault of the printer is refuted."""

import json
import re

import pytest
from support import SMALL_MODELS, cli

from cifc.compiler import compile_string, load_file, load_string, verify
from cifc.compiler.driver.backends import find_backend
from cifc.ir.node import replace

CIF = find_backend("cif")

CROSSING = """event open, close;
input bool car, train;
automaton gate:
  disc int[0..3] waiting = 0, served = 0;
  location down:
    initial;
    edge open when (car or waiting > 0) and not train do served := min(served + 1, 3) goto up;
  location up:
    edge close do waiting := 2 - (served - 1) goto down;
end
"""
URGENT = """event ring;
automaton bell:
  cont t der 1.0;
  location quiet: initial; edge ring when t >= 2.0 now goto loud;
  location loud;
end
"""
HURRIED = """event up, down, go;
automaton a:
  disc int[0..1] n;
  location slow: initial; edge up goto rush;
  location rush: urgent; marked; edge down goto slow;
end
automaton b:
  location waiting: initial; marked; edge go goto b_rush;
  location b_rush: urgent;
end
"""


def swapped(text, one, other):
    return re.sub(rf"\b({one}|{other})\b", lambda m: other if m[0] == one else one, text)


def faulty(fault):
    def emit(linear):
        text = CIF.emit(linear)
        assert fault(text) != text
        return fault(text)

    return replace(CIF, emit=emit)


def lose_bracket(text):
    return re.sub(r"\((car or .*?)\)", r"\1", text)


def swap_in_edges(text):
    head, location, edges = text.partition("location:")
    return head + location + swapped(edges, "gate_waiting", "gate_served")


FAULTS = {
    "a lost bracket in a guard": (CROSSING, lose_bracket, "step open"),
    "a lost bracket in a value": (
        CROSSING,
        lambda text: text.replace("(gate_served - 1)", "gate_served - 1"),
        "step close",
    ),
    "two variables swapped in the edges": (CROSSING, swap_in_edges, "step open"),
    "two variables swapped throughout": (
        CROSSING,
        lambda text: swapped(text, "gate_waiting", "gate_served"),
        "step open",
    ),
    "two locations swapped throughout": (CROSSING, lambda t: swapped(t, "up", "down"), "initial"),
    "two inputs swapped throughout": (CROSSING, lambda t: swapped(t, "car", "train"), "step open"),
    "two events swapped throughout": (CROSSING, lambda t: swapped(t, "open", "close"), "step open"),
    "another name": (CROSSING, lambda t: t.replace("gate_served", "count"), "declarations"),
    "a narrower type": (
        CROSSING,
        lambda t: t.replace("3] gate_w", "2] gate_w"),
        "values gate.waiting",
    ),
    "a text that is cut short": (CROSSING, lambda text: text[:-5], "declarations"),
    "a second automaton that blocks": (
        CROSSING,
        lambda text: text + "automaton N: alphabet open; location: initial; end",
        "step open",
    ),
    "a lost 'now'": (URGENT, lambda text: re.sub(r"\bnow\b", "", text), "urgency"),
    "an added variable that may change": (
        URGENT,
        lambda text: text.replace("invariant may_wait;", ""),
        "invariants",
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_of_the_printer_is_refuted(name):
    text, fault, claim = FAULTS[name]
    verdict = verify(load_string(text), backend=faulty(fault))
    assert (verdict.result, str(verdict.counterexample.claim)) == ("refuted", claim)


def test_a_counterexample_has_the_names_of_the_source():
    text = CROSSING.replace("automaton", "group hall: automaton") + "end"
    renamed = faulty(lambda text: re.sub(r"\b(up|down)\b", r"Gate_\1", lose_bracket(text)))
    found = verify(load_string(text), backend=renamed).counterexample
    assert found.shown(found.state).keys() == {
        "car",
        "train",
        "hall.gate",
        "hall.gate.waiting",
        "hall.gate.served",
    }
    assert {found.state["hall.gate"], found.changes.get("hall.gate", "up")} <= {"up", "down"}


@pytest.mark.parametrize("backend", ["cif", "core"])
@pytest.mark.parametrize("path", SMALL_MODELS, ids=lambda path: path.stem)
def test_the_right_text_is_proved(path, backend):
    verdict = verify(load_file(path), backend=backend)
    assert (verdict.result, verdict.checked) == ("proved", "text")


@pytest.mark.parametrize(
    "text",
    [
        """var int[0..2] a_b = 1; automaton a: disc int[0..2] b = 2, b_2 = 0;
           location: initial; edge do b := a_b, b_2 := b; end""",
        """automaton gate: location gate_open: initial; edge tau goto open; location open; end
           automaton open: location gate: initial; edge tau goto b; location b; end""",
        """automaton M: disc bool may_wait = false; cont t der 1.0;
           location: initial; edge when t > 1 now do may_wait := true; end""",
        """event int[0..9] c; automaton s: location: initial; edge c!9; end
           automaton r: disc int[0..3] x; location: initial; edge c? do x := ?; end""",
        """automaton a: cont t der 1.0; disc int[0..1] n; event e;
           location: initial; edge e when 1 div n > t now; end""",
        """input int[0..1] n; initial 1 div n = 1; initial n != 0;
           marked 1 div n = 1; marked n != 0; automaton a: location: initial; marked; end""",
    ],
    ids=[
        "equal flat names",
        "taken literals",
        "the output's own names",
        "same",
        "a failing guard",
        "no order",
    ],
)
def test_what_the_printer_adds_or_renames_is_no_difference(text):
    assert verify(load_string(text)).result == "proved"


def test_a_second_location_for_the_urgent_states_is_proved():
    assert "location hurried:" in compile_string(HURRIED)
    assert verify(load_string(HURRIED)).result == "proved"


@pytest.mark.parametrize(
    ("old", "new", "claim"),
    [
        ("a := rush goto hurried", "a := rush", "step up"),
        ("a := slow goto calm", "a := slow", "step down"),
        ("a := rush goto", "a := rush, a_n := 1 goto", "step up"),
        (" or b = b_rush", "", "urgency"),
        ("    urgent;\n", "", "declarations"),
        ("invariant a = rush or", "invariant", "declarations"),
        ("calm:\n    initial;", "calm:", "initial"),
        ("hurried:\n    marked;", "hurried:", "marked"),
    ],
)
def test_a_fault_in_the_two_locations_is_refuted(old, new, claim):
    verdict = verify(load_string(HURRIED), backend=faulty(lambda text: text.replace(old, new)))
    assert (verdict.result, str(verdict.counterexample.claim)) == ("refuted", claim)


@pytest.fixture
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.cif").write_text(CROSSING)
    return "m.cif"


def test_the_option_writes_the_same_text_and_one_line(model):
    line = "cifc: proved: the text of '--emit cif' has the behaviour of the model (8 claims)\n"
    assert cli(model, "--verify") == (0, cli(model).out, line)
    assert cli(model, "--verify", "--diagnostics", "json") == (0, cli(model).out, "")


def test_the_option_says_when_the_text_is_not_checked(model):
    code, out, err = cli(model, "--verify", "--emit", "promela")
    assert (code, out) == (0, cli(model, "--emit", "promela").out)
    assert "the automaton for '--emit promela'" in err
    assert err.endswith("; what the back end makes of it is not checked\n")


def test_nothing_is_written_if_it_is_refuted(model, tmp_path, monkeypatch):
    monkeypatch.setattr("cifc.passes.emit.cif.CIF", faulty(lose_bracket))
    (tmp_path / "out.cif").write_text("older")
    code, out, err = cli(model, "--verify", "-o", "out.cif")
    assert (code, out, (tmp_path / "out.cif").read_text()) == (1, "", "older")
    assert "error[refuted]" in err
    assert "state: " in err
    code, out, err = cli(model, "--verify", "--diagnostics", "json")
    assert (code, out, json.loads(err)["code"]) == (1, "", "refuted")


@pytest.mark.parametrize("options", [("--event", "open"), ("--dump-ir", "lits")])
def test_the_option_needs_the_whole_output(model, options):
    assert cli(model, "--verify", *options)[:2] == (2, "")


def test_the_option_needs_the_source(model, tmp_path):
    cli(model, "--dump-ir", "lits", "--format", "json", "-o", "lits.json")
    code, out, err = cli("lits.json", "--verify")
    assert (code, out, "needs the stage 'composition'" in err) == (1, "", True)
