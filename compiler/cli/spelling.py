"""What to say about a name on the command line that is not one of the valid ones."""

from __future__ import annotations

from collections.abc import Sequence

from cifc.passes.common.spelling import nearest

_MOST_LISTED = 40


def no_such(what: str, word: str, valid: Sequence[str]) -> str:
    near = nearest(word, valid, _MOST_LISTED)
    guess = f" (did you mean '{near[0]}'?)" if near else ""
    listed = ", ".join(valid)
    if (others := len(valid) - _MOST_LISTED) > 0:
        first = list(dict.fromkeys([*near, *valid]))[:_MOST_LISTED]
        listed = f"{', '.join(first)} and {others:,} more"
    return f"there is no {what} '{word}'{guess}; choose from {listed}"
