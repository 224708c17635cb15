"""SVG declarations that are valid in each part, and not in the merged model."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator, Mapping, Sequence

from cifc.ir import walk
from cifc.ir.composition import Composition
from cifc.ir.diagnostics import Diagnostic, Note
from cifc.ir.evaluate import Evaluator
from cifc.ir.model import Assign, IfUpdate, Io, Update
from cifc.ir.node import replace
from cifc.ir.values import Failure
from cifc.passes.merge.matching import Linked
from cifc.passes.merge.symbols import WORDS

_ONCE_PER_ELEMENT = ("svgout id", "svgin id", "svgmove id")


def inputs_set_by_images(
    parts: Sequence[Composition], linked: Mapping[str, Linked]
) -> Iterator[Diagnostic]:
    """An `svgin` assigns only input variables, so its target must stay one."""
    for io in (io for part in parts for io in part.declarations.io):
        updates = [update for clause in io.clauses for update in clause.updates]
        targets = [walk.assigned_variable(each.target).name for each in walk.assignments(updates)]
        for name in dict.fromkeys(targets):
            if (kept := linked[name][0]).sort != "input":
                message = f"this 'svgin' assigns '{name}', which becomes {WORDS[kept.sort]}"
                note = Note(kept.span, "it is defined here")
                yield Diagnostic("error", "conflict", message, io.span, (note,))


def with_targets(io: Io, connect: walk.Rewrite) -> Io:
    """What an `svgin` assigns gets the merged type, whose fields may have other names."""

    def update(old: Update) -> Update:
        if isinstance(old, Assign):
            return replace(old, target=connect(old.target))
        branches = [replace(b, updates=tuple(map(update, b.updates))) for b in old.branches]
        return IfUpdate(tuple(branches), tuple(map(update, old.otherwise)))

    clauses = [replace(each, updates=tuple(map(update, each.updates))) for each in io.clauses]
    return replace(io, clauses=tuple(clauses))


def colliding_mappings(parts: Sequence[Composition]) -> Iterator[Diagnostic]:
    earlier: dict[object, Io] = {}
    for part in parts:
        evaluator, own = Evaluator(part.declarations), {}
        for io in part.declarations.io:
            if (key := _element(io, evaluator)) is None:
                continue
            own[key] = io
            if first := earlier.get(key):
                message = "the other model maps the same element of this image in the same way"
                note = Note(first.span, "its mapping is here")
                yield Diagnostic("error", "conflict", message, io.span, (note,))
        earlier |= own


def _element(io: Io, evaluator: Evaluator) -> object:
    """What the declaration is about: its keyword, its image, an id and perhaps an attribute."""
    if (keyword := io.clauses[0].word) not in _ONCE_PER_ELEMENT:
        return None
    naming = [c for c in io.clauses if c.value and c.word in (keyword, "attr", "file")]
    try:
        values = {c.word: evaluator.value(c.value, {}) for c in naming if c.value}
    except (Failure, KeyError):  # it reads the state, so nothing is known of it
        return None
    values["file"] = posixpath.normpath(values["file"].replace("\\", "/"))
    return frozenset(values.items())
