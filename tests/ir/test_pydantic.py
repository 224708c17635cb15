"""Every IR class is a type for pydantic."""

import importlib
import json

import pytest
from pydantic import BaseModel, TypeAdapter, ValidationError
from support import TRAIN_GATE

from cifc.compiler import Diagnostic, Stage, load_file, run_to
from cifc.compiler.pipeline import STAGES
from cifc.ir.exprs import Expr, Ref
from cifc.ir.linear import Linear, LinearEdge
from cifc.ir.machine.terms import Term
from cifc.ir.node import Node
from cifc.ir.source import Span
from cifc.ir.types import BOOL

MODULES = "ast composition sync predicates lits linear machine sts types exprs model diagnostics"


@pytest.fixture(scope="module")
def linear():
    return run_to("simplified", load_file(TRAIN_GATE)).ir


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_comes_back_from_its_data_and_its_json(name):
    stage = run_to(name, load_file(TRAIN_GATE), backend="c" if name == "controller" else "promela")
    for value in (stage, stage.ir):
        adapter = TypeAdapter(type(value))
        assert adapter.validate_python(value) is value
        assert adapter.validate_python(adapter.dump_python(value)) == value
        assert adapter.validate_json(adapter.dump_json(value)) == value


def references(schema):
    if isinstance(schema, dict):
        yield from [schema["$ref"]] if "$ref" in schema else ()
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from references(part)


@pytest.mark.parametrize("module", MODULES.split())
def test_every_class_is_a_type(module):
    module = importlib.import_module(f"cifc.ir.{module}")
    classes = [c for c in vars(module).values() if Node in getattr(c, "__mro__", ())[1:]]
    assert classes
    for cls in classes:
        with pytest.raises(ValidationError, match=cls.__name__):
            TypeAdapter(cls).validate_python(3)


@pytest.mark.parametrize("mode", ["validation", "serialization"])
@pytest.mark.parametrize("cls", [Linear, Stage, Diagnostic, Term])
def test_the_json_schema_names_the_fields_and_defines_what_it_refers_to(cls, mode):
    schema = TypeAdapter(cls).json_schema(mode=mode)
    assert set(schema["properties"]) > set(cls.__match_args__)
    assert {ref.removeprefix("#/$defs/") for ref in references(schema)} <= set(schema["$defs"])


def test_nodes_are_fields_of_a_model(linear):
    class Finding(BaseModel):
        model: Linear
        edges: list[LinearEdge]
        where: Span
        guard: Expr | None = None

    edge = linear.edges[0]
    finding = Finding(model=linear, edges=[edge], where=edge.span, guard=edge.guard)
    assert finding.model_dump()["edges"][0]["event"] == "rq"
    assert Finding.model_validate_json(finding.model_dump_json()) == finding
    assert {"LinearEdge", "Compare"} < set(Finding.model_json_schema()["$defs"])


def test_a_node_can_be_written_by_hand():
    adapter = TypeAdapter(Ref)
    assert adapter.validate_python({"name": "b", "type": {"node": "BoolType"}}) == Ref("b", BOOL)
    with pytest.raises(ValidationError, match=r"Ref\.name"):
        adapter.validate_python({"name": 1, "type": BOOL})


def test_a_whole_stage_must_be_well_formed(linear):
    adapter = TypeAdapter(Linear)
    data = json.loads(adapter.dump_json(linear))
    data["edges"][0]["event"] = "gone"
    with pytest.raises(ValidationError, match="not declared"):
        adapter.validate_python(data)
