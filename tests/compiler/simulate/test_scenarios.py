"""Runs that are steered from outside: scenarios, traces through time, and saved sessions."""

import json
import os
import random
from pathlib import Path

import pytest
from support import cli

from cifc.compiler import CifError, load_string, simulate

KETTLE = """svgfile "kettle.svg";
automaton switch_:
  uncontrollable u_on, u_off;
  location off: initial; edge u_on goto on;
  location on: edge u_off goto off;
  svgin id "switch" event if off: u_on else u_off end;
end
automaton kettle:
  event boil, pour;
  cont degrees = 20 der if switch_.on: 30.0 else 0.0 end;
  location cold: initial; edge boil when degrees >= 100 goto hot;
  location hot: edge pour when not switch_.on do degrees := 20 goto cold;
end
"""
FUSE = """automaton fuse:
  event u_blow, u_mend;
  location whole: initial; edge u_blow goto blown;
  location blown: edge u_mend goto whole;
end
"""
ON, OFF = "switch_.u_on", "switch_.u_off"
ONE_CUP = [[1.5, ON], [1.5 + 8 / 3, "kettle.boil"], [5, OFF], [5, "kettle.pour"]]


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(model, text, *options, kind="--scenario", until=10):
    Path("m.cif").write_text(model)
    Path("s.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return cli("simulate", "m.cif", "--until", until, kind, "s.txt", "--json", *options)


def events(result):
    assert result.code == 0, result.err
    return [
        [pytest.approx(time, rel=1e-8), name] for time, name in json.loads(result.out)["events"]
    ]


def refusal(result):
    assert result.code == 1, result.out
    return result.err


def one(edges, declarations="cont x der 1;", location=""):
    return f"event e, f; automaton a: {declarations} location: initial; {location} {edges} end"


def test_an_empty_scenario_holds_back_only_the_events_of_an_svgin():
    ticking = KETTLE + one("edge e when x >= 4 do x := 0;")
    assert events(run(ticking, "")) == [[4, "e"], [8, "e"]]


@pytest.mark.parametrize(
    "text",
    [
        f"1.5 {ON}\n5 {OFF}",
        f'// a cup, "at last\n5 {OFF} // later\n\n# first\n  1.500   {ON}\n',
        f"Time Event\n1,5 {ON.upper()}\n5e0 ${OFF}",
        f"1.5,{ON}\n5,{OFF},,\n,,\n",
        f'"1,5","{ON}"\r\n"5","{OFF}"\r\n',
        f"sep=;\n1,5;{ON}\n5;{OFF}",
        f"1.5\t{ON}\n5\t{OFF}".encode("utf-16"),
        f'Tea;;\n\nNote;Event;Time (s)\n"thirsty; very";{ON};1,5\nwaits;;3\n;{OFF};5\n',
        f"\ufeffhold {ON}\ntime,event\nhold,{OFF}\nhold *.u_o*,\n1.5,{ON}\n5,{OFF}",
    ],
)
def test_a_scenario_is_read_as_people_and_spreadsheets_write_it(text):
    assert events(run(KETTLE, text)) == ONE_CUP


def test_the_table_of_a_run_is_a_scenario_for_the_same_run():
    run(KETTLE, f"1.5 {ON}\n5 {OFF}", "-o", "run.csv", "--step", 1)
    assert events(run(KETTLE, Path("run.csv").read_text())) == ONE_CUP


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("1 switch_.u_onn", "1:3", f"did you mean '{ON}'?"),
        ("\n1 u_on", "2:3", f"did you mean '{ON}'?"),
        ("time;event\n1;u_on", "2:3", f"did you mean '{ON}'?"),
        ("hold fuse.*", "1:1", "'fuse.*' matches no event"),
        ("hold", "1:1", "'hold' needs the name"),
        (ON, "1:1", "expected 'TIME EVENT'"),
        (f"1 {ON} {OFF}", "1:1", "expected 'TIME EVENT'"),
        (f"time,event,note\n1 {ON}", "2:1", "a cell for the time and one for the event"),
        (f"time,event\n,{ON}", "2:1", "must be a plain number"),
        (f'time,event\n1,{ON},"on\n2,{OFF}', "2:1", "a quote in this row is never closed"),
        (f"soon {ON}", "1:1", "must be a plain number"),
        (f"1e999 {ON}", "1:1", "must be a plain number"),
        (f"-1 {ON}", "1:1", "cannot be negative"),
        (f"1,250 {ON}", "1:1", "a mark for thousands"),
        (f"1 {ON} = 3", "1:3", "only an input variable takes a value"),
        (f"1 {ON}\n2 (start) => switch_ = off", "2:3", "must be the first step"),
        ("0 (start) => switch_ = on", "1:3", "no initial state with these values"),
        (f"1 {ON} => switch_ = off", "1:3", "does not lead to these values at time 1"),
    ],
)
def test_a_faulty_line_is_an_error_at_its_place(text, place, words):
    first = refusal(run(KETTLE, text)).splitlines()[0]
    assert first.startswith(f"s.txt:{place}: error[scenario]")
    assert words in first


