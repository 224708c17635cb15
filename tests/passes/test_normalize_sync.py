"""Why an event can never happen."""

import pytest
from pairs import automata
from support import diagnostics


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("event int c;" + automata("edge c!1;"), "no automaton receives it"),
        ("event int c;" + automata("edge c?;"), "no automaton sends it"),
        (
            "event c; automaton idle: alphabet c; location: initial; end" + automata("edge c;"),
            "'idle' synchronizes on it but has no edge for it",
        ),
    ],
)
def test_the_warning_gives_the_reason(text, reason):
    messages = [found.message for found in diagnostics(text) if found.code == "never-happens"]
    assert messages == [f"'c' can never happen: {reason}"]
