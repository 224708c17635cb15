"""The back ends `cif`, for plain CIF 3, and `core`, which may also use `choose` and `where`."""

from __future__ import annotations

from cifc.ir.backend import Backend
from cifc.ir.document import Block, Document, render
from cifc.ir.linear import Linear
from cifc.ir.types import without_ranges
from cifc.passes.emit.cif.automaton import Automaton
from cifc.passes.emit.cif.groups import Groups
from cifc.passes.emit.cif.names import Names, ScopedPrinter
from cifc.passes.emit.cif.narrowing import narrow


def document(model: Linear, core: bool) -> Document:
    model = narrow(model)
    names = Names(model)
    automaton = Automaton(model, names, core)
    groups = Groups(model.declarations, names).document()
    blocks = [*groups, *[Block("")] * bool(groups), *automaton.blocks()]
    printer = ScopedPrinter(names, "", ["given", "result"])
    for to, name in names.conversions.items():
        result, given = printer.type(to), printer.type(without_ranges(to))
        body = f"  {result} result;\n  result := given;\n  return result;"
        blocks.append(Block(f"\nfunc {result} {name}({given} given):\n{body}\nend"))
    return blocks


CIF = Backend(
    "cif",
    ".cif",
    ("product", "merged"),
    lambda model: render(document(model, core=False)),
    "plain CIF 3, for ESCET",
)
CORE = Backend(
    "core",
    ".cif",
    ("product", "merged", "factored"),
    lambda model: render(document(model, core=True)),
    "CIF with choose, where and system",
    relations=True,
)
