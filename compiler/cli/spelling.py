"""What to say about a name on the command line that is not one of the valid ones."""

from __future__ import annotations

from collections.abc import Sequence

_MOST_LISTED = 40


def nearest(word: str, valid: Sequence[str], most: int = 1) -> list[str]:
    """The best first. An absolute name that ends in the word is nearer than any other."""
    from difflib import get_close_matches

    endings = [name for name in valid if name.endswith("." + word)]
    return list(dict.fromkeys([*endings, *get_close_matches(word, valid, most)]))[:most]


def no_such(what: str, word: str, valid: Sequence[str]) -> str:
    near = nearest(word, valid, _MOST_LISTED)
    guess = f" (did you mean '{near[0]}'?)" if near else ""
    listed = ", ".join(valid)
    if (others := len(valid) - _MOST_LISTED) > 0:
        first = list(dict.fromkeys([*near, *valid]))[:_MOST_LISTED]
        listed = f"{', '.join(first)} and {others:,} more"
    return f"there is no {what} '{word}'{guess}; choose from {listed}"
