"""The command line: its options, exit codes and files."""

import json
import os
import re

import pytest
from support import TRAIN_GATE, cli

from cifc.compiler.cli.commands import COMMANDS
from cifc.compiler.driver.backends import BUILT_IN, find_backend
from cifc.compiler.pipeline import STAGES

WARNED = "event e; automaton a: alphabet e; location: initial; end"
BAD = "automaton a:\n  location: initial; edge nothing;\nend"


def choosers(count):
    """Each automaton has two ways to do `e`."""
    body = "location x: initial; edge e; edge e goto y; location y: edge tau goto x;"
    return "event e;\n" + "".join(f"automaton a{i}: {body} end\n" for i in range(count))


def codes(result):
    return [json.loads(line)["code"] for line in result.err.splitlines()]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.cif").write_text(TRAIN_GATE.read_text())
    return tmp_path


def test_the_result_goes_to_standard_output_or_to_the_file(folder):
    printed = cli("m.cif")
    assert (printed.code, printed.err) == (0, "")
    assert len(re.findall(r"^ *edge ", printed.out, re.MULTILINE)) == 12
    assert cli("m.cif", "-o", "out.cif") == (0, "", "")
    assert (folder / "out.cif").read_text() == printed.out
    assert cli("-", stdin=TRAIN_GATE.read_text()) == printed


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ("m.cif --dump-ir lts", ["did you mean 'lits'", *STAGES, "sts"]),
        ("m.cif --dump-ir all,lts", ["'lts'"]),
        ("m.cif --emit promla", ["did you mean 'promela'", "cif, core, json"]),
        ("m.cif --edges merge", ["auto", "product", "merged", "factored"]),
        ("m.cif --dump-ir ast --event goo", ["did you mean 'go'", "rq, go, out, stop, tau"]),
        ("m.cif --event goo", ["rq, go, out, stop, tau"]),
        ("m.cif --emit dot --dump-ir ast", ["no picture", "composition"]),
        ("m.cif --emit dot --dump-ir lits --format json", ["not both"]),
        ("m.cif --dump-dir d -o x", ["not both"]),
        ("m.cif --max-edges -1", ["--max-edges"]),
        ("m.cif --colour", ["--colour", "cifc --help"]),
        ("explor m.cif", ["did you mean 'explore'"]),
        ("check", ["cifc check --help"]),
        ("report m.cif", ["-o"]),
    ],
)
def test_wrong_usage_says_what_is_valid(arguments, told, folder):
    code, out, err = cli(*arguments.split())
    assert (code, out) == (2, "")
    assert [word for word in told if word not in err] == []
    as_json = cli(*arguments.split(), "--diagnostics", "json")
    assert (as_json.code, codes(as_json)) == (2, ["arguments"])
    assert os.listdir() == ["m.cif"]


def test_a_long_list_of_events_is_cut_and_starts_with_the_nearest():
    model = "".join(f"group g{i}: event e{i}; end\n" for i in range(100))
    err = cli("-", "--dump-ir", "sync", "--event", "e77", stdin=model).err
    assert "choose from g77.e77," in err
    assert "and 61 more" in err


def test_help_shows_the_main_usage_the_commands_and_examples():
    code, out, _ = cli("--help")
    assert code == 0
    assert out.startswith("Usage: cifc MODEL [OPTIONS]")
    assert "Examples:" in out
    for word in ("--emit", "--dump-ir", "--max-edges", *(f"cifc {name}" for name in COMMANDS)):
        assert word in out
    assert cli().code == 2


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(name):
    code, out, _ = cli(name, "--help")
    assert code == 0
    assert out.startswith(f"Usage: cifc {name} ")
    assert "Example" in out or name in ("passes", "backends")


def test_version_passes_and_schema():
    assert re.fullmatch(r"cifc \d+\.\d+\.\d+\n", cli("--version").out)
    rows = [line.split()[:2] for line in cli("passes").out.splitlines()]
    assert [stage for _, stage in rows[1 : len(STAGES) + 1]] == list(STAGES)
    assert rows[len(STAGES) + 1][0] == "emit"
    assert "Transition" in json.loads(cli("schema", "lits").out)["$defs"]
    assert "SymbolicState" in json.loads(cli("schema", "sts").out)["$defs"]
    assert cli("schema", "lts").code == 2


