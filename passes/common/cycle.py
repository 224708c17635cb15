"""The order in which a controller's cycle tries the events."""

from __future__ import annotations

from cifc.ir.keywords import escet_order
from cifc.ir.linear import Linear
from cifc.ir.model import Event
from cifc.passes.common.names import label_of


def events_in_cycle(model: Linear) -> tuple[Event, ...]:
    """ESCET's order: by name, and the controllable ones last. `tau` comes just before those.

    Each event has its label for a name.
    """
    declared = sorted(model.declarations.events, key=lambda e: escet_order(e.name))
    events = [Event(label_of(event.name), event.span, event.control) for event in declared]
    events += [Event("tau", edge.span) for edge in model.edges if not edge.event][:1]
    return tuple(sorted(events, key=lambda event: event.control == "controllable"))
