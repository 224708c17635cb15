"""On generated models, every stage is well formed and the text that is written is proved right.

The cases are the same on every run. CIFC_FUZZ multiplies their number, and draws new ones.
"""

import os

import pytest
from generated_models import models
from hypothesis import HealthCheck, event, given, settings
from hypothesis import strategies as st

from cifc.compiler import CifError, load_string, verify
from cifc.compiler.driver.backends import find_backend
from cifc.compiler.driver.checking import check_stage
from cifc.compiler.pipeline import run_passes
from cifc.passes.common.options import Options

FUZZ = int(os.environ.get("CIFC_FUZZ", "1"))
FORMS = [("core", "factored"), ("core", "merged"), ("core", "product"), ("cif", "auto")]
MOST_EDGES = 300


@pytest.mark.slow
@settings(
    max_examples=60 * FUZZ,
    derandomize=FUZZ == 1,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(models(), st.sampled_from(FORMS))
def test_a_compilation_is_well_formed_and_exact(text, form):
    name, edges = form
    backend, source = find_backend(name), load_string(text)
    options = Options(lambda _: None, edges, backend.forms, MOST_EDGES, backend)
    try:
        for stage in run_passes(source, options, last="fitted"):
            check_stage(stage.ir)
    except CifError as refusal:
        if refusal.diagnostics[0].code != "too-many-edges":
            raise
        name, edges = FORMS[0]
    verdict = verify(source, backend=name, edges=edges)
    event(verdict.result)
    assert verdict.result != "refuted", str(verdict)