def test_dumps_come_in_the_order_of_the_pipeline(folder):
    lits, sync = (cli("m.cif", "--dump-ir", name).out for name in ("lits", "sync"))
    assert "<N, _, C> --go--> <P, _, O>" in lits
    both = f"// ---- sync ----\n\n{sync}\n// ---- lits ----\n\n{lits}"
    assert cli("m.cif", "--dump-ir=lits,sync").out == both


def test_a_dump_runs_no_later_pass():
    arguments = ("-", "--max-edges", 1, "--dump-ir")
    assert cli(*arguments, "predicates", stdin=choosers(2)).code == 0
    assert cli(*arguments, "lits", stdin=choosers(2)).code == 1


def test_numbered_files_resume_to_the_same_bytes(folder):
    assert cli("m.cif", "--dump-ir=all", "--dump-dir", "a/b", "--format", "json") == (0, "", "")
    files = sorted((folder / "a" / "b").iterdir())
    assert [file.name for file in files] == [
        f"{number:02}-{name}.json" for number, name in enumerate([*STAGES[:8], "sts", "fitted"], 1)
    ]
    assert {cli(file) for file in files if "sts" not in file.name} == {cli("m.cif")}


def test_a_stage_cannot_be_dumped_from_a_later_one():
    lits = cli(TRAIN_GATE, "--dump-ir", "lits", "--format", "json").out
    for name in ("sync", "sts"):
        code, _, err = cli("-", "--dump-ir", name, stdin=lits)
        assert code == 2
        assert "choose from lits, linear, solved, simplified" in err
    everything = cli("-", "--dump-ir", "all", stdin=lits).out
    assert re.findall("// ---- (.*) ----", everything) == [
        "lits",
        "linear",
        "solved",
        "simplified",
        "fitted",
    ]


def test_a_large_sts_is_left_out_of_all_and_refused_by_name(monkeypatch):
    monkeypatch.setattr("cifc.compiler.engines.reference.symbolic.MOST_STATES", 3)
    everything = cli(TRAIN_GATE, "--dump-ir", "all", "--diagnostics", "json")
    assert (everything.code, codes(everything)) == (0, ["limit"])
    assert re.findall("// ---- (.*) ----", everything.out) == list(STAGES[:-2])
    assert cli(TRAIN_GATE, "--dump-ir", "lits,sts")[:2] == (1, "")


def test_an_sts_that_only_looks_large_is_there_by_name():
    body = "location x: initial; edge e goto y; location y;"
    lockstep = "event e;" + "".join(f"automaton a{i}: {body} end\n" for i in range(20))
    assert "'sts' is left out" in cli("-", "--dump-ir", "all", stdin=lockstep).err
    assert "\n3 states" in cli("-", "--dump-ir", "sts", stdin=lockstep).out


@pytest.mark.parametrize(("stage", "warnings"), [("predicates", 0), ("lits", 1), ("solved", 1)])
def test_edges_is_ignored_once_they_are_derived(stage, warnings):
    saved = cli(TRAIN_GATE, "--dump-ir", stage, "--format", "json").out
    resumed = cli("-", "--edges", "merged", "--diagnostics", "json", stdin=saved)
    assert (resumed.code, codes(resumed)) == (0, ["ignored-option"] * warnings)


def test_max_edges_is_exact_and_the_refusal_names_the_way_out():
    assert cli("-", "--max-edges", 11, stdin=choosers(3)).code == 0
    code, out, err = cli("-", "--max-edges", 10, stdin=choosers(3))
    assert (code, out) == (1, "")
    for told in ("too-many-edges", "'e'", "8 edges", "a0, a1, a2", "--emit core"):
        assert told in err
    assert "choose" in cli("-", "--dump-ir=linear", "--edges=factored", stdin=choosers(3)).out