def test_an_event_that_is_not_possible_has_its_reason_and_leaves_no_file():
    told = refusal(run(KETTLE, f"1 {ON}\n2 kettle.boil", "-o", "run.csv"))
    assert "'kettle.boil' is not possible at time 2" in told
    assert "m.cif:11:" in told
    assert "kettle.degrees = 50.0" in told
    assert not Path("run.csv").exists()


def test_the_steps_of_an_instant_come_first_and_in_the_order_of_their_lines():
    model = "event z, y;" + one("edge e when x >= 2 do x := -99; edge z; edge y;")
    assert events(run(model, "2 z\n2 y\n0 y")) == [[0, "y"], [2, "z"], [2, "y"], [2, "e"]]


def test_a_step_that_needs_the_answer_of_the_model_says_that_it_comes_first():
    told = refusal(run(KETTLE, f"0 {ON}\n4 {OFF}\n4 {ON}\n5 {OFF}\n5 kettle.boil\n3 kettle.boil"))
    assert "at time 5, where it comes before 'kettle.pour'" in told


@pytest.mark.parametrize("line", ["hold fuse.*", "hold *blow", "HOLD;Fuse.U_*", "hold *b*, *m*"])
def test_hold_keeps_more_events_from_happening(line):
    assert "error[zeno]" in refusal(run(KETTLE + FUSE, ""))
    assert events(run(KETTLE + FUSE, line)) == []


def test_an_event_that_is_named_once_happens_once():
    assert events(run(FUSE, "3 fuse.u_blow")) == [[3, "fuse.u_blow"], [3, "fuse.u_mend"]]


@pytest.mark.parametrize(
    ("guard", "rate", "invariant", "time"),
    [
        ("3 * x >= 4", "1", "true", "1.333333333"),
        ("3 * x = 5", "1", "true", "1.666666667"),
        ("3 * x >= 5", "1", "3 * x <= 5", "1.666666667"),
        ("x > 3", "1", "true", "3"),
        ("x >= 1", "x + 1", "true", "0.6931471805"),
    ],
)
def test_a_time_as_a_run_prints_it_is_precise_enough(guard, rate, invariant, time):
    model = one(
        f"edge e when {guard} do x := -1;", f"cont x der {rate};", f"invariant {invariant};"
    )
    assert events(run(model, f"{time} e", until=3.5 if guard == "x > 3" else 2)) == [
        [float(time), "e"]
    ]


def test_a_time_that_is_really_too_early_is_refused():
    assert "not possible" in refusal(run(one("edge e when 3 * x >= 4;"), "1.3333333 e"))


def test_a_held_event_that_would_fail_harms_nothing_before_its_time():
    model = one(
        "edge e do n := n - 1; edge f when x >= 1 and n = 0 do n := 1;",
        "cont x der 1; disc int[0..1] n;",
    )
    assert events(run(model, "1.5 e")) == [[1, "f"], [1.5, "e"], [1.5, "f"]]
    assert "error[runtime]" in refusal(run(model, "0.5 e"))


def test_steps_from_the_end_time_on_are_left_with_a_warning():
    result = run(KETTLE, f"10 {ON}\n12 {OFF}")
    assert events(result) == []
    assert (
        "s.txt:1:4: warning[scenario]: the run ends at time 10, before this step and 1"
        in result.err
    )


