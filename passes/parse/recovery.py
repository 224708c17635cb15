"""Finding all syntax errors of a file. This is loaded only once there is a first one.

    edge go when n == 5 goto off       CIF writes '=', not '=='
    edge stop;                    =>   missing ';' at the end of this line

At an error, small repairs are tried on a copy of the tokens around it (after Burke and Fisher,
1987). The one that lets the parser read furthest is made, and says what the message is and where.
If none helps, the part is skipped. All trials together have a budget of tokens to read.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from copy import copy
from itertools import count

from cifc.ir import ast
from cifc.ir.diagnostics import CifError, Diagnostic, Note
from cifc.ir.keywords import KEYWORDS
from cifc.ir.node import replace
from cifc.ir.source import Source
from cifc.passes.parse.lexer import END, LOOKAHEAD
from cifc.passes.parse.locations import KINDS
from cifc.passes.parse.messages import Messages, other_language
from cifc.passes.parse.outline import IN_FUNCTION, IN_GROUP, Block, OutlineParser, State
from cifc.passes.parse.repairs import ANY_NAME, Repair, repairs

MOST_ERRORS = 1_000
_HORIZON = 300  # a repair is right if so many more tokens can be read
_CONVINCING = 4  # a guess is made only if so many can
_BUDGET = 300_000  # for guesses; three times as much for all trials
_PER_ERROR = 100_000
_PER_TRIAL = 30  # what starting a trial costs, in tokens
_LONG_PART = 5_000

_NESTING_WORDS = {*KINDS, "group", "automaton", "func", "if", "while", "switch", "end"}


def recover(
    source: Source, first: CifError, state: State = "start"
) -> tuple[list[Diagnostic], list[ast.Import]]:
    """The errors of a text in which the parser met `first`, and the imports that can be read."""
    (found,) = first.diagnostics
    if found.code == "limit":
        return [found], []
    if message := other_language(source.text):
        return [replace(found, code="not-cif", message=message)], []
    recovery = _Recovery(source)
    recovery.read(Block(state))
    return recovery.errors or [found], list(recovery.parser.imports.values())


class _Recovery:
    def __init__(self, source: Source) -> None:
        self.parser = parser = OutlineParser(source, lambda _: None)
        parser.imports = {}
        parser.names[ANY_NAME] = ANY_NAME
        self.errors: list[Diagnostic] = []
        self._trial = copy(parser)
        self._trial.imports = {}
        self._trial.starts = self._trial.ends = [0] * (len(parser.texts) + _HORIZON)
        self._messages = Messages(parser)
        self._parts: deque[tuple[int, Block]] = deque(maxlen=8)  # the last ones that were begun
        self._last = parser.texts.index(END)
        self._settled = 0  # no token before this one is changed again
        self._quiet_until = -1  # what fails in a part that starts up to here follows from an error
        self._nesting_is_known = True
        self._spent = 0

    def read(self, following: Block | None) -> None:
        parser = self.parser
        while following:
            start, block = parser.position, following
            self._parts.append((start, block))
            try:
                if parser.token == "end" and block.outer:
                    self._messages.closing(block)
                following = parser.part(block)
            except CifError as failure:
                if failure.diagnostics[0].code == "limit":
                    self.errors += failure.diagnostics
                    return
                if len(self.errors) >= MOST_ERRORS or self._spent > 3 * _BUDGET:
                    self._give_up()
                    return
                following = self._recover(failure, start, block)

    def _give_up(self) -> None:
        note = Note(self.parser.here(), "there are too many errors to read on from here")
        self.errors[-1] = replace(self.errors[-1], notes=(*self.errors[-1].notes, note))

    def _recover(self, failure: CifError, start: int, block: Block) -> Block | None:
        repair = self._best_repair(start, block)
        if repair and repair.advice:
            is_news = self._nesting_is_known or "'end'" not in repair.advice
        else:
            is_news = start > self._quiet_until
        if is_news:
            self.errors.append(self._messages.describe(failure, repair, start, block))
        if repair and (repair.advice or self.parser.token != END):
            return self._make(repair)
        return None if block.state == "predicate" else self._skip(start, block)

    def _best_repair(self, start: int, block: Block) -> Repair | None:
        position = self.parser.position
        if position - start > _LONG_PART and self._spent > _BUDGET:
            return None
        best, furthest = None, -1
        allowance = self._spent + _PER_ERROR
        for repair in repairs(self.parser, start, block):
            is_guess = not repair.advice
            if self._spent > allowance or (is_guess and self._spent > _BUDGET):
                break
            if repair.position < max(self._settled, self._parts[0][0]):
                continue
            reached = self._reach(*self._part_at(repair.position), repair, position + _HORIZON)
            needed = max(position + 1, repair.position + repair.removed)
            if is_guess:
                needed = position + _CONVINCING
            lead = 2 * _CONVINCING if is_guess and best and best.advice else 0
            if reached >= min(needed, self._last) and reached > furthest + lead:
                best, furthest = repair, reached
            if furthest == position + _HORIZON:
                break
        return best

    def _part_at(self, position: int) -> tuple[int, Block]:
        return next(part for part in reversed(self._parts) if part[0] <= position)

    def _reach(self, start: int, block: Block | None, repair: Repair, horizon: int) -> int:
        """Up to which token the text can be read from `start` after a repair, `horizon` at most.

        It is -1 if the repair itself cannot be read.
        """
        texts, trial = self.parser.texts, self._trial
        before = [*texts[start : repair.position], *repair.inserted]
        resumed = repair.position + repair.removed
        trial.texts = before + texts[resumed : horizon + LOOKAHEAD] + [END] * LOOKAHEAD
        trial.move(0)
        try:
            while block:
                block = trial.part(block)
        except CifError:
            pass
        self._spent += trial.position + _PER_TRIAL
        if trial.position < len(before):
            return -1
        return min(resumed + trial.position - len(before), horizon) if block else horizon

    def _make(self, repair: Repair) -> Block:
        """Change the tokens, and go back to the part that this changes."""
        parser, (position, removed, inserted, _) = self.parser, repair
        start, block = self._part_at(position)
        while self._parts and self._parts[-1][0] >= start:
            self._parts.pop()
        self._quiet_until = start
        self._spent += position - start
        place = slice(position, position + removed)
        offset = parser.starts[position] if removed or not position else parser.ends[position - 1]
        parser.texts[place] = inserted
        parser.starts[place] = parser.ends[place] = [offset] * len(inserted)
        self._trial.starts += [0] * len(inserted)
        self._last += len(inserted) - removed
        self._settled = position + len(inserted)
        parser.move(start)
        return block

    def _skip(self, start: int, block: Block) -> Block | None:
        """Go on at the first place from which a few tokens can be read, in the block that fits."""
        parser = self.parser
        for position in self._places_to_resume(start):
            if self._spent > 3 * _BUDGET:
                self._give_up()
                return None
            unchanged, horizon = Repair(position, 0, ()), position + _HORIZON
            options = list(_blocks_after(start, block))
            reached = [self._reach(position, option, unchanged, horizon) for option in options]
            if max(reached) >= min(position + _CONVINCING - 1, self._last):
                best = options[reached.index(max(reached))]
                if best.start != block.start or _NESTING_WORDS & {*parser.texts[start:position]}:
                    self._nesting_is_known = False
                is_fresh = parser.texts[position] in KEYWORDS and parser.starts_line(position)
                self._settled, self._quiet_until = position, start if is_fresh else position
                parser.move(position)
                return best
        return None

    def _places_to_resume(self, start: int) -> Iterator[int]:
        parser, texts = self.parser, self.parser.texts
        for position in count(max(parser.position, start + 1)):
            if position >= self._last:
                return
            may_start = texts[position] in KEYWORDS or texts[position - 1] == ":"
            if texts[position - 1] == ";" or (may_start and parser.starts_line(position)):
                yield position


def _blocks_after(start: int, block: Block) -> Iterator[Block]:
    """What may be open after a part that could not be read, the likeliest first."""
    block = block.then("file") if block.state == "start" else block
    yield block.then(block.state)
    if block.state in IN_GROUP:
        yield from (Block(state, start, block) for state in ("automaton", "location", "group"))
        yield Block("function", start, block, is_empty=True)
    elif block.state in IN_FUNCTION:
        yield from (block, Block("if", start, block.then(block.state)))
    else:
        yield block.then("location")
    if block.outer:
        yield block.outer
