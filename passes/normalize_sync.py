"""normalize-sync: replace the composition term by a tree of participants for each action.

    sync {go} (t0 || t1) || Gate     =>     go: (t0 or t1) and Gate

These are the side conditions of the paper's linear rules, which do not depend on the edges. In
`p || q` an action that is synchronizing on both sides needs both. If it is so on one side, that
side does it alone and the other is blocked. If on neither, the sides interleave. A channel also
needs one sender and one receiver.

It grows with the uses of events, times the nesting of the term.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import assert_never

from cifc.ir.composition import Atom, Automaton, Composition, Parallel, Scope, Term
from cifc.ir.diagnostics import Note, warning
from cifc.ir.model import Event
from cifc.ir.node import Record
from cifc.ir.sync import Action, AllOf, OneOf, Parties, Party, Synchronized
from cifc.passes.common.options import Options
from cifc.passes.common.requirements import warn_of_requirements

_NEVER = OneOf(())


class _Offer(Record):
    """How a term does an action."""

    parties: Parties
    synchronizing: bool


_Offers = dict[str | None, _Offer]


def normalize_sync(model: Composition, options: Options) -> Synchronized:
    if options.for_controller:
        warn_of_requirements(model, options.warn)
    rules = _Rules(model.automata)
    offers = rules.offers(model.term)
    ends: dict[tuple[str | None, str], dict[Party, None]] = {}
    for automaton in model.automata:
        for edge in automaton.edges:
            if edge.role != "sync":
                parties_of_role = ends.setdefault((edge.event, edge.role), {})
                parties_of_role[Party(automaton.name, edge.role)] = None
    actions, synchronizing = [], []
    for event in model.declarations.events:
        offer = offers.get(event.name)
        needed = [offer.parties] if offer else []
        senders = ends.get((event.name, "send"), {})
        receivers = ends.get((event.name, "receive"), {})
        if event.type is not None:
            needed = [_one_of(senders), _one_of(receivers), *needed]
        if senders or receivers or (offer and offer.synchronizing):
            synchronizing.append(event.name)
        parties = _all_of(needed) if needed else _NEVER
        if parties is _NEVER:
            _warn_never(event, bool(senders), bool(receivers), rules, options)
        else:
            actions.append(Action(event.name, parties))
    if None in offers:
        actions.append(Action(None, offers[None].parties))
    _warn_blocked(rules.blocked, model.automata, options)
    return Synchronized(
        model.declarations, model.conditions, model.automata, tuple(actions), tuple(synchronizing)
    )


class _Rules:
    def __init__(self, automata: Sequence[Automaton]) -> None:
        self.automata = {automaton.name: automaton for automaton in automata}
        self.blocked: set[tuple[str, str | None]] = set()
        self.without_edges: dict[str, str] = {}

    def offers(self, term: Term) -> _Offers:
        match term:
            case Atom(name):
                return self._automaton(self.automata[name])
            case Scope(events, inner):
                offers = self.offers(inner)
                for event in events:
                    offers[event] = _Offer(
                        offers[event].parties if event in offers else _NEVER, True
                    )
                return offers
            case Parallel(terms):
                sides: dict[str | None, list[_Offer]] = {}
                for side in terms:
                    for action, offer in self.offers(side).items():
                        sides.setdefault(action, []).append(offer)
                return {action: self._parallel(action, some) for action, some in sides.items()}
            case _:
                assert_never(term)

    def _automaton(self, automaton: Automaton) -> _Offers:
        party = Party(automaton.name)
        does = [
            *(edge.event for edge in automaton.edges if edge.role == "sync"),
            *automaton.monitors,
        ]
        offers = dict.fromkeys(does, _Offer(party, False))
        takes_part = _Offer(party, True)
        for event in automaton.synchronizing:
            if event not in offers:
                self.without_edges.setdefault(event, automaton.name)
            offers[event] = takes_part if event in offers else _Offer(_NEVER, True)
        return offers

    def _parallel(self, action: str | None, sides: list[_Offer]) -> _Offer:
        if len(sides) == 1:
            return sides[0]
        required = [side.parties for side in sides if side.synchronizing]
        others = [side.parties for side in sides if not side.synchronizing]
        if not required:
            return _Offer(_one_of(others), False)
        self.blocked.update((party.automaton, action) for side in others for party in members(side))
        return _Offer(_all_of(required), True)


def members(parties: Parties) -> Iterator[Party]:
    if isinstance(parties, Party):
        yield parties
    else:
        for part in parties.parts:
            yield from members(part)


def _one_of(options: Iterable[Parties]) -> Parties:
    parts: list[Parties] = []
    for option in options:
        parts += option.parts if isinstance(option, OneOf) else [option]
    if len(parts) == 1:
        return parts[0]
    return OneOf(tuple(parts)) if parts else _NEVER


def _all_of(needed: Sequence[Parties]) -> Parties:
    if len(needed) == 1:
        return needed[0]
    parts: list[Parties] = []
    for part in needed:
        if part is _NEVER:
            return _NEVER
        parts += part.parts if isinstance(part, AllOf) else [part]
    return AllOf(tuple(parts))


def _warn_never(event: Event, sent: bool, received: bool, rules: _Rules, options: Options) -> None:
    if event.type is not None and not (sent and received):
        reason = f"no automaton {'receives' if sent else 'sends'} it"
    elif blocker := rules.without_edges.get(event.name):
        reason = f"'{blocker}' synchronizes on it but has no edge for it"
    else:
        reason = "no automaton that must take part has an edge for it"
    options.warn(warning("never-happens", f"'{event.name}' can never happen: {reason}", event.span))


def _warn_blocked(
    blocked: set[tuple[str, str | None]], automata: Sequence[Automaton], options: Options
) -> None:
    for automaton in automata if blocked else ():
        edges: dict[str | None, list[Note]] = {}
        for edge in automaton.edges:
            if (automaton.name, edge.event) in blocked:
                edges.setdefault(edge.event, []).append(Note(edge.span, "also blocked"))
        for event, (first, *others) in edges.items():
            message = (
                f"this edge is blocked: '{event}' is synchronizing beside '{automaton.name}', "
                "but not in it"
            )
            options.warn(warning("blocked-edge", message, first.span, *others[:5]))
