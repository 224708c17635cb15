"""The report: one HTML page that shows the source beside every stage and back end.

`page.html` is the frame. All that comes from the model reaches it as one JSON value, which the
scripts put on the page as text. A content security policy lets nothing else run or load.
"""

from __future__ import annotations

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from cifc.compiler.inspection.syntax import SORTS, syntax_of
from cifc.compiler.report.compilation import Compilation
from cifc.compiler.report.listings import backend_listings, source_listings, stage_listings
from cifc.compiler.report.pictures import diagrams
from cifc.compiler.report.places import Places
from cifc.ir.diagnostics import Warn


def report_data(title: str, compilation: Compilation, warn: Warn) -> dict[str, object]:
    places = Places(compilation)
    views = [*stage_listings(compilation, places), *backend_listings(compilation, places, warn)]
    drawn = diagrams(compilation, places, warn)
    sources = source_listings(compilation, places)  # last: by now all places are known
    syntaxes = {listing.suffix: syntax_of(listing.suffix) for listing in (*sources, *views)}
    return {
        "title": title,
        "sources": [listing._asdict() for listing in sources],
        "views": [listing._asdict() for listing in views],
        "pictures": [picture._asdict() for picture in drawn],
        "places": places.names(),
        "edges": places.of_edges(),
        "parts": places.parts(),
        "events": places.events,
        "automata": places.automata,
        "passes": [(c.name, c.stage, c.edges, c.nodes) for c in compilation.stats.passes],
        "costs": [cost._asdict() for cost in compilation.stats.events],
        "warnings": list(map(str, compilation.warnings)),
        "sorts": SORTS,
        "syntax": {key: [s.pattern, sorted(s.keywords)] for key, s in syntaxes.items()},
    }


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()


def report_page(data: dict[str, object]) -> str:
    style, script = _asset("page.css"), _asset("views.js") + _asset("page.js")
    return Template(_asset("page.html")).substitute(
        policy=f"default-src 'none'; script-src '{_digest(script)}'; style-src '{_digest(style)}'",
        style=style,
        script=script,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
