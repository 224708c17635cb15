"""For the tests of a back end: sample models, and a function that runs a back end over them.

    def test_samples():
        outputs = check_backend(MY_BACKEND, refuses=["strings", "time"])
        assert "swap" in outputs["simultaneous-updates"]

A sample also has its numbers of states and transitions, to compare with what the target finds.
"""

from __future__ import annotations

from collections.abc import Collection

from cifc.compiler.api import emit, load_string
from cifc.compiler.testing.samples import SAMPLES, Sample
from cifc.ir.backend import Backend
from cifc.ir.diagnostics import CifError

__all__ = ["SAMPLES", "Sample", "check_backend"]


def check_backend(backend: str | Backend, refuses: Collection[str] = ()) -> dict[str, str]:
    """From the name of each accepted sample to its output.

    It raises `AssertionError` if the back end crashes, gives two outputs for one model, or does
    not refuse exactly the samples that `refuses` names.
    """
    if unknown := set(refuses) - {sample.name for sample in SAMPLES}:
        raise AssertionError(f"there is no sample {', '.join(map(repr, sorted(unknown)))}")
    outputs = {}
    for sample in SAMPLES:
        model = load_string(sample.text, f"{sample.name}.cif")
        try:
            outputs[sample.name] = emit(model, backend=backend)
        except CifError as failure:
            crashed = failure.diagnostics[0].code in ("plug-in", "internal")
            if crashed or sample.name not in refuses:
                raise AssertionError(f"sample '{sample.name}': {failure}") from failure
            continue
        if sample.name in refuses:
            raise AssertionError(f"sample '{sample.name}' is accepted, and should be refused")
        if emit(model, backend=backend) != outputs[sample.name]:
            raise AssertionError(f"sample '{sample.name}' gives another output the second time")
    return outputs