def test_a_deadlock_before_a_step_is_an_error():
    told = refusal(run(one("edge e;", location="invariant x <= 2;"), "3 e"))
    assert "does not reach this step: at time 2, a state invariant" in told


def test_a_scenario_sets_inputs():
    model = "input bool go; input real limit; invariant limit < 9;" + one(
        "edge e when go and x >= limit do x := 0;"
    )
    result = run(model, "0 limit = 2,5\n0 go = false\n3 go = TRUE\n6 go = 0")
    assert events(result) == [[3, "e"], [5.5, "e"]]
    assert "default value" not in result.err
    assert "write 'go = VALUE'" in refusal(run(model, "1 go"))
    assert "breaks a state invariant at time 1" in refusal(run(model, "1 limit = 9"))


def test_the_table_of_inputs_comes_before_the_steps_of_its_instant():
    Path("i.csv").write_text("time,go\n0,0\n2,1")
    model = "input bool go;" + one("edge e when go;")
    assert events(run(model, "2 e", "--inputs", "i.csv")) == [[2, "e"]]


@pytest.mark.parametrize("kind", ["--scenario", "--trace"])
def test_a_step_is_not_tried_with_the_inputs_that_its_instant_replaces(kind):
    Path("i.csv").write_text("time,n\n0,0\n2,3")
    model = "input int[0..3] n;" + one("edge e do y := 6 div n;", "disc int y;")
    assert events(run(model, "2 e", "--inputs", "i.csv", kind=kind)) == [[2, "e"]]


def test_a_plot_lists_the_events_of_the_scenario_first():
    run(KETTLE, f"1 {ON}", "--plot", "run.svg")
    picture = Path("run.svg").read_text()
    assert picture.index(f">{ON}<") < picture.index(">kettle.boil<")


def test_no_output_overwrites_the_scenario():
    Path("m.cif").write_text(KETTLE)
    Path("s.csv").write_text(f"1,{ON}")
    assert cli("simulate", "m.cif", "--until", 2, "--scenario", "s.csv", "-o", "./s.csv").code == 2
    assert Path("s.csv").read_text() == f"1,{ON}"


def test_the_zeno_error_points_to_the_svgin_and_to_the_option():
    Path("m.cif").write_text(KETTLE)
    told = refusal(cli("simulate", "m.cif", "--until", 1))
    assert f"the events are {OFF}, {ON}; an 'svgin' owns them" in told
    assert "'--scenario FILE'" in told
    assert "m.cif:6:3: note: this 'svgin' chooses" in told
    assert "svgin" not in refusal(run(FUSE, ""))


def test_the_python_function_takes_a_scenario_or_a_trace():
    model = load_string(KETTLE, "m.cif")
    Path("s.txt").write_text(f"1 {ON}")
    Path("t.txt").write_text(f"{ON}\nkettle.boil")
    assert simulate(model, 2, scenario=Path("s.txt")).events == [(1, ON)]
    assert simulate(model, 9, trace="t.txt").time == pytest.approx(8 / 3)
    with pytest.raises(CifError, match="not both"):
        simulate(model, 2, scenario="s.txt", trace="t.txt")


def trace(model, text, until=10):
    return run(model, text, kind="--trace", until=until)


@pytest.mark.parametrize(
    "text",
    [
        f"# tea\n{ON}\nkettle.boil // waits\n{OFF}\n",
        f"# tea\nevent {ON}\n  event kettle.boil\nevent {OFF}",
        f"option strict on\noption time explicit\n"
        f"event {ON}\ntime\ntime\nevent kettle.boil\nevent {OFF}",
    ],
)
def test_time_passes_until_the_next_event_of_a_trace_and_nothing_else_happens(text):
    result = trace(KETTLE + FUSE, text)
    assert events(result) == [[0, ON], [8 / 3, "kettle.boil"], [8 / 3, OFF]]
    assert json.loads(result.out)["end"] == "trace"


