"""Reading the trace files of ESCET's simulator.

    # The options come first.
    option time explicit
    event valve.c_open
    time
    event valve.u_open

`option time` says before which events time may pass: all (`implicit`), none (`off`), or those that
follow the command `time` (`explicit`). With `option strict on`, an event must have one outcome.
"""

from __future__ import annotations

import re

from cifc.compiler.engines.explicit.replay import Entry
from cifc.compiler.engines.explicit.stepper import label_written
from cifc.ir.diagnostics import error
from cifc.ir.source import Source, Span

_COMMAND = re.compile(r"^[ \t]*(event[ \t]+[$\w]|option[ \t]+\w)", re.MULTILINE)
_VALUES = {"strict": ("off", "on"), "time": ("implicit", "explicit", "off")}


def read_escet_trace(source: Source) -> list[Entry] | None:
    """None if the text is no such file."""
    if not _COMMAND.search(source.text):
        return None
    options = {name: values[0] for name, values in _VALUES.items()}
    entries: list[Entry] = []
    follows_time = False
    for line in re.finditer(r"\S.*", source.text):
        span = Span(source, *line.span())
        match line[0].split():
            case [first, *_] if first.startswith("#"):
                pass
            case ["event", name]:
                may_wait = follows_time or options["time"] == "implicit"
                is_strict = options["strict"] == "on"
                entries.append(Entry(label_written(name), span, None, None, may_wait, is_strict))
                follows_time = False
            case ["time"] if options["time"] == "explicit":
                follows_time = True
            case ["time"]:
                raise error("trace", "the command 'time' needs 'option time explicit'", span)
            case ["option", *_] if entries or follows_time:
                raise error("trace", "the options must come before the other commands", span)
            case ["option", name, value] if value in _VALUES.get(name, ()):
                options[name] = value
            case ["option", *_]:
                known = [f"'{name} {'|'.join(values)}'" for name, values in _VALUES.items()]
                raise error("trace", f"the options are {' and '.join(known)}", span)
            case _:
                message = "in a trace of ESCET, a line is 'event NAME', 'time', an option or '#...'"
                raise error("trace", message, span)
    return entries
