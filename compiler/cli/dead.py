"""What `cifc analyze` prints about the edges, events and locations that are dead."""

from collections.abc import Iterator, Sequence

from cifc.compiler.analyze.results import Analysis, DeadEdge, Reason

_MOST_ITEMS = 20
_MOST_EDGES = 4
_MOST_NAMES = 3


def dead_lines(found: Analysis) -> Iterator[tuple[str, list[str]]]:
    """Each heading with its lines. What a cause explains is not listed again after it."""
    edges = found.dead_edges or ()
    causes: dict[int | None, list[DeadEdge]] = {}
    for edge in sorted(edges, key=lambda edge: edge.cause or 0):
        causes.setdefault(edge.cause, []).append(edge)
    unexplained = causes.pop(None, [])
    events = {name: Reason(span, name) for name, span in found.dead_events or ()}
    locations = {
        f"{owner}.{name}": Reason(span, f"{owner}.{name}")
        for owner, name, span in found.dead_locations or ()
    }
    for number, own in list(causes.items())[:_MOST_ITEMS]:
        heading = "Why edges are never taken" + (
            f", cause {number} of {len(causes)}" if len(causes) > 1 else ""
        )
        yield heading, list(_cause(own, events, locations))
    unexplained += [edge for own in list(causes.values())[_MOST_ITEMS:] for edge in own]
    other = "Other " if causes else ""
    lists = {
        "events that never happen": list(events.values()),
        "locations that are never reached": list(locations.values()),
        "edges that are never taken": [Reason(e.span, _name(e)) for e in unexplained],
    }
    for heading, items in lists.items():
        lines = [located(item) for item in items[:_MOST_ITEMS]]
        if len(items) > _MOST_ITEMS:
            lines.append(f"and {len(items) - _MOST_ITEMS:,} more; '--json' lists all")
        if lines:
            yield (other + heading).capitalize(), lines


def located(reason: Reason) -> str:
    span = reason.span
    return f"{span.source.path}:{span.line}: {reason.message}" if span else reason.message


def _cause(
    edges: Sequence[DeadEdge], events: dict[str, Reason], locations: dict[str, Reason]
) -> Iterator[str]:
    """This takes the events and locations that it accounts for out of their tables."""
    direct = [edge for edge in edges if not edge.follows]
    yield from map(located, direct[0].reasons)
    yield "So this edge is never taken:" if len(direct) == 1 else "So these edges are never taken:"
    yield from (f"  {located(Reason(edge.span, _name(edge)))}" for edge in direct[:_MOST_EDGES])
    if len(direct) > _MOST_EDGES:
        yield f"  and {len(direct) - _MOST_EDGES:,} more"
    targets = [f"{edge.automaton}.{edge.target}" for edge in edges]
    results = {
        "events that never happen": [e.event for e in edges if events.pop(e.event, None)],
        "locations that are never reached": [name for name in targets if locations.pop(name, None)],
    }
    following = len(edges) - len(direct)
    if following or any(results.values()):
        yield "As a result:"
    for what, names in results.items():
        if names:
            more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else ""
            yield f"  {what}: {', '.join(names[:_MOST_NAMES])}{more}"
    if following:
        yield f"  other edges that are never taken: {following:,}"


def _name(edge: DeadEdge) -> str:
    return f"{edge.event} in {edge.automaton}"