def test_stats_has_every_pass_and_the_costliest_event_first():
    code, out, err = cli("-", "--stats", stdin=choosers(3))
    assert (code, out) == (0, cli("-", stdin=choosers(3)).out)
    passes, events = ([row.split() for row in t.splitlines()[1:]] for t in err.split("\n\n"))
    assert [row[1] for row in passes] == [*STAGES[:-2], "cif"]
    assert [row[3] for row in passes[:-1]] == ["9"] * 4 + ["11"] * 5
    assert passes[-1][-1] == f"{len(out):,}"
    assert [row[:4] for row in events] == [["e", "3", "6", "8"], ["tau", "3", "3", "3"]]


def test_json_diagnostics_have_standard_error_to_themselves():
    result = cli("-", "--stats", "--diagnostics", "json", stdin=WARNED)
    assert (result.code, codes(result)) == (0, ["ignored-option", "never-happens"])


def test_a_failed_run_leaves_the_old_file(folder):
    (folder / "out.cif").write_text("old")
    assert cli("-", "-o", "out.cif", stdin=BAD).code == 1
    assert (folder / "out.cif").read_text() == "old"
    for target in ("-o .", "-o new/", "--output=", "-o no/such.cif", "--dump-dir out.cif"):
        result = cli("m.cif", *target.split(), "--diagnostics", "json")
        assert (result.code, codes(result)) == (1, ["unwritable-file"])
    assert sorted(os.listdir()) == ["m.cif", "out.cif"]


@pytest.mark.parametrize("command", ["", "--dump-ir lits", "report"])
@pytest.mark.parametrize("output", ["top.cif", "./m.cif", "link.cif"])
def test_no_input_is_overwritten(command, output, folder):
    (folder / "top.cif").write_text('import "m.cif";')
    (folder / "link.cif").symlink_to("m.cif")
    before = (folder / output).read_text()
    code, _, err = cli(*command.split(), "top.cif", "-o", output)
    assert code == 2
    assert "would overwrite the input" in err
    assert (folder / output).read_text() == before


def test_further_files_go_beside_the_output(folder):
    assert cli("m.cif", "--emit", "tla", "-o", "Gate.tla").code == 0
    assert "MODULE Gate" in (folder / "Gate.tla").read_text()
    assert cli("m.cif", "--emit", "tla", "-o", "Other.cfg").code == 2
    assert sorted(os.listdir()) == ["Gate.cfg", "Gate.tla", "m.cif"]


@pytest.mark.parametrize("name", [name for name in BUILT_IN if name not in ("cif", "core")])
def test_the_suffix_of_another_back_end_gets_cif_and_a_warning(name, folder):
    output = folder / f"out{find_backend(name).suffix}"
    code, _, err = cli("m.cif", "-o", output)
    assert (code, output.read_text()) == (0, cli("m.cif").out)
    assert f"did you mean '--emit {name}'?" in err
    assert cli("m.cif", "-o", output, "--emit", "cif") == (0, "", "")


def test_check_goes_on_after_a_bad_model(folder):
    (folder / "bad.cif").write_text(BAD)
    (folder / "warned.cif").write_text(WARNED)
    assert cli("check", "m.cif") == (0, "", "")
    assert cli("check", "warned.cif").code == 0
    models = ("bad.cif", "gone.cif", "warned.cif", "m.cif")
    result = cli("check", *models, "--diagnostics", "json")
    assert result[:2] == (1, "")
    assert codes(result) == ["unknown-name", "unreadable-file", "never-happens"]
    assert cli("check", *models).err.endswith("errors in 2 of 4 models\n")


def test_check_shows_every_warning_and_builds_no_edges():
    model = "".join(f"group g{i}: {WARNED} end\n" for i in range(8))
    assert cli("-", stdin=model).err.count(": warning[never-happens]") == 5
    assert cli("check", "-", stdin=model).err.count(": warning[never-happens]") == 8
    assert cli("check", "-", stdin=choosers(40)) == (0, "", "")


def test_a_crash_names_the_pass(monkeypatch):
    monkeypatch.delenv("CIFC_TRACEBACK", raising=False)
    monkeypatch.setattr("cifc.passes.derive_edges._plan", None)
    code, _, err = cli(TRAIN_GATE)
    assert code == 70
    assert "the pass 'derive-edges'" in err
