"""The back end `cif`: plain CIF 3, spelled so that ESCET's tools do with it as with the source.

docs/escet.md has what each of those tools needs.
"""

from __future__ import annotations

from cifc.ir.backend import Backend
from cifc.ir.document import Block, Document, render
from cifc.ir.linear import Linear
from cifc.passes.emit.cif.automaton import Automaton
from cifc.passes.emit.cif.groups import Groups
from cifc.passes.emit.cif.names import Names
from cifc.passes.emit.cif.printer import identities


def document(model: Linear, core: bool) -> Document:
    names = Names(model)
    automaton = Automaton(model, names, core)
    inputs = [variable for variable in model.declarations.variables if variable.kind == "input"]
    blocks = Groups(model.declarations, names, inputs).document()
    if blocks:
        blocks.append(Block(""))
    blocks += automaton.blocks()
    blocks += identities(names)
    return blocks


CIF = Backend(
    "cif",
    ".cif",
    ("product", "merged"),
    lambda model: render(document(model, core=False)),
    "plain CIF 3, for ESCET",
    escet=True,
)
