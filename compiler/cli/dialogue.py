"""The prompt of `cifc simulate`: its commands, and what it prints."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import cast

from cifc.compiler.cli import waits
from cifc.compiler.cli.diagnostics import printable
from cifc.compiler.cli.output import write_styled
from cifc.compiler.cli.saving import save_scenario
from cifc.compiler.engines.explicit.machine import State
from cifc.compiler.engines.explicit.reasons import Reasons
from cifc.compiler.engines.explicit.stepper import MOST_OPTIONS, Stepper, label_written
from cifc.compiler.engines.timed import waiting
from cifc.compiler.engines.timed.moment import Moment
from cifc.compiler.engines.timed.subject import TimedSubject
from cifc.compiler.engines.traces import START
from cifc.compiler.simulate.session import Option, Session
from cifc.ir.stack import on_calling_thread
from cifc.passes.common.spelling import nearest

_SMALL_STATE = 20
_FEW_TARGETS = 8
_FEW_REASONS = 20
_LONGEST_CHANGES = 110
_HELP = """\
  NUMBER      take that step
  EVENT       take its step, or say why it has none; write $undo for an event called undo
  why EVENT   say what blocks an event, and where
  random [N]  take one step at random, or N
  undo [N]    go back one step, or N
  wait [D]    let time pass until the steps change, or for D
  state [X]   show the whole state, or the automaton, group or variable X
  list        show all steps, in full
  trace       show the events so far, as --trace reads them
  save FILE   write the steps so far, with their times, as --scenario reads them
  quit        leave, as Ctrl-D does
