"""The pictures, as Graphviz itself reads them."""

import json
import subprocess

import pytest
from outside_tools import require_tool
from support import TRAIN_GATE, cli

from cifc.compiler.inspection.views import TOOL_VIEWS, VIEWS
from cifc.compiler.testing import SAMPLES

TRAINS = TRAIN_GATE.read_text()


def graphviz(text, form):
    done = subprocess.run(
        [require_tool("dot"), f"-T{form}"], input=text, capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def picture(model, *stage):
    """The text that is drawn in each frame and node, and each edge's ends and text."""
    code, out, err = cli("-", "--emit", "dot", *(f"--dump-ir={s}" for s in stage), stdin=model)
    assert code == 0, err
    graph = json.loads(graphviz(out, "json"))

    def drawn(part):
        return "\n".join(step["text"] for step in part.get("_ldraw_", ()) if step["op"] == "T")

    nodes = [drawn(part) for part in graph["objects"]]
    return nodes, [(nodes[e["tail"]], drawn(e).strip(), nodes[e["head"]]) for e in graph["edges"]]


def test_the_network_has_each_automaton_and_the_shared_events():
    nodes, edges = picture(TRAINS, "composition")
    assert nodes[:3] == ["train0", "train1", "Gate"]
    assert edges.count(("N", "stop", "S")) == 2
    assert ("", "wq = []", "C\ninvariant n = 0;") in edges
    assert [tail for tail, _, _ in edges].count("rq\ngo\nout") == 3


def test_the_actions_are_trees():
    _, edges = picture(TRAINS, "sync")
    assert {(tail, head) for tail, _, head in edges} == {
        ("rq\ngo\nout", "and"),
        ("and", "or"),
        ("and", "Gate"),
        ("stop", "or"),
        ("or", "train0"),
        ("or", "train1"),
    }


def test_the_lits_has_the_papers_twelve_transitions():
    _, edges = picture(TRAINS, "lits")
    assert len(edges) == 12
    assert ("<N, _, C>", "go", "<P, _, O>") in [(a, text[:2], b) for a, text, b in edges]


def test_the_sts_has_sixteen_states():
    nodes, edges = picture(TRAINS, "sts")
    assert len(nodes) == 16
    assert ("<system>", "wq = []", "<F, F, C>") in edges
    assert ("<P, F, O>", "out", "<F, F, C>") in edges


def test_the_linear_automaton_has_a_table_of_edges_per_event():
    nodes, edges = picture(TRAINS)
    start = next(text for tail, text, _ in edges if not tail)
    assert {"train0 = F", "Gate = C", "wq = []"} <= set(start.splitlines())
    location, _, *tables = nodes
    assert location == "invariant Gate = C => n = 0;\ninvariant Gate = O => n <= 1;"
    counts = {table.split()[0]: table.count("\nwhen ") for table in tables}
    assert counts == {"rq": 4, "go": 4, "out": 2, "stop": 2}


@pytest.mark.parametrize("stage", ["composition", "lits", "simplified"])
def test_text_from_the_model_stays_text(stage):
    string = r'"\"]; <b>&amp; \\N \\"'
    model = f"""
        automaton node:
          event digraph;
          disc string s;
          location graph: initial; edge digraph when s = {string} goto strict;
          location strict;
        end"""
    nodes, edges = picture(model, stage)
    assert any(f"node.s = {string}" in text for text in [*nodes, *(text for _, text, _ in edges)])


def test_what_does_not_fit_is_cut_and_said_to_be():
    edges = "".join(f"edge e when x = {i};" for i in range(150))
    model = f"""automaton a: event e, f; disc int x; disc string s;
        location: initial; {edges} edge f do s := "{"x" * 20_000}"; end"""
    assert "... and 50 more edges" in "".join(picture(model)[0])
    assert "more lines" in "".join(text for _, text, _ in picture(model, "composition")[1])


def test_graphviz_reads_every_picture_of_every_sample():
    models = ["", *(sample.text for sample in SAMPLES)]
    dumps = [cli("-", "--emit", "dot", "--dump-ir", "all", stdin=model).out for model in models]
    pictures = len(VIEWS) - len(TOOL_VIEWS) - 3  # `dot` stops at `fitted`, and `ast` has none
    assert graphviz("".join(dumps), "svg").count("<svg") == len(models) * pictures
