"""The names in a controller. None is a keyword, a name of the standard headers, or another's."""

from __future__ import annotations

import re

from cifc.ir.controller import ControllerProgram, Routine
from cifc.ir.types import BOOL, INT, EnumType
from cifc.passes.emit.lowering.names import NameTable, identifier
from cifc.passes.emit.lowering.scalars import Enumerations
from cifc.passes.emit.lowering.terms import Sort, Term

# Those of C and of C++, which may include the header, and the macros in lower case.
_KEYWORDS = """
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await
    co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue
    decltype default delete do double dynamic_cast else enum errno explicit export extern false
    float for friend goto i386 if imaginary inline int linux long math_errhandling mutable namespace
    new noexcept noreturn not not_eq nullptr operator or or_eq private protected public register
    reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast
    stderr stdin stdout struct switch template this thread_local throw true try typedef typeid
    typename typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq
    aligned_alloc at_quick_exit quick_exit timespec_get jmp_buf va_arg va_copy va_end va_list
    va_start wchar_t char8_t char16_t char32_t int32_t uint8_t uint16_t
"""
_OF_THE_HEADERS = re.compile(
    r"""
    E[0-9A-Z]+ | SIG_?[A-Z][A-Z0-9_]* | (PRI|SCN)[a-zX]\w* | [LP]_tmp\w*
    | (FE|FP|LC|FLT|DBL|LDBL|M|SEEK|EXIT|HUGE|MATH|TIME|CIFC)_[A-Z0-9_]+
    | (U?INT[A-Z0-9_]*|[SU]?CHAR|U?SHRT|U?L?LONG|SIZE|PTRDIFF|W(CHAR|INT))_(MAX|MIN|C|WIDTH)
    | (RAND|TMP|FOPEN|FILENAME|MB_CUR|MB_LEN)_MAX
    | I | NULL | NAN | INFINITY | BUFSIZ | WEOF | NDEBUG | CHAR_BIT | DECIMAL_DIG | CLOCKS_PER_SEC
    | (BIG|LITTLE|PDP)_ENDIAN | BYTE_ORDER | NFDBITS | FD_SETSIZE | L_ctermid  # of glibc
    | W(NOHANG|UNTRACED|STOPPED|EXITED|CONTINUED|NOWAIT)
    """,
    re.VERBOSE,
)

# Those of POSIX and of C11's threads. A file's name with an event's can make any of them.
_OF_THE_SYSTEM = re.compile(
    r"""
    (aio|atomic|cnd|lio|mq|mtx|posix|pthread|sem|shm|thrd|tss)_(\w+_)?
        (init|create|destroy|delete|open|close|unlink|read|write|send|receive|notify|post|signal
        |broadcast|cancel|suspend|error|return|exit|join|detach|equal|self|current|kill|once|sleep
        |yield|spawnp?|load|store|exchange|flag|(un|try|timed)?lock|(try|timed)?wait|[gs]et\w*)
    | atomic_(bool|char|short|int|long) | thrd_(busy|success|nomem|timedout)
    | mtx_(plain|recursive|timed) | memory_order\w* | once_flag | call_once
    | timer_(create|delete|getoverrun|[gs]ettime) | clock_(getres|[gs]ettime|adjtime|nanosleep)
    | clock_getcpuclockid | sched_(yield|priority|[gs]et(param|scheduler|affinity|_priority_m..))
    | (asctime|ctime|gmtime|localtime|qsort|s?rand(om)?|strerror|strtok)_r | on_exit
    | fd_(set|mask) | u_(char|short|int|long) | open_w?memstream | close_range | group_member
    | sa_(handler|sigaction) | st_[acm]time | d_fileno
    | si_(addr|band|fd|int|lower|overrun|pid|ptr|status|uid|upper|value)
    | [FRWX]_OK | CLOCK_(REALTIME|MONOTONIC|BOOTTIME)\w* | TIMER_ABSTIME | LOCK_(SH|EX|NB|UN)
    | (PATH|NAME|LINE|SSIZE)_MAX | PIPE_BUF | MAX_(INPUT|CANON) | STD(IN|OUT|ERR)_FILENO
    """,
    re.VERBOSE,
)

_STANDARD_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign
    stdarg stdatomic stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar
    wchar wctype alloca endian features strings
"""

_INTERFACE = """
    H OK DISABLED RUN_TIME_ERROR BAD_INPUT BROKEN_INVARIANT ENDLESS_LOOP NO_EVENT MAX_EVENTS
    state inputs algebraic evaluate
    event status result listener init cycle set_inputs is_enabled take event_name