The first letter of a command will do, and so will the end of a name. Ctrl-C ends a command."""


def say(text: str = "", bold: bool = False) -> None:
    write_styled(sys.stdout, [(printable(text), "bold" if bold else ""), ("\n", "")])


def say_state(stepper: Stepper, state: State) -> None:
    for name, words in stepper.describe(state).items():
        say(f"  {name} {words}")


def changes_text(changes: list[str]) -> str:
    text = ", ".join(changes) or "(no change)"
    return text if len(text) <= _LONGEST_CHANGES else text[:_LONGEST_CHANGES] + "..."


class Dialogue:
    def __init__(self, stepper: Stepper, seed: int | None) -> None:
        self._stepper = stepper
        self._session = Session(stepper, seed)
        self._seed = seed
        self._listed: list[Option] = []
        self._commands: dict[str, Callable[[str], None]] = {
            "why": self._why,
            "random": self._random,
            "undo": self._undo,
            "wait": self._wait,
            "state": lambda name: self._part(name) if name else self._state(whole=True),
            "list": lambda _: self._list(whole=True),
            "trace": lambda _: print("\n".join(self._session.trace) or "// no steps yet"),
            "save": self._save,
            "help": lambda _: print(_HELP),
        }

    def run(self) -> None:
        say("Type a number or an event to take a step, or 'help'.")
        self._show()
        for line in self._lines():
            word, argument = [*line.split(maxsplit=1), "", ""][:2]
            if (command := self._command(word, argument)) == "quit":
                return
            try:
                if command:
                    self._commands[command](argument)
                elif word:
                    self._choose(line)
            except KeyboardInterrupt:
                self._listed = []
                say("\nInterrupted; 'state' and 'list' show where the run is.")

    def _command(self, word: str, argument: str) -> str | None:
        """If the model has an event `wait` or `save`, that is what the bare word means."""
        events = self._stepper.events
        names = [name for name in (*self._commands, "quit") if word and name.startswith(word)]
        if word in ("wait", "save") and not argument and _ending_in(word, list(events)):
            return None
        return names[0] if names and (word in names or word not in events) else None

    def _lines(self) -> Iterator[str]:
        """In a pipe, each line is echoed, so that the output reads as the terminal would."""
        is_terminal = sys.stdin.isatty() and sys.stdout.isatty()
        if is_terminal:
            complete_with([*self._commands, "quit", *self._stepper.events])
        while True:
            try:
                line = on_calling_thread(input, "> ").strip()
            except EOFError:
                say()
                return
            except KeyboardInterrupt:
                if not is_terminal:
                    raise
                say("\n'quit' or Ctrl-D leaves.")
                continue
            except UnicodeDecodeError:
                line = "?"
            if not is_terminal:
                say(line)
            yield line

    def _show(self) -> None:
        say()
        self._state(whole=False)
        self._list(whole=False)

    def _state(self, whole: bool) -> None:
        if (state := self._session.state) is None:
            say("Pick an initial state:" if self._session.targets else "There is no initial state.")
            return
        steps = len(self._session.trace)
        unit = "step" if steps == 1 else "steps"
        say(f"State after {steps:,} {unit}:" if steps else "Initial state:", True)
        if whole or (size := len(self._stepper.describe(state))) <= _SMALL_STATE:
            say_state(self._stepper, state)
        else:
            say(f"  ({size:,} locations and values; 'state' shows them)")

    def _part(self, name: str) -> None:
        if (state := self._session.state) is None:
            self._state(whole=False)
            return
        described, name = self._stepper.describe(state), name.replace("$", "")
        found = [known for known in described if f"{known}.".startswith(f"{name}.")]
        found = found or [known for known in described if f".{name}." in f"{known}."]
        for known in found:
            say(f"  {known} {described[known]}")
        if not found:
            near = nearest(name, list(described), 1)
            say(f"Did you mean {near[0]}?" if near else f"The state has nothing called '{name}'.")

    def _timed(self) -> tuple[TimedSubject, Moment] | None:
        subject, state = self._stepper.subject, cast(Moment | None, self._session.state)
        return (subject, state) if isinstance(subject, TimedSubject) and state else None

    def _list(self, whole: bool) -> None:
        session, self._listed = self._session, []
        if session.targets or session.failures:
            if session.state is not None:
                say("Steps:", bold=True)
        elif (timed := self._timed()) and waiting.can_wait(*timed):
            say("No event is enabled now; 'wait' lets time pass.", bold=True)
        elif session.state is not None:
            say("Deadlock: no event is enabled.", bold=True)
        width = max(map(len, [*session.targets, *session.failures]), default=0)
        for event, targets in session.targets.items():
            shown = targets[: MOST_OPTIONS if whole else _FEW_TARGETS]
            for target, changes in zip(shown, self._differences(shown), strict=True):
                self._listed.append(Option(event, target))
                text = ", ".join(changes) if whole and changes else changes_text(changes)
                say(f"{len(self._listed):4}  {event:{width}}  {text}")
            if len(targets) > len(shown):
                rest = f"cifc lists at most {MOST_OPTIONS:,}" if whole else "'list' shows them"
                say(f"{'':4}  {event:{width}}  ... and more; {rest}")
        for event in session.failures:
            say(f"{'!':>4}  {event:{width}}  {session.error(event)}")

    def _differences(self, targets: list[State]) -> list[list[str]]:
        """Initial states are told by what they do not share."""
        changes = [self._stepper.changes(self._session.state, target) for target in targets]
        shared = set(changes[0]).intersection(*changes) if self._session.state is None else ()
        return [[change for change in some if change not in shared] for some in changes]

    def _choose(self, word: str) -> None:
        if (number := _number(word)) is not None:
            if 1 <= number <= len(self._listed):
                self._take(self._listed[number - 1])
                self._show()
            else:
                say(f"There is no step {word}.")
        elif event := self._event(word):
            if len(targets := self._session.targets.get(event, [])) == 1:
                self._take(Option(event, targets[0]))
                self._show()
            else:
                self._explain(event)

    def _take(self, option: Option) -> None:
        if option.event != START:
            changes = self._stepper.changes(self._session.state, option.target)
            say(f"Took {option.event}: {changes_text(changes)}")
        self._session.take(option)

    def _event(self, word: str) -> str | None:
        word, events = label_written(word), list(self._stepper.events)
        found = _ending_in(word, events)
        if len(found) == 1:
            return found[0]
        if near := nearest(word, events, _FEW_TARGETS if found else 1):
            say(f"Did you mean {' or '.join(near)}?")
        else:
            say(f"There is no event or command '{word}'; try 'help'.")
        return None

    def _why(self, argument: str) -> None:
        if not argument:
            say("Name an event, as in 'why EVENT'.")
        elif event := self._event(argument):
            self._explain(event)

    def _explain(self, event: str) -> None:
        session = self._session
        if session.state is None:
            self._state(whole=False)
        elif event in session.failures:
            say(f"{event} fails: {session.error(event)}")
        elif event in session.targets:
            numbers = [str(n) for n, option in enumerate(self._listed, 1) if option.event == event]
            say(f"{event} is enabled: type {' or '.join(numbers)}.")
        else:
            say(f"{event} is not enabled:")
            reasons = Reasons(self._stepper, session.state, event).all()
            for span, message in reasons[:_FEW_REASONS]:
                say(f"  {span}: {message}" if span else f"  {message}")
            if len(reasons) > _FEW_REASONS:
                say(f"  ... and {len(reasons) - _FEW_REASONS:,} more reasons")
            if (timed := self._timed()) and (outlook := waits.outlook(*timed, event)):
                say(f"  {outlook}")

    def _wait(self, argument: str) -> None:
        if timed := self._timed():
            moment, text = waits.wait(*timed, argument)
            say(text)
            if moment:
                self._session.take(Option(None, cast(State, moment)))
                self._show()
        elif self._session.state is None:
            self._state(whole=False)
        else:
            say("Nothing in this model changes with time.")

    def _save(self, path: str) -> None:
        if self._session.state is None:
            self._state(whole=False)
        elif not path:
            say("Name a file, as in 'save FILE'.")
        else:
            say(save_scenario(self._session, path, self._seed))

    def _random(self, argument: str) -> None:
        if count := _count(argument):
            while count and self._session.targets:
                self._take(self._session.random_option())
                count = 0 if self._session.failures else count - 1
            self._show()

    def _undo(self, argument: str) -> None:
        if count := _count(argument):
            if self._session.undo(count):
                self._show()
            else:
                say("There is nothing to undo.")


def _ending_in(word: str, events: list[str]) -> list[str]:
    return [word] if word in events else [event for event in events if event.endswith("." + word)]


def _number(word: str) -> int | None:
    return int(word) if word.isdecimal() and len(word) < 10 else None


def _count(argument: str) -> int | None:
    if not (count := _number(argument or "1")):
        say(f"'{argument}' is not a number of steps.")
    return count


def complete_with(names: list[str]) -> None:
    """Let the Tab key complete these names, if this Python has a line editor."""

    def complete(start: str, number: int) -> str | None:
        return [*(name for name in names if name.startswith(start)), None][number]

    with suppress(ImportError):
        import readline

        readline.set_completer(complete)
        readline.set_completer_delims(" ")
        is_libedit = "libedit" in (readline.__doc__ or "")  # as on macOS
        readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
