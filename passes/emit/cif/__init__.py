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
from cifc.passes.emit.cif.narrowing import narrow
from cifc.passes.emit.cif.printer import identities


def document(model: Linear, core: bool) -> Document:
    model = narrow(model)
    if model.conditions.initial:
        from cifc.passes.emit.lowering.initial import declare_initial_locations

        model = declare_initial_locations(model)
    names = Names(model)
    blocks = _blocks(model, names, core)
    if names.has_folded:
        from cifc.passes.emit.cif.shielding import shielded

        if (safe := shielded(model)) != model:
            return _blocks(safe, Names(safe), core)
    return blocks


def _blocks(model: Linear, names: Names, core: bool) -> Document:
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
)