def test_a_trace_waits_for_the_outcome_that_it_pins():
    model = one(
        "edge tau do n := 1; edge tau when x >= 4 do n := 2;", "cont x der 1; disc int n in {0, 7};"
    )
    result = trace(model, "(start) => a.n = 7\ntau => a.n = 2")
    assert events(result) == [[4, "tau"]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("kettle.boil", "'kettle.boil' is not possible up to the end time 10"),
        ("kettle.boyl", "did you mean 'kettle.boil'?"),
        (f"option time off\nevent {ON}\nevent kettle.boil", "lets no time pass"),
        (f"option time explicit\ntime\nevent {ON}\nevent kettle.boil", "lets no time pass"),
        (f"time\nevent {ON}", "needs 'option time explicit'"),
        (f"event {ON}\noption time off", "must come before"),
        ("option time never", "the options are"),
        (f"event {ON}\n{OFF}", "a line is 'event NAME'"),
        (f"2 {ON}\n1 {OFF}", "may not go back"),
        (f"2 {ON}\n{OFF}", "all steps of a trace have a time"),
    ],
)
def test_a_trace_that_cannot_be_followed_says_why(text, words):
    assert words in refusal(trace(KETTLE, text))


def test_the_end_time_cuts_a_trace_short_with_a_warning():
    result = trace(KETTLE, f"{ON}\nkettle.boil", until=2)
    assert (events(result), json.loads(result.out)["end"]) == ([[0, ON]], "time")
    assert "warning[trace]: the run ends at time 2, before this step" in result.err


def test_urgency_stops_a_trace():
    told = refusal(trace(one("edge e when x >= 1;", location="urgent;"), "e"))
    assert "'e' is not possible at time 0, where an urgent location" in told


def test_a_strict_trace_refuses_a_choice_with_and_without_time():
    model = one("edge e do n := 1; edge e do n := 2;", "disc int n;")
    assert json.loads(trace(model, "event e").out)["final"] == {"a.n": 1}
    assert "is strict" in refusal(trace(model, "option strict on\nevent e"))
    assert "is strict" in refusal(cli("simulate", "m.cif", "--trace", "s.txt"))


def test_a_trace_with_times_needs_an_end_time():
    assert events(trace(KETTLE, f"2 {ON}\n2.5 {OFF}")) == [[2, ON], [2.5, OFF]]
    assert "needs '--until T'" in refusal(cli("simulate", "m.cif", "--trace", "s.txt"))


CHOOSY = """input bool gate; event e, f, save;
automaton a:
  disc int[0..2] n in any; disc real seen; cont x der if gate: 3.0 else 0.7 - x / 9 end;
  location p: initial;
    edge e when x > 1 do x := 0, seen := time goto q;
    edge e when x > 1 do n := (n + 1) mod 3;
    edge tau when n = 1 goto q;
  location q: edge f when x >= 0.4 do x := 0 goto p; edge tau do n := 0; edge save do n := 2;
end
"""


@pytest.mark.parametrize("seed", range(4 * int(os.environ.get("CIFC_FUZZ", 1))))
def test_a_saved_session_replays_to_the_same_state(seed):
    Path("m.cif").write_text(CHOOSY)
    commands = random.Random(seed).choices(["random", "random", "wait", "wait 0.125", "undo"], k=25)
    typed = "\n".join(["random", *commands, "random", "save s.txt", "state", ""])
    shown = cli("simulate", "m.cif", "--seed", seed, stdin=typed).out.rpartition("> state")[2]
    state = dict(line.strip().split(" = ") for line in shown.splitlines() if " = " in line)
    until = float(state["time"]) + 1e-7
    result = cli("simulate", "m.cif", "--until", until, "--scenario", "s.txt", "--json")
    assert (result.code, result.err) == (0, "")
    found = json.loads(result.out)
    assert f"a is in {found['locations']['a']}" in shown
    assert found["final"] == pytest.approx({n: float(state[n]) for n in found["final"]}, abs=1e-6)


def test_saving_spares_other_files_and_an_event_of_that_name():
    Path("m.cif").write_text(text := one("edge e; edge save;", "event save;"))
    out = cli("simulate", "m.cif", stdin="save m.cif\nsave no/s.txt\nsave s\nsave\ne\nsave s").out
    assert out.count("Nothing is saved") == 2
    assert Path("m.cif").read_text() == text
    assert Path("s").read_text().splitlines()[1:] == ["hold *", "0.0 a.save", "0.0 e"]
