"""`cifc simulate --until`: what it prints, reads and writes. And time in the dialogue."""

import csv
import json
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import cli

LAMP = """automaton lamp:
  event on, off;
  cont c der 1;
  alg bool late = c > 1;
  location dark: initial; edge on when c >= 1.5 do c := 0 goto lit;
  location lit: invariant c <= 2; edge off when c >= 0.5 do c := 0 goto dark;
end
"""
SENSORS = """enum Mode = slow, fast;
input real level; input bool open; input int[0..9] count; input Mode mode;
print fmt("%s %s %s %s %s", time, level, open, count, mode) for initial, final;
"""


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def simulate(text, *options, stdin=""):
    Path("m.cif").write_text(text)
    return cli("simulate", "m.cif", *options, stdin=stdin)


def test_the_events_are_listed_with_their_times():
    lines = simulate(LAMP, "--until", 3).out.splitlines()
    assert [line.split() for line in lines[:2]] == [["1.5", "lamp.on"], ["2", "lamp.off"]]
    assert lines[2:] == ["The run ends at time 3, after 2 events."]


def test_json_has_standard_output_to_itself():
    result = simulate(LAMP + "print 7 for final;", "--until", 1.75, "--json")
    assert json.loads(result.out) == {
        "events": [[1.5, "lamp.on"]],
        "end": "time",
        "time": 1.75,
        "final": {"lamp.c": 0.25},
        "locations": {"lamp": "lit"},
    }
    assert result.err == "7\n"


def test_a_failed_run_has_valid_json_and_leaves_the_files_as_they_were():
    Path("run.csv").write_text("old")
    text = LAMP + "print 1 div floor(lamp.c) for lamp.off;"
    result = simulate(text, "--until", 9, "--json", "-o", "run.csv")
    assert json.loads(result.out) == {"events": [[1.5, "lamp.on"], [2, "lamp.off"]], "end": None}
    assert (result.code, Path("run.csv").read_text()) == (1, "old")


def test_the_table_has_both_values_at_a_jump():
    assert simulate(LAMP, "--until", 1.75, "--step", 1, "-o", "-").out.splitlines() == [
        "time,event,lamp,lamp.c,lamp.late",
        "0.0,,dark,0.0,false",
        "1.0,,dark,1.0,false",
        "1.5,,dark,1.5,true",
        "1.5,lamp.on,lit,0.0,false",
        "1.75,,lit,0.25,false",
    ]


def test_text_stays_text_in_the_table_and_the_plot():
    texts = 'alg string s = "=1+$x^{$ <b>;@a"; alg int $time = 1;'
    options = ("-o", "run.csv", "--plot", "run.svg", "--show", "s,time,lamp", "--show", "*.c")
    assert simulate(LAMP + texts, "--until", 3, *options).code == 0
    header, first, *_ = csv.reader(Path("run.csv").read_text().splitlines())
    assert header == ["time", "event", "s", "$time", "lamp", "lamp.c"]
    assert first[2] == '"=1+$x^{$ <b>;\'@a"'
    shown = set(ElementTree.parse("run.svg").getroot().itertext())
    assert shown >= {'"=1+$x^{$ <b>;@a"', "lamp.c", "dark", "lit", "lamp.on"}


@pytest.mark.slow
def test_memory_does_not_grow_with_a_run_that_goes_to_a_file():
    text = "automaton a: cont c der 1; disc list real l; location: initial;"
    text += "edge when c >= 1 do c := 0, l := [time]; end"

    def peak(until):
        tracemalloc.start()
        assert simulate(text, "--until", until, "--step", 1, "--quiet", "-o", "run.csv").code == 0
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(1_000) - peak(100) < 100_000


def test_prints_follow_their_filters_in_order():
    prints = """print pre "a" post "b" for lamp.on; print pre "c" for event when pre lamp.dark;
    print time for time when lamp.lit; print ["d"] for initial, final;
    print "e" for final file ":stderr";"""
    result = simulate(LAMP + prints, "--until", 2.5, "--quiet")
    assert (result.out.split(), result.err) == (['["d"]', "a", "c", "b", "2.0", '["d"]'], "e\n")


def test_a_print_writes_its_file_only_inside_the_given_folder():
    text = LAMP + 'print time for event file "logs/t.txt";'
    assert "warning[print-file]" in simulate(text, "--until", 3).err
    assert not Path("logs").exists()
    assert simulate(text, "--until", 3, "--print-dir", "out").code == 0
    assert Path("out/logs/t.txt").read_text() == "1.5\n2.0\n"


@pytest.mark.parametrize("name", ["../t.txt", "link/t.txt", "other.cif", "alias", "run.csv", "."])
def test_a_print_leaves_other_files_alone(name):
    Path("out").mkdir()
    Path("m.cif").touch()
    Path("out/link").symlink_to("..")
    Path("out/alias").hardlink_to("m.cif")
    text = f'print 1 file "{name}";'
    assert simulate(text, "--until", 1, "--print-dir", "out", "-o", "out/run.csv").code in (1, 2)
    assert {path.name for path in Path().glob("*")} == {"m.cif", "out"}
    assert {path.name for path in Path("out").glob("*")} == {"link", "alias"}


