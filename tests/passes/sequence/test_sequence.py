"""The controller program, run as it stands."""

import os
from collections import Counter

import pytest
from controller_models import MODELS, model, random_controllers
from controller_programs import Interpreter, ProgramWalk
from support import ROOT, cli

from cifc.compiler import Backend, CifError, emit, load_file, load_string, run_to
from cifc.ir.backend import Lowering

BARRIER = ROOT / "examples" / "barrier" / "barrier.cif"
TABLE = BARRIER.with_name("io.csv")
ORDERS = ["restart", "sweep"]


def program_of(source, **settings):
    return run_to("controller", source, backend="st", **settings)


def test_text(text_snapshot):
    assert cli(BARRIER, "--dump-ir", "controller", "--io", TABLE).out == text_snapshot


@pytest.mark.parametrize(
    ("order", "taken"),
    [(None, "fill check drain open"), ("sweep", "fill heat check drain shut")],
)
def test_the_order_of_a_cycle(order, taken):
    assert Interpreter(program_of(model("orders"), cycle=order).ir)("cycle 0") == taken


def test_programs_agree_with_the_simulator_and_resume_from_json():
    models = random_controllers(8 * int(os.environ.get("CIFC_FUZZ", 1)))
    models |= {name: model(name) for name in MODELS}
    counts = Counter()
    for number, source in enumerate(models.values()):
        edges = "factored" if number % 3 == 2 else "auto"
        stage = program_of(source, cycle=ORDERS[number % 2], edges=edges)
        assert load_string(stage.json()) == stage
        counts += ProgramWalk(source, stage.ir).run(40)
    assert counts["events"] > 50
    assert counts["cycles"] > 10
    assert counts["inputs"] > 10


@pytest.mark.parametrize("backend", ["c", "st", "plcopen"])
def test_a_saved_program_keeps_its_order(backend):
    saved = load_string(program_of(load_file(BARRIER), cycle="sweep").json())
    assert emit(saved, backend=backend) == emit(load_file(BARRIER), backend=backend, cycle="sweep")
    with pytest.raises(CifError, match="too late"):
        emit(saved, backend=backend, cycle="restart")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"%IX0.0"', '"%IX0.0 : BOOL; x"', "fits no variable"),
        ('"name": "ticket"', '"name": "a; b"', "not a name"),
        ('"Car.u_arrives: ', '"*) ', "not safe"),
        ('"message": "run-time', '"message": "*) run-time', "not safe"),
        ('"resume": 0', '"resume": 2', "outside its loop"),
    ],
)
def test_a_damaged_program_is_refused(old, new, reason):
    text = program_of(load_file(BARRIER), io=TABLE).json()
    with pytest.raises(CifError, match=reason):
        load_string(text.replace(old, new))


def test_a_plug_in_asks_for_the_program_and_says_if_it_takes_a_table():
    def order(program):
        return program.order

    plain = Backend(
        "p", ".txt", ("merged",), order, lowering=Lowering(controller=True), program=True
    )
    assert emit(load_file(BARRIER), backend=plain, cycle="sweep") == "sweep"
    for source, io in [
        (load_file(BARRIER), TABLE),
        (program_of(load_file(BARRIER), io=TABLE), None),
    ]:
        with pytest.raises(CifError, match="cannot take '--io'"):
            emit(source, backend=plain, io=io)


def test_an_order_is_of_no_use_to_other_back_ends():
    assert "warning[ignored-option]" in cli(BARRIER, "--cycle", "sweep").err


def test_the_manuals_plug_in_prints_what_the_page_shows(capsys):
    page = (ROOT / "docs" / "backends.md").read_text()
    code, shown = page.partition("## Asking for a controller program")[2].split("```")[1:4:2]
    exec(code.removeprefix("python"), {})
    assert capsys.readouterr().out == shown.removeprefix("text\n")
