import pytest
from support import cli, stage

from cifc.compiler import CifError, Stage, explore, load_string
from cifc.compiler.driver.plant import plant_of
from cifc.compiler.pipeline import run_tool_pass
from cifc.ir.check.wellformed import check
from cifc.ir.text import expr_text

MODEL = """
controllable fill; uncontrollable spill, drain;
plant tank:
  disc int[0..2] level = 0;
  location: initial; marked;
    edge fill when level < 2 do level := level + 1;
    edge spill when level = 2;
    edge drain when level > 0 do level := level - 1;
end
requirement turns:
  alphabet fill, spill, drain;
  location first: initial; marked; edge fill goto second;
  location second: requirement tank.level = 0 disables fill;
    edge fill when tank.level = 1; edge drain goto first;
end
supervisor limit: location: initial; marked; edge drain when tank.level = 2; end
requirement invariant low: tank.level < 3;
plant invariant tank.level >= 0;
"""


def separated(text):
    return run_tool_pass("separate-requirements", stage("composition", text), print)


def test_the_model_keeps_its_behaviour():
    check(result := separated(MODEL))
    assert explore(Stage("composition", result)) == explore(load_string(MODEL))


def test_the_plant_can_do_what_the_requirements_forbid():
    plant = plant_of(stage("composition", MODEL), print)
    check(plant.linear)
    assert "spill" in explore(Stage("simplified", plant.linear)).events
    assert "spill" not in explore(load_string(MODEL)).events
    found = [(r.invariant.name, r.invariant.event, expr_text(r.holds)) for r in plant.requirements]
    assert found == [
        ("low", None, "true"),
        ("turns", "fill", "turns = first or tank.level = 1"),
        ("turns", "spill", "false"),
        ("turns", "drain", "turns = second"),
        ("limit", "drain", "tank.level = 2"),
        (None, "fill", "turns = second => tank.level != 0"),
    ]


@pytest.mark.parametrize("edge", ["edge e!1", "edge e?", "edge f choose bool b when b"])
def test_a_requirement_that_does_more_than_restrict_is_refused(edge):
    with pytest.raises(CifError) as refusal:
        separated(f"event int e; event f; requirement r: location: initial;\n{edge}; end")
    assert [(d.code, d.span.line) for d in refusal.value.diagnostics] == [("unsupported", 2)]


def test_the_result_is_dumped_by_name_and_resumes(tmp_path):
    (path := tmp_path / "m.cif").write_text(MODEL)
    assert "spill needs false" in cli(path, "--dump-ir", "separated").out
    assert "separated" not in cli(path, "--dump-ir", "all").out
    written = cli(path, "--dump-ir", "separated", "--format", "json").out
    assert explore(load_string(written)) == explore(load_string(MODEL))