@pytest.mark.parametrize(
    "table",
    [
        b"time,level,open,count,mode\n0,1.5,true,3,slow\n2.5,-0.25,false,,fast\n",
        b"\xef\xbb\xbfTime (s);level;open;count;mode\r\n0;1,5;TRUE;3;slow\r\n2,5;-0,25;FALSE;;fast",
        "time\tmode\tcount\topen\tlevel\n0\tslow\t3.0\t1\t1.5\n2.5\tfast\t\t0\t-2.5E-1".encode(
            "utf-16"
        ),
        b'T\xe9,,\n\ntime, level,open,count,mode,\n"0","1,5",1,3,slow,\n,,\n2,"-0,25",0,3,fast',
    ],
)
def test_inputs_are_read_as_spreadsheets_save_them(table):
    Path("in.csv").write_bytes(table)
    result = simulate(SENSORS, "--until", 3, "--inputs", "in.csv", "--quiet")
    assert (result.out, result.err) == ("0.0 1.5 true 3 slow\n3.0 -0.25 false 3 fast\n", "")


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("level\n1", "in.csv:1:1: error[input-values]: this table needs a row of headings"),
        ("time,levle\n0,1", "no input variable 'levle'"),
        ("time,level,level\n0,1,2", "two columns"),
        ("time,level\n2,1\n1,1", "in.csv:3:1: error[input-values]: the times must"),
        ("time;level\n0;1.250", "write 1250 or 1.2500"),
        ('time,level\n0,"1,250"', "write 1250 or 1,2500"),
        ("time,level\n0,1,5", "more cells"),
        ("time,level\n0,nan", "plain number"),
        ("time,count\n0,10", "int[0..9]"),
        ("time,mode\n0,quick", "one of slow, fast"),
        ("time,count\n1,7", "break a state invariant"),
    ],
)
def test_a_doubtful_table_is_refused(table, words):
    Path("in.csv").write_text(table)
    result = simulate(SENSORS + "invariant count != 7;", "--until", 3, "--inputs", "in.csv")
    assert (result.code, words in result.err) == (1, True), result.err


@pytest.mark.parametrize(("encoding", "is_warned"), [("utf-8", False), ("cp1251", True)])
def test_a_string_in_an_unknown_code_page_gets_a_warning(encoding, is_warned):
    Path("in.csv").write_text("time,s\n0,\u0434\u0430\n", encoding)
    result = simulate("input string s;", "--until", 1, "--inputs", "in.csv")
    assert ("may be misread" in result.err) == is_warned


def test_an_input_changes_before_the_events_of_its_instant():
    Path("in.csv").write_text("time,go\n0,true\n1.5,false\n1.75,true\n")
    text = LAMP + "input bool go; invariant lamp.on needs go;"
    result = simulate(text, "--until", 2, "--inputs", "in.csv", "--json")
    assert json.loads(result.out)["events"] == [[1.75, "lamp.on"]]


@pytest.mark.parametrize(
    "options",
    [
        ("--plot", "run.svg"),
        ("--until", "inf"),
        ("--until", "1", "--step", "0"),
        ("--until", "1", "--trace", "t", "--scenario", "s"),
        ("--until", "1", "-o", "run.svg"),
        ("--until", "1", "--plot", "run.pdf"),
    ],
)
def test_wrong_usage(options):
    assert simulate(LAMP, *options).code == 2


def answers(text, *commands):
    printed = simulate(text, stdin="\n".join(commands) + "\n").out
    return [part.splitlines()[1:] for part in printed.split("\n> ")[1:-1]]


def test_the_dialogue_waits_and_says_when():
    why, wait, _, longer, undo = answers(LAMP, "why on", "wait", "on", "wait 7", "undo 2")
    assert why[-1] == "  not before time 1.5"
    assert (wait[0], wait[-1].split()[:2]) == ("Waited until time 1.5.", ["1", "lamp.on"])
    assert longer[0] == "Waited until time 3.5, where a state invariant stops it."
    assert "  time = 1.5" in undo


def test_a_reason_holds_at_the_present_time():
    text = "event e; automaton a: location: initial; edge e when time < 1; end"
    assert answers(text, "wait 1.5", "why e")[1][1].endswith("'time < 1' is false")


def test_the_dialogue_stays_before_a_strict_invariant():
    wait, state = answers("cont c der 1; invariant c < 2;", "wait", "state c")
    assert wait[-1] == "Deadlock: no event is enabled."
    assert 2 - 1e-12 < float(state[0].split()[-1]) < 2


def test_state_shows_one_part():
    whole, one, none = answers(LAMP + "cont lamps der 1;", "state lamp", "state late", "state x")
    assert whole == ["  lamp is in dark", "  lamp.c = 0.0", "  lamp.late = false"]
    assert (one, none) == (["  lamp.late = false"], ["The state has nothing called 'x'."])


def test_ctrl_c_ends_the_command_and_not_the_dialogue():
    Path("m.cif").write_text("automaton a: event e; location: initial; edge e; end")
    script = """from cifc.ir import stack
assert stack._SECONDS_TO_STOP  # a busy machine may take longer than that
stack._SECONDS_TO_STOP = None
import cifc.compiler.__main__"""
    command = [sys.executable, "-u", "-c", script, "simulate", "m.cif"]
    with subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdin.write("random 999999999\nwhy e\n")
        process.stdin.close()
        next(line for line in process.stdout if line.startswith("Took"))
        process.send_signal(signal.SIGINT)
        rest = process.stdout.read()
    assert (process.returncode, "Interrupted" in rest, "e is enabled" in rest) == (0, True, True)
