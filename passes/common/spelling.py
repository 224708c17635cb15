"""Finding the name that was probably meant."""

from __future__ import annotations

from collections.abc import Sequence


def nearest(word: str, valid: Sequence[str], most: int = 1) -> list[str]:
    """The best first. An absolute name that ends in the word is nearer than any other."""
    from difflib import get_close_matches

    endings = [name for name in valid if name.endswith("." + word)]
    return list(dict.fromkeys([*endings, *get_close_matches(word, valid, most)]))[:most]


def did_you_mean(word: str, valid: Sequence[str]) -> str:
    """The end of a message about an unknown name. It is empty if no valid name is near."""
    near = nearest(word, valid)
    return f"; did you mean '{near[0]}'?" if near else ""