"""
# None may end in a word of the interface: `check.c` has a type `check_inputs`.
_OF_THE_SOURCE = """
    BAD_SECONDS NO_INPUTS check_input_types store_input_values pass_time set_initial_values
    take_first take_all result_of event_table error_table file_table int_add int_subtract
    int_multiply int_divide int_modulo int_min int_max int_of int_clamp int_round real_divide
    real_multiply real_asinh real_acosh real_atanh real_min real_max
    driver_field driver_input_fields driver_state_fields driver_values
    driver_write driver_read driver_session driver_word driver_report driver_tell driver_parse
    driver_set driver_show driver_command DRIVER_BOOL DRIVER_INT DRIVER_REAL DRIVER_ENUM
"""


def _legal(wanted: str) -> str:
    name = identifier(wanted)
    return f"{name}_" if _OF_THE_HEADERS.fullmatch(name) or _OF_THE_SYSTEM.fullmatch(name) else name


def taken_by_the_system(stem: str) -> str | None:
    """A name of the interface that the C library has too, as `sem_init` for `sem.c`."""
    interface = (f"{identifier(stem)}_{word}" for word in _INTERFACE.split())
    return next(filter(_OF_THE_SYSTEM.fullmatch, interface), None)


def is_standard_header(stem: str) -> bool:
    """Some file systems ignore letter case."""
    return stem.lower() in _STANDARD_HEADERS.split()


def c_type(sort: Sort) -> str:
    """An integer has 32 bits whatever its range, since an `int` may have only 16."""
    if isinstance(sort, EnumType):
        count = len(sort.literals)
        return "uint8_t" if count < 2**8 else "uint16_t" if count < 2**16 else "int32_t"
    return "bool" if sort == BOOL else "int32_t" if sort == INT else "double"


class Names:
    """What the user sees is named first, so that it gets a number only for a clash within it."""

    def __init__(self, program: ControllerProgram, stem: str) -> None:
        self.program = program
        self.prefix = identifier(stem)
        interface = [f"{self.prefix}_{word}" for word in _INTERFACE.split()]
        reserved = [*_KEYWORDS.split(), *_OF_THE_SOURCE.split(), *interface]
        self._global = NameTable(reserved)
        members = NameTable([*_KEYWORDS.split(), *interface])
        self.events = {event.name: self._public(event.name) for event in program.events}
        self.enums: dict[tuple[str, Sort], list[str]] = {}
        self._enumerations = Enumerations(program)
        for enum, sort in self._enumerations.declared:
            self.literals(enum, sort)
        self.members = {s.value: members.fresh(_legal(s.name)) for s in program.state}
        self.algebraic = [members.fresh(_legal(s.name)) for s in program.algebraic]
        self._texts = {cell: f"s->{member}" for cell, member in self.members.items()}
        in_state = {s.name: self.members[s.value] for s in reversed(program.state)}
        for scalar in program.inputs:  # it has the same name among the inputs as in the state
            self.members[scalar.value] = in_state[scalar.name]
            self._texts[scalar.value] = f"inputs->{in_state[scalar.name]}"
        self._texts[program.seconds] = "seconds"

    def _public(self, name: str) -> str:
        return self.fresh(f"{self.prefix}_{name.removeprefix('$')}")

    def fresh(self, wanted: str) -> str:
        """It should have a `_`, as the names of local variables and of the library have none."""
        name = _legal(wanted)
        return self._global.fresh(f"{name}_" if name.endswith("_t") else name)  # as `size_t`

    def unknown(self, term: Term) -> str:
        return self._texts[term]

    def declare(self, routine: Routine) -> None:
        """Name the locals of the routine that is printed next."""
        saved = [local for local in routine.locals if local.op != "choice"]
        self._texts |= {local: f"t{number}" for number, local in enumerate(saved, 1)}
        for local in routine.locals:
            if local not in self._texts:
                self._texts[local] = self.fresh(f"choice_{local.name}")

    def literals(self, enum: str, sort: Sort) -> list[str]:
        assert isinstance(sort, EnumType)
        if (enum, sort) not in self.enums:
            self.enums[enum, sort] = [self._public(f"{enum}_{word}") for word in sort.literals]
        return self.enums[enum, sort]

    def literal(self, constant: Term, beside: Term | None) -> str:
        return self.literals(self._enumerations.of(constant, beside), constant.sort)[constant.low]
